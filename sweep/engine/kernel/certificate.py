"""The checks that every answer of every back end must pass, on the original, unscaled data.

Each residual is compared with the sum of the sizes of the terms that made it (Oettli and Prager's
backward error), so no choice of units can make a wrong answer pass. Complementary slackness is
checked variable by variable, which bounds the duality gap. The tests are written so that a NaN
fails them.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch, Indices, entry
from sweep.engine.kernel.lanes import ALL, Lanes, Mask, get, magnitude, put, splat, where
from sweep.engine.kernel.scaling import Scale
from sweep.jit import inline
from sweep.tolerances import RESIDUE, TIE


class Candidate(NamedTuple):
    """A primal and dual pair in a window of cells. Only the listed x and y are read."""

    columns: Indices  # the columns whose x may be other than zero
    rows: Indices  # the rows whose y may be
    primal: Floats  # (variable, lane): x, then the rows' values
    dual: Floats  # (variable, lane): the reduced costs, then y
    size: Floats  # (variable + 1, lane): the summed sizes of the terms of each computed value
    cost: Floats  # (n + 1, lane): the objective at hand
    loose: Ints  # (variable,): the lanes where it is off its bound, so its dual must be zero
    pinned: Ints  # (variable,): the lanes where it is zero at every optimum, so its dual is free

    @classmethod
    def allocate(cls, lp: Batch) -> "Candidate":
        count = lp.n + lp.m
        return cls(
            np.zeros(lp.n, np.uint32),
            np.zeros(lp.m, np.uint32),
            lanes.zeros(count),
            lanes.zeros(count),
            lanes.zeros(count + 1),
            lanes.zeros(lp.n + 1),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
        )


@inline
def clean_primal(lp: Batch, c: Candidate, count: int, scale: Scale, noise: float) -> None:
    """Zero the x that are rounding noise or of a forbidden sign. The checks see what that costs."""
    floor = splat(0.0)
    for a in range(count):
        j = c.columns[a]
        floor = _larger(magnitude(get(c.primal, j)) * scale.weight[j], floor)
    for a in range(count):
        j = c.columns[a]
        x = get(c.primal, j)
        allowed = 0 if lp.kind[j] == FIXED else (x > 0.0) | (ALL if lp.kind[j] == FREE else 0)
        put(c.primal, j, where(allowed & (magnitude(x) > floor * (noise * scale.unit[j])), x, 0.0))


@inline
def clean_dual(lp: Batch, c: Candidate, count: int, scale: Scale, noise: float) -> None:
    """The same for y."""
    floor = splat(0.0)
    for a in range(count):
        v = lp.n + c.rows[a]
        floor = _larger(magnitude(get(c.dual, v)) * scale.unit[v], floor)
    for a in range(count):
        v = lp.n + c.rows[a]
        y = get(c.dual, v)
        keep = ((y > 0.0) | c.pinned[v]) & (magnitude(y) > floor * (noise * scale.weight[v]))
        put(c.dual, v, where(keep, y, 0.0))


@inline
def unpin(lp: Batch, c: Candidate) -> None:
    for v in range(lp.n + lp.m):
        c.pinned[v] = ALL if lp.kind[v] == FIXED else 0


@inline
def check_primal(
    lp: Batch, window: int, c: Candidate, count: int, constant: float, tolerance: Lanes
) -> Mask:
    """The lanes where a cleaned x is feasible. With `constant` 0 it is checked as a direction."""
    for v in range(lp.n, lp.n + lp.m):
        put(c.primal, v, splat(0.0))
        put(c.size, v, splat(0.0))
    for j in range(lp.n):
        c.loose[j] = ALL if lp.kind[j] == FREE else 0
    _add_column(lp, window, c, lp.n, splat(constant))
    for a in range(count):
        j = c.columns[a]
        c.loose[j] |= get(c.primal, j) > 0.0
        _add_column(lp, window, c, j, get(c.primal, j))
    good, total = ALL, splat(0.0)
    for v in range(lp.n, lp.n + lp.m):
        value, room = get(c.primal, v), get(c.size, v) * tolerance
        c.loose[v] = value > room
        good &= value + room >= 0.0
        if lp.kind[v] != NONNEGATIVE:
            good &= ~c.loose[v]
        total = total + room
    return good & (np.inf > total)


@inline
def check_dual(lp: Batch, window: int, c: Candidate, count: int, tolerance: Lanes) -> Mask:
    """The lanes where a cleaned y proves x optimal for `cost`, among the points not yet ruled out.

    Variables with a positive dual become pinned: later objectives may not move them.
    """
    good, total = ALL, splat(0.0)
    for j in range(lp.n + 1):
        put(c.size, j, magnitude(get(c.cost, j)))
    for j in range(lp.n):
        put(c.dual, j, get(c.cost, j))
    for a in range(count):
        i = c.rows[a]
        y = get(c.dual, lp.n + i)
        good &= ~((magnitude(y) > 0.0) & c.loose[lp.n + i])
        c.pinned[lp.n + i] |= y > 0.0
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            j = lp.column[e]
            if j < lp.n:
                term = entry(lp, e, window) * y
                put(c.dual, j, get(c.dual, j) - term)
                put(c.size, j, get(c.size, j) + magnitude(term))
    for j in range(lp.n):
        reduced, size = get(c.dual, j), get(c.size, j)
        room = size * tolerance
        good &= c.pinned[j] | ((reduced + room >= 0.0) & ~((reduced > room) & c.loose[j]))
        c.pinned[j] |= (reduced > size * TIE) & ~c.loose[j]
        total = total + room
    return good & (np.inf > total)


@inline
def load_cost(lp: Batch, window: int, c: Candidate, objective: int) -> None:
    """Make one objective the one at hand. A negative number stands for the objective zero."""
    for j in range(lp.n + 1):
        put(c.cost, j, splat(0.0))
    if objective >= 0:
        for e in range(lp.row_start[lp.m + objective], lp.row_start[lp.m + objective + 1]):
            put(c.cost, lp.column[e], entry(lp, e, window))


@inline
def cost_of(lp: Batch, c: Candidate, count: int, constant: float) -> tuple[Lanes, Lanes]:
    """The value at x of the objective at hand, and the summed sizes of its terms."""
    value = get(c.cost, lp.n) * constant
    size = magnitude(value)
    for a in range(count):
        term = get(c.cost, c.columns[a]) * get(c.primal, c.columns[a])
        value, size = value + term, size + magnitude(term)
    return where(size * RESIDUE > magnitude(value), 0.0, value), size


@inline
def _add_column(lp: Batch, window: int, c: Candidate, j: int, x: Lanes) -> None:
    for p in range(lp.column_start[j], lp.column_start[j + 1]):
        v = lp.n + lp.column_row[p]
        term = entry(lp, lp.column_entry[p], window) * x
        put(c.primal, v, get(c.primal, v) + term)
        put(c.size, v, get(c.size, v) + magnitude(term))


@inline
def _larger(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)
