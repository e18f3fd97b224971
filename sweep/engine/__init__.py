"""Parametrized cvxpy LPs, compiled once and solved for many cells. Nothing here is fuzzy.

Throughout, the cell is an array's last axis, so that neighbouring cells are neighbours in memory.
"""
