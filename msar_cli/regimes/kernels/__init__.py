"""Compiled searches for the cheapest path of regimes."""
