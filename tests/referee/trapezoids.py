"""`das` with fuzzy variables before the referee: one trapezoid a variable, and its cuts."""

from fractions import Fraction

import numpy as np

import sweep
from tests.referee.definitions import Cell, ends_of
from tests.referee.report import STATUSES, TOLERANCE
from tests.referee.simplex import dot, minus, plus, times


def das_faults(case, backend):
    """The trapezoid need not be unique, so it is read from the plans at the levels 0 and 1."""
    alpha = sorted({Fraction(0), *case.alpha})
    cells = [Cell(case, level) for level in alpha]
    if {cells[0].status, cells[-1].status} != {"optimal"}:
        return
    levels = [float(level) for level in alpha]
    study = sweep.Study(sweep.Problem.parse(**case.keys()), alpha=levels, methods=["das"])
    ds = sweep.run(study, backend=backend, workers=1).isel(method_name=0, sample=0)
    statuses = [STATUSES[code] for code in ds["status"].values]
    x = ds["x"].transpose("alpha", "end", "variable_name").values.reshape(len(alpha), -1)

    region, goals, middle = _both_levels(case, cells[0], cells[-1])
    right = "infeasible"
    if not region.is_empty():
        found = region.maximise_on_cone([[*row, 0, 0] for row in goals], zero=[[*middle, 0, -1]])
        right = found.status if found.status != "optimal" or found.values[-1] else "not_attained"
    if {statuses[0], statuses[-1]} != {right}:
        yield f"das: {statuses[0]} and {statuses[-1]} at the levels 0 and 1, for {right}"
    if not statuses[0] == statuses[-1] == right == "optimal":
        return

    z, sizes = [*map(Fraction, [*x[0], *x[-1]]), 1], [*case.sizes, *case.sizes, 1]
    if _miss(region, z, sizes) > TOLERANCE:
        yield "das: its plans at the levels 0 and 1 are not nested plans of their regions"
    for rank, (goal, best) in enumerate(zip(goals, found.values, strict=False)):
        if (own := dot(goal, z) / dot(middle, z)) < best - TOLERANCE * (case.unit + abs(best)):
            yield f"das: objective {rank} is {float(own):.10g}, for {float(best):.10g}"
    for level, cell, status, own in zip(levels, cells, statuses, x, strict=True):
        cut = (1 - level) * x[0] + level * x[-1]
        miss = _miss(cell.region, [*map(Fraction, cut), 1], [*case.sizes, 1])
        if cell.status == "optimal" and not 1e-13 < miss < 1e-5:
            if status != ("optimal" if miss < TOLERANCE else "infeasible"):
                yield f"das: {status} at α = {level:g}, where its cut misses by {float(miss):.3g}"
            elif (
                status == "optimal" and (abs(own - cut) > 1e-9 * np.array(case.sizes, float)).any()
            ):
                yield f"das: its plan at α = {level:g} is not the trapezoid's cut"


def _both_levels(case, support, core):
    """On (x_L and x_U at level 0, the same at level 1, 1): the region, the objectives, and D_M."""
    n = len(case.bounds)

    def at(level, row):
        return [*[0] * (2 * n * level), *row[:-1], *[0] * (2 * n * (1 - level)), row[-1]]

    rows = [at(level, r) for level, c in enumerate((support, core)) for r in c.region.nonnegative]
    for j in range(2 * n):
        unit = [int(k == j) for k in range(2 * n + 1)]
        rows.append(times(1 if j < n else -1, minus(at(1, unit), at(0, unit))))
    free = [j + 2 * n * level for level in (0, 1) for j in core.region.free]
    region = core.region._replace(nonnegative=rows, free=free, width=4 * n + 1)
    lower, upper = (at(0, end) for end in ends_of(case, core.numerator, 0))
    top, bottom = (
        at(1, times(Fraction(1, 2), plus(*ends_of(case, numbers, 1))))
        for numbers in (core.numerator, core.denominator)
    )
    return region, [top, minus(lower, upper), plus(lower, upper)], bottom


def _miss(region, z, sizes):
    signs = [[int(k == j) for k in range(len(z))] for j in range(len(z)) if j not in region.free]
    rows = [row for row in [*region.nonnegative, *signs] if any(row)]
    return max(-dot(row, z) / dot([abs(a) for a in row], sizes) for row in rows)
