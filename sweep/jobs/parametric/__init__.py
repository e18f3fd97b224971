"""Sweeps of any cvxpy problem, with nothing fuzzy in them."""
