"""The adapter for HiGHS, through highspy."""

from typing import Any

import highspy
import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.plain import PlainLP
from sweep.tolerances import HIGHS_FEASIBLE

_BY_ROWS, _MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)

OPTIONS = {
    "primal_feasibility_tolerance": HIGHS_FEASIBLE,
    "dual_feasibility_tolerance": HIGHS_FEASIBLE,
    "small_matrix_value": 1e-12,  # the least that it accepts; smaller entries are dropped
}

# By attempt. A wrong status has been seen both from a hot start and from presolve.
ATTEMPTS = (
    {"presolve": "off", "simplex_strategy": 1},
    {"presolve": "off", "simplex_strategy": 4},
    {"presolve": "off", "simplex_strategy": 1},
    {"presolve": "on", "simplex_strategy": 1},
    {"presolve": "off", "simplex_strategy": 1},
)


def iteration_limit(lp: PlainLP) -> int:
    return 10_000 + 100 * len(lp.lower)


class Highs:
    """Starts each LP from the last optimal basis."""

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # its stubs lack some of its methods
        self._basis: highspy.HighsBasis | None = None
        self._set({"output_flag": False, **OPTIONS})

    def __call__(self, lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
        highs, matrix = self._highs, lp.matrix
        m, n = matrix.shape
        self._set({**ATTEMPTS[attempt], "simplex_iteration_limit": iteration_limit(lp)})
        sizes = n, m, matrix.nnz, _BY_ROWS, _MINIMISE
        bounds = lp.lower[:n], lp.upper[:n], lp.lower[n:], lp.upper[n:]
        entries = matrix.indptr, matrix.indices, matrix.data
        accepted = highs.passModel(*sizes, 0.0, lp.cost, *bounds, *entries, np.zeros(n, np.int32))
        if accepted == highspy.HighsStatus.kError:
            return None
        if attempt == 0 and self._basis is not None:
            highs.setBasis(self._basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        if attempt == 0:
            self._basis = highs.getBasis()
        solution = highs.getSolution()
        return np.fromiter(solution.col_value, float, n), np.fromiter(solution.row_dual, float, m)

    def basic_variables(self) -> Ints:
        """Of the last LP: column j as j, and row i as −1 − i."""
        highs = self._highs
        factored = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and highs.getNumNz()
        return highs.getBasicVariables()[1] if factored else np.empty(0, np.int64)

    def _set(self, options: dict) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
