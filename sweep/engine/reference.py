"""The adapter for plain `cvxpy.Problem.solve`: slow, and as far from the kernel as can be."""

import warnings

import cvxpy as cp
import numpy as np

from sweep.arrays import Floats
from sweep.engine.external import PlainLP
from sweep.engine.highs import ATTEMPTS, OPTIONS, iteration_limit
from sweep.engine.kernel.batch import FIXED, FREE
from sweep.engine.program import CVXPY_LOCK


def solve_with_cvxpy(lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
    m, n = lp.matrix.shape
    lower = np.where(lp.kind[:n] == FREE, -np.inf, 0.0)
    upper = np.where(lp.kind[:n] == FIXED, 0.0, np.inf)
    equal, above = lp.kind[n:] == FIXED, (lp.kind[n:] != FIXED) & (lp.kind[n:] != FREE)
    with CVXPY_LOCK, warnings.catch_warnings(action="ignore"):
        x = cp.Variable(n, bounds=[lower, upper])
        rows = []
        for chosen in (equal, above):
            if chosen.any():
                deficit = -lp.matrix[chosen] @ x - lp.constants[chosen]
                rows.append((chosen, deficit == 0 if chosen is equal else deficit <= 0))
        problem = cp.Problem(cp.Minimize(lp.cost @ x), [row for _, row in rows])
        options = {**OPTIONS, **ATTEMPTS[attempt], "simplex_iteration_limit": iteration_limit(lp)}
        try:
            problem.solve(cp.HIGHS, **options)
        except (cp.SolverError, ValueError):  # the latter for a status that cvxpy cannot name
            return None
    if problem.status != cp.OPTIMAL:
        return None
    y = np.zeros(m)
    for chosen, row in rows:
        y[chosen] = row.dual_value
    return np.asarray(x.value), y
