"""Public LPs through `sweep.parametric`, with their costs or their right sides moved by ±5%."""

import json
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np

import sweep
from benchmarks.models import public_lps, read_lp
from benchmarks.peers import DUAL, PRIMAL
from benchmarks.report import (
    against,
    figure,
    machine,
    note,
    one_core,
    preface,
    seconds,
    side_by_side,
    table,
    write,
)
from sweep.jobs.run import Sweep

_STATUS = {"kOptimal": 1, "kInfeasible": 2, "kUnbounded": 3}
_CELLS, _SLOW_CELLS = 2000, 200  # the latter where HiGHS takes milliseconds over each
_SLOW = ("25fv47", "gas11", "greenbea")


class Perturbed:
    """`moving` holds "costs", "sides" or both."""

    def __init__(self, path, cells, moving=("costs", "sides"), relative=0.05):
        self.highs, lp, matrix = read_lp(path)
        random, self.moving = np.random.default_rng(1), moving

        def factors(what, size):
            reach = relative * (what in moving)
            return random.uniform(1 - reach, 1 + reach, (cells, size))

        self.costs = lp.col_cost_ * factors("costs", lp.num_col_)
        sides = np.array([lp.row_lower_, lp.row_upper_])[:, None]
        self.lower, self.upper = sides * factors("sides", lp.num_row_)
        self.values = {}
        self.problem = self._model(lp, matrix)

    def _given(self, what, array):
        if what not in self.moving:
            return array[0]
        self.values[parameter := cp.Parameter(array.shape[1])] = array
        return parameter

    def _model(self, lp, matrix):
        x = cp.Variable(lp.num_col_, "x", bounds=[np.array(lp.col_lower_), np.array(lp.col_upper_)])
        rows, equal = [], self.lower[0] == self.upper[0]
        for chosen, sides, relate in [
            (equal, self.lower, cp.Expression.__eq__),
            (~equal & np.isfinite(self.lower[0]), self.lower, cp.Expression.__ge__),
            (~equal & np.isfinite(self.upper[0]), self.upper, cp.Expression.__le__),
        ]:
            if chosen.any():
                rows.append(relate(matrix[chosen] @ x, self._given("sides", sides[:, chosen])))
        return cp.Problem(cp.Minimize(self._given("costs", self.costs) @ x + lp.offset_), rows)

    def by_us(self):
        """Compiling the problem is part of the work."""
        fresh = cp.Problem(self.problem.objective, self.problem.constraints)
        return sweep.parametric(fresh, self.values, workers=1)

    def by_highs(self, strategy=DUAL, cells=None, hot=True):
        """Statuses and values. HiGHS keeps its model and factors, and is told only what moved."""
        highs, found = self.highs, []
        highs.setOptionValue("simplex_strategy", strategy)
        highs.setOptionValue("presolve", "off" if hot else "on")
        columns, rows = (np.arange(a.shape[1], dtype=np.int32) for a in (self.costs, self.lower))
        for cell in range(cells or len(self.costs)):
            if "costs" in self.moving:
                highs.changeColsCost(len(columns), columns, self.costs[cell])
            if "sides" in self.moving:
                highs.changeRowsBounds(len(rows), rows, self.lower[cell], self.upper[cell])
            if not hot:
                highs.clearSolver()
            highs.run()
            found.append(
                (highs.getModelStatus(), highs.getObjectiveValue(), highs.getSolution().col_value)
            )
        status = np.array([_STATUS.get(status.name, 0) for status, *_ in found])
        return status, np.where(status == 1, [value for _, value, _ in found], np.nan)


def race(name, path, moving):
    """Seconds an LP, ours and HiGHS's by its faster simplex, and the share that is optimal.

    Each pays for one cold start. HiGHS then solves a fifth of the cells, and is counted for all.
    """
    cells = _SLOW_CELLS if name in _SLOW else _CELLS
    lp, some = Perturbed(path, cells, [moving]), cells // 5
    ds = lp.by_us()
    assert (ds["status"] != sweep.Status.FAILED).all()
    cold = seconds(partial(lp.by_highs, cells=1, hot=False))
    strategy = min((DUAL, PRIMAL), key=lambda s: seconds(partial(lp.by_highs, s, some // 10)))
    status, value = lp.by_highs(strategy, some)
    decided = np.flatnonzero(status)
    np.testing.assert_array_equal(ds["status"][decided], status[decided])
    np.testing.assert_allclose(ds["objective"][decided], value[decided], rtol=1e-6)
    ours, theirs = side_by_side([lp.by_us, partial(lp.by_highs, strategy, some)], 2)
    return ours / cells, theirs / some + cold / cells, np.mean(status == 1)


def parametric_table():
    rows, ratios = [], []
    for name, path in public_lps().items():
        rows.append([name, "{1:,} × {0:,}".format(*read_lp(path)[2].shape)])
        for moving in ("costs", "sides"):
            ours, theirs, optimal = race(name, path, moving)
            rows[-1] += [f"{optimal:.0%}", figure(ours * 1e6), against(theirs / ours, 1)]
            ratios.append(theirs / ours)
        note(*rows[-1])
    header = ["LP", "variables × rows"]
    for moving in ("costs", "sides"):
        header += [f"{moving} move: optimal", "µs an LP", "against HiGHS"]
    mean = against(statistics.geometric_mean(ratios), 2)
    return f"{table(header, rows)}\n\nThe geometric mean is {mean}."


def _extremes_by_highs(path):
    """A function that finds the least and the greatest cost, each from cold."""
    highs = read_lp(path)[0]

    def solve():
        for sense in (highspy.ObjSense.kMinimize, highspy.ObjSense.kMaximize):
            highs.clearSolver()
            highs.changeObjectiveSense(sense)
            highs.run()

    return solve


def one_cell_table():
    rows = []
    for name in ("shell", "25fv47", "greenbea"):
        path = public_lps()[name]
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "study.toml")
            file.write_text(f"[problem]\nfile = {json.dumps(str(path))}\n", "utf-8")
            study = sweep.read_study(file)
        sweep.solve(study, 1)
        whole, job = time.perf_counter() - start, Sweep(replace(study, alpha=[1]))
        ours, theirs = side_by_side(
            [partial(job.prepared.survey_first, "native"), _extremes_by_highs(path)]
        )
        rows.append(
            [name, *map(figure, (whole, ours, theirs)), against(ours / theirs, 1.5, at_most=True)]
        )
    return table(
        ["LP", "seconds in all", "of which its LPs", "HiGHS on those", "ours ÷ HiGHS"], rows
    )


def main():
    if not public_lps():
        note("netlib: skipped, since SWEEP_DATA names no folder that holds netlib/*.mps")
        return
    with one_core():
        tables = parametric_table(), one_cell_table()
    write(
        "netlib.md",
        "# Public LPs",
        preface("netlib", machine("numba", "cvxpy", "highspy")),
        "## Through `sweep.parametric`",
        f"{_CELLS:,} cells each, or {_SLOW_CELLS} for {', '.join(_SLOW)}.",
        tables[0],
        "## One cell, through `sweep.solve`",
        tables[1],
    )
