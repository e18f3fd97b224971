"""The adapter for plain `cvxpy.Problem.solve`: slow, and as far from the kernel as can be."""

import warnings

import cvxpy as cp
import numpy as np

from sweep.arrays import Floats
from sweep.engine.highs import ATTEMPTS, OPTIONS, iteration_limit
from sweep.engine.plain import PlainLP
from sweep.engine.program import CVXPY_LOCK


def solve_with_cvxpy(lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
    m, n = lp.matrix.shape
    lower, upper = lp.lower[n:], lp.upper[n:]
    equal = lower == upper
    with CVXPY_LOCK, warnings.catch_warnings(action="ignore"):
        x = cp.Variable(n, bounds=[lp.lower[:n], lp.upper[:n]])
        rows = []
        for chosen, sign, sides in [
            (equal, 1, lower),
            (~equal & np.isfinite(lower), 1, lower),
            (~equal & np.isfinite(upper), -1, upper),
        ]:
            if chosen.any():
                deficit = sign * (sides[chosen] - lp.matrix[chosen] @ x)
                rows.append((chosen, sign, deficit == 0 if chosen is equal else deficit <= 0))
        problem = cp.Problem(cp.Minimize(lp.cost @ x), [row for *_, row in rows])
        options = {**OPTIONS, **ATTEMPTS[attempt], "simplex_iteration_limit": iteration_limit(lp)}
        try:
            problem.solve(cp.HIGHS, **options)
        except (cp.SolverError, ValueError):  # the latter for a status that cvxpy cannot name
            return None
    if problem.status != cp.OPTIMAL:
        return None
    y = np.zeros(m)
    for chosen, sign, row in rows:
        y[chosen] += sign * row.dual_value
    return np.asarray(x.value), y
