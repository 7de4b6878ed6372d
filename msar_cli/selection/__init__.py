"""Choosing the order and the number of states."""
