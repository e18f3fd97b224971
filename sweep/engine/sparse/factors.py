"""The inverse of a basis, as a product: the border's correction, L, U, and one step a pivot.

L, U and the steps factor a matrix that agrees with the basis outside the border. What it holds in
the border does not matter, because the correction is made from the border as it is now.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel.batch import Indices, signed
from sweep.engine.kernel.lanes import WIDTH, get, magnitude, put, splat, where
from sweep.engine.sparse import vectors
from sweep.engine.sparse.core import Core
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import RESIDUE, SPARSE_DROP

_MOST_UPDATES = 96
_DENSE = 4  # a step that fills more than one place in so many is stored whole
STEPS, COST, SPENT = range(3)


@record
class Steps(NamedTuple):
    """Elimination steps. Each takes multiples of x[pivot] from other elements, and scales it."""

    tally: Ints  # (3,): STEPS; their COST in one solve; and what solves have SPENT on them
    pivot: Indices  # (step,)
    scale: Floats  # (step,)
    start: Indices  # (step + 1,). One as long as x is dense, and has no indices
    target: Indices
    value: Floats

    @classmethod
    def allocate(cls, steps: int, room: int) -> "Steps":
        pivot, start = np.zeros((2, steps + 1), np.uint32)
        stored = np.empty(room, np.uint32), np.empty(room)
        return cls(np.zeros(3, np.int64), pivot, np.ones(steps + 1), start, *stored)


@record
class Factors(NamedTuple):
    lower: Steps  # on rows
    upper: Steps  # on places in the basis
    updates: Steps  # on places in the basis
    pivot_row: Indices  # (place,)
    reciprocal: Floats  # (place,): of its pivot
    border: Floats  # (border, row): the border's rows in terms of the factored rows outside it
    corner: Floats  # (border, 2 × border): the inverse of their terms inside it, and room
    work: Floats  # (row,)

    @classmethod
    def allocate(cls, core: Core, room: int) -> "Factors":
        m, length, r = core.m, vectors.padded(core.m), core.border
        return cls(
            Steps.allocate(m, room),
            Steps.allocate(m, room),
            Steps.allocate(_MOST_UPDATES, min(_MOST_UPDATES * length, room) + length),
            np.zeros(m, np.uint32),
            np.zeros(m),
            np.zeros((r, length)),
            np.zeros((r, 2 * r)),
            vectors.zeros(m),
        )


@routine
def solve(f: Factors, a: Floats, x: Floats) -> None:
    """x = B⁻¹ a. It spoils a."""
    r = len(f.border)
    for i in range(r):
        x[i] = a[i] - vectors.dot(f.border[i], 0, len(a), a)
    for i in range(r):
        total = 0.0
        for k in range(r):
            total += f.corner[i, k] * x[k]
        a[i] = total
    _forward(f.lower, a)
    for p in range(len(f.pivot_row)):
        x[p] = a[f.pivot_row[p]] * f.reciprocal[p]
    _backward(f.upper, x)
    _forward(f.updates, x)


@routine
def solve_transposed(f: Factors, c: Floats, y: Floats) -> None:
    """y = B⁻ᵀ c. It spoils c."""
    _through_factors(f, c, y)
    r = len(f.border)
    for i in range(r):
        c[i] = 0.0
        for k in range(r):
            c[i] += f.corner[k, i] * y[k]
    for i in range(r):
        if c[i] != 0.0:
            vectors.add(f.border[i], 0, len(y), -c[i], y)
        y[i] = c[i]


@inline
def _through_factors(f: Factors, c: Floats, y: Floats) -> None:
    _backward(f.updates, c)
    _forward(f.upper, c)
    for p in range(len(f.pivot_row)):
        y[f.pivot_row[p]] = c[p] * f.reciprocal[p]
    _backward(f.lower, y)


@inline
def through_in_lanes(f: Factors, c: Floats, y: Floats) -> None:
    """The same for vectors (place, lane) and (row, lane)."""
    _backward_in_lanes(f.updates, c)
    s = f.upper
    for step in range(s.tally[STEPS]):
        held = get(c, s.pivot[step])
        if magnitude(held) > 0.0:
            for e in range(s.start[step], s.start[step + 1]):
                put(c, s.target[e], get(c, s.target[e]) - held * s.value[e])
            put(c, s.pivot[step], held * s.scale[step])
    for p in range(len(f.pivot_row)):
        put(y, f.pivot_row[p], get(c, p) * f.reciprocal[p])
    _backward_in_lanes(f.lower, y)


@routine
def fit_border(core: Core, numbers: Floats, basic: Indices, f: Factors) -> bool:
    """Make the correction for this cell's border. Returns whether the basis is regular."""
    r, width = core.border, core.whole
    for i in range(r):
        first = signed(core.row_start[i])
        vectors.fill(f.work, 0.0)
        for p in range(core.m):
            v = basic[p]
            if v >= core.n:
                f.work[p] = v == core.n + i
            elif signed(core.row_start[i + 1]) - first == width:
                f.work[p] = numbers[first + v]
            else:
                for e in range(core.column_start[v], core.column_start[v + 1]):
                    if core.column_row[e] >= i:
                        f.work[p] = numbers[core.column_number[e]] * (core.column_row[e] == i)
                        break
        _through_factors(f, f.work, f.border[i])
        size = vectors.largest(f.border[i])
        for k in range(r):
            f.corner[i, k], f.corner[i, r + k] = (i == k) / size, f.border[i, k] / size
            f.border[i, k] = 0.0
    return _invert(f.corner)


@inline
def _invert(table: Floats) -> bool:
    """Gauss and Jordan: make the right half, whose rows are of size 1, the identity."""
    r = len(table)
    for k in range(r):
        chosen = k
        for i in range(k + 1, r):
            if abs(table[i, r + k]) > abs(table[chosen, r + k]):
                chosen = i
        pivot = table[chosen, r + k]
        if not abs(pivot) > RESIDUE:
            return False
        for j in range(2 * r):
            held = table[chosen, j] / pivot
            table[chosen, j] = table[k, j]
            table[k, j] = held
        for i in range(r):
            multiple = table[i, r + k] * (i != k)
            for j in range(2 * r):
                table[i, j] -= multiple * table[k, j]
    return True


@routine
def update(s: Steps, place: int, x: Floats) -> None:
    """The column whose solution is x takes a place in the basis."""
    step, reciprocal, held = s.tally[STEPS], 1.0 / x[place], x[place]
    first = end = signed(s.start[step])
    x[place] = 0.0
    for run in range(len(x) // WIDTH):
        if magnitude(get(x, run)) > SPARSE_DROP:
            for p in range(run * WIDTH, (run + 1) * WIDTH):
                s.target[end], s.value[end] = p, x[p] * reciprocal
                end += abs(x[p]) > SPARSE_DROP
            if _DENSE * (end - first) > len(x):
                end = first + len(x)
                for p in range(len(x)):
                    s.value[first + p] = x[p] * reciprocal
                break
    x[place] = held
    s.pivot[step], s.scale[step], s.start[step + 1] = place, reciprocal, end
    s.tally[STEPS] += 1
    s.tally[COST] += min(end - first, len(x) // _DENSE) + 4


@inline
def is_worn(f: Factors, price: int) -> bool:
    """Whether the updates are full, or have cost more than new factors would."""
    s = f.updates
    full = s.start[s.tally[STEPS]] + len(f.work) > len(s.value) - 1
    return full or s.tally[STEPS] == _MOST_UPDATES or s.tally[SPENT] > price


@inline
def _forward(s: Steps, x: Floats) -> None:
    s.tally[SPENT] += s.tally[COST]
    for step in range(s.tally[STEPS]):
        held = x[s.pivot[step]]
        if held != 0.0:
            first, last = signed(s.start[step]), signed(s.start[step + 1])
            if last - first == len(x):
                vectors.add(s.value, first, len(x), -held, x)
            else:
                for e in range(first, last):
                    x[s.target[e]] -= s.value[e] * held
            x[s.pivot[step]] = held * s.scale[step]


@inline
def _backward(s: Steps, x: Floats) -> None:
    """The transpose of `_forward`."""
    s.tally[SPENT] += s.tally[COST]
    for step in range(s.tally[STEPS] - 1, -1, -1):
        first, last, total = signed(s.start[step]), signed(s.start[step + 1]), 0.0
        if last - first == len(x):
            total = vectors.dot(s.value, first, len(x), x)
        else:
            for e in range(first, last):
                total += s.value[e] * x[s.target[e]]
        held = x[s.pivot[step]] * s.scale[step]
        x[s.pivot[step]] = held - total if abs(held - total) > SPARSE_DROP * abs(held) else 0.0


@inline
def _backward_in_lanes(s: Steps, x: Floats) -> None:
    s.tally[SPENT] += s.tally[COST]
    for step in range(s.tally[STEPS] - 1, -1, -1):
        first, last, total = signed(s.start[step]), signed(s.start[step + 1]), splat(0.0)
        dense = last - first == len(x)
        for e in range(first, last):
            total = total + get(x, e - first if dense else signed(s.target[e])) * s.value[e]
        held = get(x, s.pivot[step]) * s.scale[step]
        left = magnitude(held - total) > magnitude(held) * SPARSE_DROP
        put(x, s.pivot[step], where(left, held - total, 0.0))
