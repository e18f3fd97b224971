"""Raising all criteria at once: the test of efficiency, and the step of the method `exact`."""

import cvxpy as cp
import numpy as np

from sweep.arrays import Flags, Floats
from sweep.engine.solver import Solution
from sweep.methods.arithmetic import dot, excess, total
from sweep.methods.cells import Cells
from sweep.methods.programs import Model
from sweep.status import OPTIMAL
from sweep.tolerances import DOMINATED


def _slack_lp(z: cp.Variable, count: int) -> Model:
    """The least slack, then the summed slack. Asking for rows ≥ 0 instead would leave an efficient
    point as the only feasible one, which rounding can lose."""
    least = cp.Variable()
    rows = [cp.Parameter(z.size) for _ in range(count)]
    summed, norm = cp.Parameter(z.size), cp.Parameter(z.size)
    return Model(
        objectives=[cp.Maximize(least), cp.Maximize(summed @ z)],
        constraints=[least <= row @ z for row in rows] + [norm @ z == 1],
        parameters=[*rows, summed, norm],
    )


def norm_near(cells: Cells, z: Floats) -> Floats:
    """A row that is positive on S and bounds every denominator, in units that suit z."""
    largest = [c.below if c.is_upper else c.above for c in cells.criteria]
    return total([row / dot(row, z) for row in largest])


def raise_above(
    cells: Cells, z: Floats, levels: Floats, norm: Floats, where: Flags | None = None
) -> Solution:
    """The z of S that clears the levels (criterion, cell) by most, as measured near the given z."""
    rows = []
    for criterion, level in zip(cells.criteria, levels, strict=True):
        denominator = criterion.denominator(level)
        rows.append(excess(criterion.numerator, denominator, level, 1 / dot(denominator, z)))
    return cells.region.solve(_slack_lp, [*rows, total(rows), norm], len(rows), where=where)


def dominate(cells: Cells, z: Floats, where: Flags | None = None) -> tuple[Floats, Floats]:
    """Whether each point is efficient (1, 0, or NaN if unknown), and a better one if it is not."""
    z = z / z[-1]
    values = cells.values(z)
    wanted = np.ones(z.shape[1], bool) if where is None else where
    ideal = wanted & (cells.epsilon(values) == 0)
    found = raise_above(cells, z, values, norm_near(cells, z), wanted & ~ideal)
    # If a direction of S does better, so does every point along it from z.
    better = np.where(found.x[-1] == 0, found.x + z, found.x)
    size = np.maximum(np.abs(values), np.abs(cells.best))
    dominated = (cells.values(better) - values > DOMINATED * size).any(axis=0)
    efficient = np.where(ideal | (found.status == OPTIMAL), ~dominated, np.nan)
    return efficient, np.where(dominated, better, z)
