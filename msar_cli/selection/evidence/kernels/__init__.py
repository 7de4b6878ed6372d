"""Compiled inner loops. They allocate nothing and call no library."""
