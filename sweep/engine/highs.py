"""The adapter for HiGHS, through highspy."""

from typing import Any

import highspy
import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.plain import PlainLP
from sweep.tolerances import HIGHS_FEASIBLE

_BY_ROWS, _MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)

_FEW_PIVOTS = 200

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
    return 10_000 + 10 * len(lp.lower)


class Highs:
    """Keeps its model and factors while the matrix stays, and else its last optimal basis."""

    def __init__(self) -> None:
        self._highs = _new(OPTIONS)
        self._basis: highspy.HighsBasis | None = None
        self._held: tuple[Floats, Ints] | None = None  # the matrix that it solved last, hot

    def __call__(self, lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
        highs, (m, n) = self._highs, lp.matrix.shape
        _set(highs, {**ATTEMPTS[attempt], "simplex_iteration_limit": iteration_limit(lp)})
        held, self._held = self._held, None
        matrix = lp.matrix.data, lp.matrix.indices
        if attempt == 0 and held and all(map(np.array_equal, held, matrix)):
            columns, rows = np.arange(n, dtype=np.int32), np.arange(m, dtype=np.int32)
            highs.changeColsCost(n, columns, lp.cost)
            highs.changeColsBounds(n, columns, lp.lower[:n], lp.upper[:n])
            highs.changeRowsBounds(m, rows, lp.lower[n:], lp.upper[n:])
        elif not _load(highs, lp):
            return None
        elif attempt == 0 and self._basis is not None:
            highs.setBasis(self._basis)
        if not _solves(highs):
            return None
        if attempt == 0:
            self._basis, self._held = highs.getBasis(), (matrix[0].copy(), matrix[1])
        solution = highs.getSolution()
        return np.fromiter(solution.col_value, float, n), np.fromiter(solution.row_dual, float, m)


def last_basis(lp: PlainLP) -> Flags | None:
    """Which variables are basic, after a cold solve with presolve. It may have found no optimum."""
    highs = _new({"simplex_iteration_limit": iteration_limit(lp)})
    if not _load(highs, lp):
        return None
    highs.run()
    if not (basis := highs.getBasis()).valid:
        return None
    statuses = [*basis.col_status, *basis.row_status]
    return np.array([each.value for each in statuses]) == highspy.HighsBasisStatus.kBasic.value


def quick_optimum(lp: PlainLP) -> Floats | None:
    """An optimal x, if presolve and a few pivots find one."""
    highs = _new({"simplex_iteration_limit": _FEW_PIVOTS, **OPTIONS})
    return np.array(highs.getSolution().col_value) if _load(highs, lp) and _solves(highs) else None


def _new(options: dict[str, Any]) -> Any:
    """Any, because highspy's stubs lack some of its methods."""
    highs = highspy.Highs()
    _set(highs, {"output_flag": False, **options})
    return highs


def _set(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def _load(highs: Any, lp: PlainLP) -> bool:
    m, n = lp.matrix.shape
    sizes = n, m, lp.matrix.nnz, _BY_ROWS, _MINIMISE
    bounds = lp.lower[:n], lp.upper[:n], lp.lower[n:], lp.upper[n:]
    entries = lp.matrix.indptr, lp.matrix.indices, lp.matrix.data
    status = highs.passModel(*sizes, 0.0, lp.cost, *bounds, *entries, np.zeros(n, np.int32))
    return bool(status != highspy.HighsStatus.kError)


def _solves(highs: Any) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
