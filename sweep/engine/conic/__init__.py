"""Parametrized cvxpy problems that are not LPs: compiled once, solved by Clarabel, and checked."""
