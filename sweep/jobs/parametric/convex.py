"""Problems that are not LPs: cvxpy re-solves them, cell by cell, in joblib's processes."""

import pickle
import warnings
from collections.abc import Iterator, Sequence

import cvxpy as cp
import joblib
import numpy as np
from cvxpy.lin_ops.lin_utils import get_id

from sweep.arrays import Floats
from sweep.engine.solver import Solution
from sweep.jobs.parametric.grid import Grid
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED

_CHUNK = 128  # cells; each chunk compiles the problem again
_STATUS = {cp.OPTIMAL: OPTIMAL, cp.INFEASIBLE: INFEASIBLE, cp.UNBOUNDED: UNBOUNDED}


def solve_convex(
    problem: cp.Problem, parameters: Sequence[cp.Parameter], grid: Grid, duals: bool, workers: int
) -> Iterator[tuple[range, Solution]]:
    # Compiled problems pickle badly, so a copy that was never compiled is sent.
    fresh = cp.Problem(problem.objective, problem.constraints)
    packed = pickle.dumps((fresh, list(parameters), problem.variables()))
    chunks = [range(i, min(i + _CHUNK, grid.count)) for i in range(0, grid.count, _CHUNK)]
    solve, last_id = joblib.delayed(_solve), get_id()
    parallel = joblib.Parallel(max(min(workers, len(chunks)), 1), return_as="generator")
    solutions = parallel(solve(packed, last_id, grid.values(cells), duals) for cells in chunks)
    return zip(chunks, solutions, strict=True)


def _solve(packed: bytes, last_id: int, values: list[Floats], duals: bool) -> Solution:
    while get_id() < last_id:  # or this process would give out the ids of the problem's own parts
        pass
    problem, parameters, variables = pickle.loads(packed)
    rows, count = problem.constraints if duals else [], values[0].shape[1]
    status, value = np.full(count, FAILED, np.int8), np.full(count, np.nan)
    x = np.full((sum(variable.size for variable in variables), count), np.nan)
    y = np.full((sum(row.size for row in rows), count), np.nan)
    for cell in range(count):
        try:
            for parameter, table in zip(parameters, values, strict=True):
                parameter.value = table[:, cell].reshape(parameter.shape)
            with warnings.catch_warnings(action="ignore"):  # an inaccurate answer is FAILED
                problem.solve(cp.CLARABEL, warm_start=False)
        except (cp.SolverError, ValueError):
            continue
        status[cell] = _STATUS.get(problem.status, FAILED)
        if status[cell] == OPTIMAL:
            value[cell] = problem.value
            x[:, cell] = _flat([variable.value for variable in variables])
            y[:, cell] = _flat([row.dual_value for row in rows])
    return Solution(status, value, x, y, np.zeros(count, bool))


def _flat(value: object) -> Floats:
    """The dual of a cone is a list of arrays, and the value of a diagonal variable is sparse."""
    if isinstance(value, list):
        return np.concatenate([np.empty(0), *map(_flat, value)])
    return np.ravel(value.toarray() if hasattr(value, "toarray") else np.asarray(value))
