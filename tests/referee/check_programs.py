"""`sweep.parametric` before the referee."""

import cvxpy as cp
import numpy as np

import sweep
from tests.referee.programs import OPTIMAL, programs
from tests.referee.report import STATUSES, TOLERANCE, Report


def check_programs(kind, seed, cells=60, backend="native"):
    """Each cell's status and value, that its x is feasible and has that value, and its duals."""
    lps = programs(kind, seed, cells)
    status, value, x, y = solve(lps, backend, maximise=seed % 2 == 1, duals=seed % 4 < 2)
    tolerance = TOLERANCE * (1 + np.abs(lps.value))
    misses = {
        "the value": np.abs(value - lps.value) / tolerance,
        "the value at x": np.abs((lps.c * x).sum(axis=1) - lps.value) / tolerance,
        "the feasibility of x": _violation(lps, x) / TOLERANCE,
    }
    if y is not None:
        misses["the duals' bound"] = np.abs(_dual_bound(lps, y) - lps.value) / tolerance
    faults = {"the status": status != lps.status}
    faults |= {name: (status == OPTIMAL) & ~(miss <= 1) for name, miss in misses.items()}

    report = Report(cells)
    for cell in np.flatnonzero(np.any(list(faults.values()), axis=0)):
        found, right = STATUSES[status[cell]], STATUSES[lps.status[cell]]
        (report.failed if found == "failed" else report.wrong).append(
            f"check_programs({kind!r}, {seed}, {cells}, {backend!r}), cell {cell}: "
            f"{next(name for name in faults if faults[name][cell])}: "
            f"{found} {value[cell]:.10g}, for {right} {lps.value[cell]:.10g}"
        )
    return report


def solve(lps, backend="native", maximise=False, duals=False):
    """The package's status, value, x and rows' duals, with the units taken out again."""
    values = {}

    def given(array):
        if len(array) == 1:
            return array[0]
        values[parameter := cp.Parameter(array.shape[1:])] = array
        return parameter

    A = lps.A * lps.row_unit[:, :, None] * lps.column_unit
    b, c = lps.b * lps.row_unit, lps.c * lps.cost_unit * lps.column_unit
    x = cp.Variable(len(lps.lower), name="x")
    equal, unequal = slice(lps.equations), slice(lps.equations, None)
    rows = [given(A[:, equal]) @ x == given(b[:, equal])] if b[:, equal].size else []
    rows += [given(A[:, unequal]) @ x <= given(b[:, unequal])] if b[:, unequal].size else []
    blocks = len(rows)
    for sign, bound in ((-1, lps.lower / lps.column_unit), (1, lps.upper / lps.column_unit)):
        if len(finite := np.flatnonzero(np.isfinite(bound))):
            rows.append(sign * x[finite] <= sign * bound[finite])
    goal = cp.Maximize(given(-c) @ x) if maximise else cp.Minimize(given(c) @ x)
    ds = sweep.parametric(cp.Problem(goal, rows), values, duals=duals, workers=1, backend=backend)

    value = (-1 if maximise else 1) * ds["objective"].values / lps.cost_unit[:, 0]
    y = None
    if duals:
        y = (
            np.hstack([ds[f"dual_{i}"].values for i in range(blocks)])
            * lps.row_unit
            / lps.cost_unit
        )
    return ds["status"].values, value, ds["x"].values * lps.column_unit, y


def _violation(lps, x):
    over = ((lps.A @ x[:, :, None])[:, :, 0] - lps.b) / (1 + np.abs(lps.b))
    return np.hstack([over, -over[:, : lps.equations], lps.lower - x, x - lps.upper]).max(axis=1)


def _dual_bound(lps, y):
    """The least of the Lagrangian within the bounds, which is the optimum if y is optimal."""
    y = np.hstack([y[:, : lps.equations], np.maximum(y[:, lps.equations :], 0)])
    reduced = lps.c + (y[:, None] @ lps.A)[:, 0]
    at = np.where(reduced > 0, lps.lower, lps.upper)
    at[np.isinf(at) & (np.abs(reduced) <= TOLERANCE * (1 + np.abs(lps.c)))] = 0
    return (reduced * at).sum(axis=1) - (y * lps.b).sum(axis=1)
