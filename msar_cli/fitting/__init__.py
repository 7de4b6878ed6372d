"""Fitting one model: the design, EM, its starts, the search among them, and standard errors."""
