"""The checks that every answer of every back end must pass, on the original, unscaled data.

A residual must be small twice over. First beside the summed sizes of its own terms (Oettli and
Prager's backward error), which no choice of units can change. But a singular basis gives an x or a
y near 1e16, and beside such terms anything is small. So the residual, with all that rounding could
hide in it, must also stay under a *cap* that comes from the data alone: the constants that bind,
or the costs that count. The tests are written so that a NaN fails them.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import (
    FIXED,
    FREE,
    NONNEGATIVE,
    Batch,
    Indices,
    entry,
    run_of,
    signed,
    unsigned,
)
from sweep.engine.kernel.lanes import (
    ALL,
    Lanes,
    Mask,
    get,
    larger,
    magnitude,
    put,
    smaller,
    splat,
    where,
)
from sweep.engine.kernel.scaling import Scale
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import ACCURATE, GROWTH, NO_LIMIT, RESIDUE, ROUNDING, TIE


@record
class Candidate(NamedTuple):
    """A primal and dual pair in a window of cells. Only the listed x and y are read."""

    columns: Indices  # the columns whose x may be other than zero
    rows: Indices  # the rows whose y may be
    primal: Floats  # (variable, lane): x, then the rows' values
    dual: Floats  # (variable, lane): the reduced costs, then y
    size: Floats  # (variable, lane): the summed sizes of the terms of each computed value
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
            lanes.zeros(count),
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
        floor = larger(magnitude(get(c.primal, j)) * scale.weight[j], floor)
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
        floor = larger(magnitude(get(c.dual, v)) * scale.unit[v], floor)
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
def check_point(
    lp: Batch, window: int, c: Candidate, count: int, scale: Scale, tolerance: Lanes
) -> tuple[Mask, Lanes]:
    """The lanes where a cleaned x is feasible, and its *reach*: how large a scaled x the constants
    of the binding rows account for."""
    add_up_rows(lp, window, c, count, 1.0)
    good, largest, reach = check_rows(lp, c, tolerance), splat(0.0), splat(0.0)
    for a in range(count):
        largest = larger(
            magnitude(get(c.primal, c.columns[a])) * scale.weight[c.columns[a]], largest
        )
    needed = largest * (tolerance + ROUNDING) * (1 / ACCURATE)  # with this, no row can pass its cap
    doubtful = good & (needed > reach)
    for p in range(lp.column_start[lp.n], lp.column_start[lp.n + 1]):
        v, e = lp.n + lp.column_row[p], lp.column_entry[p]
        binds = good & ~c.loose[v]
        if binds & doubtful:
            most = splat(GROWTH * max(scale.fitted[e], scale.unit[v]))
            side = smaller(magnitude(entry(lp, e, window)), most)
            forced = side / row_size(lp, window, lp.column_row[p], scale)
            reach = larger(where(binds, forced, 0.0), reach)
            doubtful &= needed > reach
    if doubtful:
        good &= cap_rows(lp, window, c, scale, reach * ACCURATE) | ~doubtful
    return good, reach


@inline
def check_optimum(
    lp: Batch,
    window: int,
    objective: int,
    c: Candidate,
    columns: int,
    rows: int,
    scale: Scale,
    tolerance: Lanes,
    reach: Lanes,
) -> Mask:
    """The lanes where a cleaned y proves a feasible x optimal among the points not yet ruled out.

    `columns` and `rows` say how many of each are listed, and `reach` is that of `check_point`.
    """
    most = splat(GROWTH * scale.unit[lp.n + lp.m + objective])
    stake = smaller(_largest_cost(lp, c, columns, scale), most)
    good = check_columns(lp, window, c, rows, scale, tolerance, stake * ACCURATE)
    value = gap = splat(0.0)
    for a in range(columns):
        j = c.columns[a]
        x = get(c.primal, j)
        value = value + get(c.cost, j) * x
        gap = gap + magnitude(x) * (magnitude(get(c.dual, j)) + get(c.size, j) * ROUNDING)
    for a in range(rows):
        v = lp.n + c.rows[a]
        gap = gap + magnitude(get(c.dual, v) * get(c.primal, v))
    return good & (larger(magnitude(value), reach * stake) * ACCURATE >= gap) & (np.inf > gap)


@inline
def add_up_rows(lp: Batch, window: int, c: Candidate, count: int, constant: float) -> None:
    """The rows' values at x, and their sizes. With `constant` 0, x is a direction."""
    for j in range(lp.n):
        c.loose[j] = ALL if lp.kind[j] == FREE else 0
    for a in range(count):
        c.loose[c.columns[a]] |= get(c.primal, c.columns[a]) > 0.0
    for i in range(lp.m):
        value = size = splat(0.0)
        if lp.runs:  # then a row's sums can stay in registers
            start, stop, shift = run_of(lp, i)
            for a in range(count):
                j = signed(c.columns[a])
                if start <= j < stop:
                    term = entry(lp, unsigned(shift + j), window) * get(c.primal, j)
                    value, size = value + term, size + magnitude(term)
        put(c.primal, lp.n + i, value)
        put(c.size, lp.n + i, size)
    for a in range(0 if lp.runs else count):
        j = c.columns[a]
        x = get(c.primal, j)
        for p in range(lp.column_start[j], lp.column_start[j + 1]):
            v = lp.n + lp.column_row[p]
            term = entry(lp, lp.column_entry[p], window) * x
            put(c.primal, v, get(c.primal, v) + term)
            put(c.size, v, get(c.size, v) + magnitude(term))
    for p in range(lp.column_start[lp.n], lp.column_start[lp.n + 1]):
        v, side = lp.n + lp.column_row[p], entry(lp, lp.column_entry[p], window)
        lifted = side >= NO_LIMIT
        put(c.primal, v, where(lifted, 1.0, get(c.primal, v) + side * constant))
        put(c.size, v, where(lifted, 0.0, get(c.size, v) + magnitude(side) * constant))


@inline
def check_rows(lp: Batch, c: Candidate, tolerance: Lanes) -> Mask:
    """The lanes where every row holds, beside its own terms."""
    good, total = ALL, splat(0.0)
    for v in range(lp.n, lp.n + lp.m):
        value, room = get(c.primal, v), get(c.size, v) * tolerance
        c.loose[v] = value > room
        good &= value + room >= 0.0
        if lp.kind[v] != NONNEGATIVE:
            good &= ~c.loose[v]
        total = total + room
    return good & (np.inf > total)


@routine
def cap_rows(lp: Batch, window: int, c: Candidate, scale: Scale, cap: Lanes) -> Mask:
    """The lanes where no binding row misses by more than a step of `cap` in a scaled x makes."""
    good = ALL
    for i in range(lp.m):
        v = lp.n + i
        if c.loose[v] != ALL:
            miss = magnitude(get(c.primal, v)) + get(c.size, v) * ROUNDING
            good &= c.loose[v] | (row_size(lp, window, i, scale) * cap >= miss)
    return good


@inline
def row_size(lp: Batch, window: int, i: int, scale: Scale) -> Lanes:
    """A row's largest entry, in the columns' units."""
    size = splat(0.0)
    for e in range(lp.row_start[i], lp.row_start[i + 1]):
        if lp.column[e] < lp.n:
            size = larger(magnitude(entry(lp, e, window)) * scale.unit[lp.column[e]], size)
    return size


@inline
def check_columns(
    lp: Batch, window: int, c: Candidate, count: int, scale: Scale, tolerance: Lanes, cap: Lanes
) -> Mask:
    """The lanes where y is dual feasible for `cost`, and complementary to what is loose.

    Variables with a positive dual become pinned: later objectives may not move them.
    """
    good = ALL
    for j in range(lp.n):
        put(c.dual, j, get(c.cost, j))
        put(c.size, j, magnitude(get(c.cost, j)))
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
        room = smaller(size * tolerance, cap * scale.weight[j] - size * ROUNDING)
        good &= c.pinned[j] | ((reduced + room >= 0.0) & ~((reduced > room) & c.loose[j]))
        c.pinned[j] |= (reduced > size * TIE) & ~c.loose[j]
    return good


@inline
def _largest_cost(lp: Batch, c: Candidate, count: int, scale: Scale) -> Lanes:
    """In scaled units. One that only keeps its column at zero, as 1e32 does, is the last resort."""
    gain = loss = splat(0.0)
    for j in range(lp.n):
        cost = get(c.cost, j) * scale.unit[j]
        gain, loss = larger(0.0 - cost, gain), larger(cost, loss)
    for a in range(count):
        j = c.columns[a]
        gain = larger(where(c.loose[j], get(c.cost, j) * scale.unit[j], 0.0), gain)
    return where(gain > 0.0, gain, loss)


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
