"""Try one cell's optimal basis on a whole window of its neighbours at once.

Where only the border and the costs move, a neighbour's basis differs from the solved cell's in a
few rows. With W the border's columns of the solved cell's inverse, and G the neighbour's border
times W, its point is x − W G⁻¹ (the border's residuals at x), and the border's duals are G⁻ᵀ Wᵀ c.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import signed
from sweep.engine.kernel.lanes import WIDTH, Lanes, Mask, get, larger, magnitude, put, splat, where
from sweep.engine.sparse import factors, proof, vectors
from sweep.engine.sparse.core import Core, Feed
from sweep.engine.sparse.factors import Factors
from sweep.engine.sparse.proof import Claims
from sweep.engine.sparse.vertex import AT_UPPER, BASIC, CAREFUL, REUSED, Vertex
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import SPARSE_ZERO

_FAR = 64.0  # G is near the identity. A lane whose pivot is off by this factor is not a neighbour


@record
class Trial(NamedTuple):
    held: Ints  # (variable,): the lanes where an earlier objective forbids it to move
    ways: Floats  # (border, place): W
    border: Floats  # (border × place, lane): its entries in the basic columns
    inverse: Floats  # (border × border, lane): G, and then its inverse
    short: Floats  # (border, lane): room to work
    value: Floats  # (place, lane)
    cost: Floats  # (place, lane)
    y: Floats  # (row, lane)
    reduced: Floats  # (variable, lane)

    @classmethod
    def allocate(cls, core: Core) -> "Trial":
        r, m, count = core.border, vectors.padded(core.m), core.n + core.m
        rooms = map(lanes.zeros, (r * core.m, r * r, r, m, m, m, count))
        return cls(np.zeros(count, np.int64), np.zeros((r, m)), *rooms)


@inline
def applies(core: Core, v: Vertex, wanted: Mask) -> bool:
    """A single cell is solved sooner alone, and a careful solve needs its refinement."""
    steady = not (core.inner_moves or core.sides_move)
    return steady and lanes.count_lanes(wanted) > 1 and not v.tally[CAREFUL]


@routine
def try_basis(
    core: Core, feed: Feed, v: Vertex, f: Factors, t: Trial, claims: Claims, wanted: Mask
) -> Mask:
    """Claim the wanted lanes in which the solved vertex's basis is optimal, and return them."""
    lp, claimed = feed.lp, 0
    good = tied = wanted & _fit_border(core, feed, v, f, t) & _move_point(core, feed, v, t)
    for objective in range(lp.objectives):
        if not tied:
            break
        zero = _find_duals(core, feed, v, f, t, objective)
        optimal, still = _price(core, feed, v, t, objective, zero, tied)
        good &= optimal | ~tied
        claimed |= optimal
        claims.reached[objective] |= optimal
        if optimal and objective < lp.objectives - 1:
            _claim_duals(core, v, t, objective, zero, claims, optimal)
        tied = optimal & still
    if claimed & ~good:
        proof.withdraw(claims, claimed & ~good)
    if good:
        _claim_point(core, v, t, claims, good)
    v.tally[REUSED] += lanes.count_lanes(good)
    return good


@inline
def _number(core: Core, feed: Feed, v: Vertex, number: int) -> Lanes:
    k = core.origin[number]
    return get(feed.window, k) * feed.factor[k] if k < core.moving else splat(v.numbers[number])


@inline
def _dot(pool: Floats, start: int, count: int, x: Floats) -> Lanes:
    total = splat(0.0)
    for p in range(count):
        total = total + get(pool, start + p) * x[p]
    return total


@inline
def _fit_border(core: Core, feed: Feed, v: Vertex, f: Factors, t: Trial) -> Mask:
    """Find W and G⁻¹, by Gauss and Jordan with no exchanges. Returns the lanes that are near."""
    r, m, near = core.border, core.m, lanes.ALL
    vectors.fill(t.border, 0.0)
    for p in range(m):
        for e in range(core.column_start[v.basic[p]], core.column_start[v.basic[p] + 1]):
            if core.column_row[e] >= r:
                break
            entry = _number(core, feed, v, core.column_number[e])
            put(t.border, signed(core.column_row[e]) * m + p, entry)
    for k in range(r):
        vectors.fill(v.work[0], 0.0)
        v.work[0, k] = 1.0
        factors.solve(f, v.work[0], t.ways[k])
        for i in range(r):
            put(t.inverse, i * r + k, _dot(t.border, i * m, m, t.ways[k]))
    for k in range(r):
        pivot = get(t.inverse, k * r + k)
        near &= (pivot * _FAR > 1.0) & ~(pivot > _FAR)
        reciprocal = 1.0 / pivot
        put(t.inverse, k * r + k, splat(1.0))
        for j in range(r):
            put(t.inverse, k * r + j, get(t.inverse, k * r + j) * reciprocal)
        for i in range(r):
            if i != k:
                multiple = get(t.inverse, i * r + k)
                put(t.inverse, i * r + k, splat(0.0))
                for j in range(r):
                    rest = get(t.inverse, i * r + j) - multiple * get(t.inverse, k * r + j)
                    put(t.inverse, i * r + j, rest)
    return near


@inline
def _move_point(core: Core, feed: Feed, v: Vertex, t: Trial) -> Mask:
    """The basic values. Returns the lanes where they are within their bounds."""
    r, m, residual = core.border, core.m, t.short
    for i in range(r):
        put(residual, i, _dot(t.border, i * m, m, v.value))
    for run in range(len(v.x) // WIDTH if r else 0):
        if magnitude(get(v.x, run)) > 0.0:
            for j in range(run * WIDTH, (run + 1) * WIDTH):
                if v.x[j] != 0.0:
                    for e in range(core.column_start[j], core.column_start[j + 1]):
                        i = core.column_row[e]
                        if i >= r:
                            break
                        term = _number(core, feed, v, core.column_number[e]) * v.x[j]
                        put(residual, i, get(residual, i) + term)
    for p in range(m):
        put(t.value, p, splat(v.value[p]))
    for k in range(r):
        step = splat(0.0)
        for i in range(r):
            step = step + get(t.inverse, k * r + i) * get(residual, i)
        for p in range(m):
            put(t.value, p, get(t.value, p) - step * t.ways[k, p])
    good, zero = lanes.ALL, v.zero[-1]
    for p in range(m):
        good &= (get(t.value, p) >= v.floor[p] - zero) & (v.ceiling[p] + zero >= get(t.value, p))
    return good


@inline
def _find_duals(core: Core, feed: Feed, v: Vertex, f: Factors, t: Trial, objective: int) -> Lanes:
    """Returns what counts as no reduced cost."""
    r, m, first = core.border, core.m, core.costs_at + objective * len(v.x)
    for p in range(m):
        put(t.cost, p, _number(core, feed, v, first + signed(v.basic[p])))
    for k in range(r):
        put(t.y, k, _dot(t.cost, 0, m, t.ways[k]))
    for i in range(r):
        y = splat(0.0)
        for k in range(r):
            y = y + get(t.inverse, k * r + i) * get(t.y, k)
        put(t.short, i, y)
        for p in range(m):
            put(t.cost, p, get(t.cost, p) - get(t.border, i * m + p) * y)
    factors.through_in_lanes(f, t.cost, t.y)
    for i in range(r):
        put(t.y, i, get(t.short, i))
    largest = splat(0.0)
    for i in range(m):
        largest = larger(magnitude(get(t.y, i)), largest)
    return largest * SPARSE_ZERO[0]


@inline
def _price(
    core: Core, feed: Feed, v: Vertex, t: Trial, objective: int, zero: Lanes, optimal: Mask
) -> tuple[Mask, Mask]:
    """Those of the lanes where no variable would enter, and the lanes where one is still tied."""
    first, tied, below = core.costs_at + objective * len(v.x), 0, 0.0 - zero
    for j in range(len(v.state)):
        d = splat(0.0)
        if v.state[j] != BASIC:
            d = _number(core, feed, v, first + j)
            for e in range(core.column_start[j], core.column_start[j + 1]):
                d = d - _number(core, feed, v, core.column_number[e]) * get(t.y, core.column_row[e])
            held, dear, cheap = t.held[j] if objective else 0, d > zero, below > d
            t.held[j] = held | dear | cheap
            if v.rise[j]:
                optimal, tied = optimal & (held | ~cheap), tied | ~t.held[j]
            if v.fall[j]:
                optimal, tied = optimal & (held | ~dear), tied | ~t.held[j]
            if not optimal:
                break
        put(t.reduced, j, d)
    return optimal, tied


@inline
def _claim_duals(
    core: Core, v: Vertex, t: Trial, objective: int, zero: Lanes, claims: Claims, mask: Mask
) -> None:
    """As `proof.claim_duals` does for one lane."""
    n, y = core.n, claims.y[objective]
    for j in range(n):
        claims.pinned[j] |= (get(t.reduced, j) > zero) & mask
    for i in range(core.m):
        d, row = get(t.reduced, n + i), core.row[i]
        put(y, row, where(mask, 0.0 - d, get(y, row)))
        claims.pinned[n + row] |= (magnitude(d) > zero) & mask
    for k in range(len(core.bound_row)):
        j, row = core.bound_column[k], core.bound_row[k]
        d = get(t.reduced, j)
        high = splat(0.0) > d if v.lower[j] == v.upper[j] else lanes.ALL * (v.state[j] == AT_UPPER)
        own = mask & (high * (claims.bounds[1, j] == k) | ~high * (claims.bounds[0, j] == k))
        binds = own & (magnitude(d) > zero)
        put(y, row, where(binds, d / v.numbers[core.slopes_at + k], get(y, row)))
        claims.pinned[j] &= ~own
        claims.pinned[n + row] |= binds


@inline
def _claim_point(core: Core, v: Vertex, t: Trial, claims: Claims, mask: Mask) -> None:
    for run in range((core.n + WIDTH - 1) // WIDTH):
        if magnitude(get(v.x, run)) > 0.0:
            for j in range(run * WIDTH, min((run + 1) * WIDTH, core.n)):
                put(claims.x, j, where(mask, v.x[j], get(claims.x, j)))
    for p in range(core.m):
        if v.basic[p] < core.n:
            put(claims.x, v.basic[p], where(mask, get(t.value, p), get(claims.x, v.basic[p])))
