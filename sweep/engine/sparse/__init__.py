"""The kernel for large bases: a revised simplex that keeps its factors from cell to cell.

It is compiled only when a problem needs it. `driver.py` is the place to start reading.
"""
