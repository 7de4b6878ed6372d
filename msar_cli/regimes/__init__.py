"""Lasting regimes and their episodes. `find.py` is the place to start."""
