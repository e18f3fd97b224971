"""Netlib's LPs through `sweep.parametric`, with costs and right sides perturbed by ±10%."""

import os
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp

import sweep
from benchmarks.report import against, figure, side_by_side, table

DATA = Path(os.environ.get("SWEEP_DATA", Path(__file__).parents[2] / "shared" / "data"))
_CELLS = 4000
_STATUS = {"kOptimal": 1, "kInfeasible": 2, "kUnbounded": 3}


class Perturbed:
    def __init__(self, path, cells):
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.readModel(str(path))
        lp, random = self.highs.getLp(), np.random.default_rng(1)
        self.costs = lp.col_cost_ * random.uniform(0.9, 1.1, (cells, lp.num_col_))
        factors = random.uniform(0.9, 1.1, (cells, lp.num_row_))
        self.lower, self.upper = lp.row_lower_ * factors, lp.row_upper_ * factors
        self.problem, self.values = self._model(lp)

    def _model(self, lp):
        stored = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        A = sp.csc_array(stored, shape=(lp.num_row_, lp.num_col_)).tocsr()
        x = cp.Variable(lp.num_col_, "x", bounds=[np.array(lp.col_lower_), np.array(lp.col_upper_)])
        cost = cp.Parameter(lp.num_col_)
        values, rows, equal = {cost: self.costs}, [], self.lower[0] == self.upper[0]
        for chosen, sides, relate in [
            (equal, self.lower, cp.Expression.__eq__),
            (~equal & np.isfinite(self.lower[0]), self.lower, cp.Expression.__ge__),
            (~equal & np.isfinite(self.upper[0]), self.upper, cp.Expression.__le__),
        ]:
            if chosen.any():
                side = cp.Parameter(int(chosen.sum()))
                values[side] = sides[:, chosen]
                rows.append(relate(A[chosen] @ x, side))
        return cp.Problem(cp.Minimize(cost @ x + lp.offset_), rows), values

    def by_highs(self, hot):
        """Statuses and values. The model stays in HiGHS, which keeps its basis and its factors."""
        highs, found = self.highs, []
        columns, rows = (np.arange(a.shape[1], dtype=np.int32) for a in (self.costs, self.lower))
        for cost, lower, upper in zip(self.costs, self.lower, self.upper, strict=True):
            highs.changeColsCost(len(columns), columns, cost)
            if hasattr(highs, "changeRowsBounds"):
                highs.changeRowsBounds(len(rows), rows, lower, upper)
            else:
                for row in rows:
                    highs.changeRowBounds(row, lower[row], upper[row])
            if not hot:
                highs.clearSolver()
            highs.run()
            found.append((highs.getModelStatus(), highs.getObjectiveValue()))
        status = np.array([_STATUS[status.name] for status, _ in found])
        return status, np.where(status == 1, [value for _, value in found], np.nan)


def netlib_table():
    rows = []
    for path in sorted((DATA / "netlib").glob("*.mps")):
        lp = Perturbed(path, _CELLS)

        def ours(lp=lp):
            fresh = cp.Problem(lp.problem.objective, lp.problem.constraints)
            return sweep.parametric(fresh, lp.values, workers=1)

        ds, (status, value) = ours(), lp.by_highs(hot=False)
        np.testing.assert_array_equal(ds["status"], status)
        np.testing.assert_allclose(ds["objective"], value, rtol=1e-6)
        own, hot = side_by_side([ours, lambda lp=lp: lp.by_highs(hot=True)])
        size = f"{lp.costs.shape[1]} × {lp.lower.shape[1]}"
        times = [figure(time / _CELLS * 1e6) for time in (own, hot)]
        rows.append([path.stem, size, f"{np.mean(status == 1):.0%}", *times, against(hot / own, 1)])
    if not rows:
        return "Not measured: set SWEEP_DATA to a folder that holds netlib/*.mps."
    header = ["LP", "variables × rows", "optimal", "µs an LP", "hot HiGHS", "against hot HiGHS"]
    return table(header, rows)
