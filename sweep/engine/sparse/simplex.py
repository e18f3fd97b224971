"""The revised simplex with bounded variables: dual pivots to feasibility, then primal ones.

So where only the costs have moved no dual pivot is made, and where only the constants have, no
primal one. The dual prices by steepest edge and the primal by Devex, with weights that carry over
from cell to cell. Both use Harris's ratio test. Nothing here is trusted: the certificate judges.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel.lanes import WIDTH, first_lane, get, larger, magnitude, put, splat, where
from sweep.engine.kernel.simplex import jitter
from sweep.engine.sparse import factors, vectors, vertex
from sweep.engine.sparse.core import Core
from sweep.engine.sparse.elimination import Active
from sweep.engine.sparse.factors import STEPS, Factors
from sweep.engine.sparse.vertex import AT_LOWER, AT_UPPER, PIVOTS, PRICE, SOLVED, Vertex
from sweep.jit import inline, routine
from sweep.records import record
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import SIMPLEX_PIVOT, SPARSE_AGREE, SPARSE_SHIFTS

_STALL = 8  # pivots that go nowhere, before the bounds are perturbed
_OFF, _OFTEN = 3.0, 3  # a Devex weight this many times too large, this often, starts all again


@record
class Search(NamedTuple):
    devex: Floats  # (variable,)
    reference: Floats  # (variable,): 1 for those whose steps the Devex weights measure
    edges: Floats  # (place,): the squared lengths of the rows of the basis's inverse
    tied: Floats  # (variable,): 1 where no earlier objective forbids it to move, else 0
    slot: Ints  # (variable,): a ratio test's candidates
    notes: Ints

    @classmethod
    def allocate(cls, core: Core) -> "Search":
        width = core.n + core.m
        devex, reference, edges, tied = map(vectors.zeros, (width, width, core.m, width))
        slot = np.zeros(vectors.padded(width), np.int64)
        return cls(devex, reference, edges, tied, slot, np.zeros(4, np.int64))


# The places in `Search.notes`: the limit on pivots, whether bounds are perturbed, who proves that
# there is no optimum, and how many Devex weights were far off.
LIMIT, PERTURBED, WITNESS, MISWEIGHED = range(4)


@inline
def restart(v: Vertex, s: Search) -> None:
    _new_reference(v, s)
    vectors.fill(s.edges, 1.0)
    s.notes[PERTURBED] = False


@routine
def reach_feasibility(core: Core, v: Vertex, a: Active, f: Factors, s: Search, attempt: int) -> int:
    """The dual simplex, on the first objective with its wrong-signed costs raised to zero.

    If it is INFEASIBLE, `row` is the proof, for the place WITNESS.
    """
    spare, shifted = len(v.priced) - 1, False
    while v.tally[PIVOTS] < s.notes[LIMIT]:
        if factors.is_worn(f, v.tally[PRICE]) and not vertex.refactor(core, v, a, f):
            return FAILED
        if not v.tally[SOLVED] and (not shifted or f.updates.tally[STEPS] == 0):
            vertex.solve_primal(core, v, f)
        place = _leaving_place(v, s)
        if place < 0 and v.tally[SOLVED]:
            return OPTIMAL
        if place < 0:
            vertex.solve_primal(core, v, f)
            continue
        if not shifted:
            shifted = True
            if not v.priced[0]:
                vertex.price(core, v, f, 0)
            _shift_costs(v, SPARSE_SHIFTS[attempt])
        vertex.find_row(core, v, f, place)
        sign = 1.0 if v.value[place] > v.ceiling[place] else -1.0
        entering = _dual_ratio_test(v, s, sign)
        if entering < 0 and v.tally[SOLVED]:
            s.notes[WITNESS] = place
            return INFEASIBLE
        if entering < 0:
            vertex.solve_primal(core, v, f)
            continue
        vertex.find_column(core, v, f, entering)
        if not _agree(v, place, entering):
            if f.updates.tally[STEPS] == 0 or not vertex.refactor(core, v, a, f):
                return FAILED
            continue
        _update_edges(v, f, s, place)
        bound = v.ceiling[place] if sign > 0 else v.floor[place]
        step = (v.value[place] - bound) / v.column[place]
        vertex.exchange(v, f, spare, place, entering, step, AT_UPPER if sign > 0 else AT_LOWER)
    return FAILED


@routine
def descend(
    core: Core, v: Vertex, a: Active, f: Factors, s: Search, objective: int, attempt: int
) -> int:
    """The primal simplex, on the variables that are tied.

    If it is UNBOUNDED, `column` is the proof, for the variable WITNESS.
    """
    stalled = 0
    if not v.priced[objective]:
        vertex.price(core, v, f, objective)
    while v.tally[PIVOTS] < s.notes[LIMIT]:
        entering = _entering_variable(v, s, objective)
        if entering < 0 and v.priced[objective]:
            return OPTIMAL
        place, step, sign = -1, np.inf, 1.0 if v.reduced[objective, entering] < 0.0 else -1.0
        span = np.inf
        if entering >= 0:
            vertex.find_column(core, v, f, entering)
            place, step = _primal_ratio_test(v, s, sign)
            span = (
                v.upper[entering] - v.x[entering] if sign > 0 else v.x[entering] - v.lower[entering]
            )
        if span == np.inf and place < 0:
            if v.priced[objective]:
                s.notes[WITNESS] = entering
                return UNBOUNDED
            vertex.price(core, v, f, objective)
            continue
        if span <= step:
            vectors.add(v.column, 0, len(v.value), -sign * span, v.value)
            vertex.rest(v, entering, AT_UPPER if sign > 0 else AT_LOWER)
            v.tally[SOLVED], v.tally[PIVOTS] = False, v.tally[PIVOTS] + 1
            continue
        stalled = stalled + 1 if step * abs(v.column[place]) <= v.zero[-1] else 0
        if stalled == _STALL and attempt < len(SPARSE_SHIFTS) - 1:
            _shift_bounds(v, s, SPARSE_SHIFTS[attempt])
            continue
        vertex.find_row(core, v, f, place)
        sound = _agree(v, place, entering)
        if sound:
            _update_devex(v, s, place, entering)
            state = AT_LOWER if sign * v.column[place] > 0 else AT_UPPER
            vertex.exchange(v, f, objective, place, entering, sign * step, state)
        if not sound or factors.is_worn(f, v.tally[PRICE]):
            if f.updates.tally[STEPS] == 0 or not vertex.refactor(core, v, a, f):
                return FAILED
            vertex.solve_primal(core, v, f)
            vertex.price(core, v, f, objective)
    return FAILED


@inline
def pin(v: Vertex, s: Search, objective: int) -> bool:
    """Hold the variables that would worsen an optimal objective. Returns whether any is left."""
    left = 0
    for run in range(len(s.tied) // WIDTH):
        costly = magnitude(get(v.reduced[objective], run)) > v.zero[objective]
        tied = where(costly, 0.0, get(s.tied, run))
        put(s.tied, run, tied)
        left |= tied * (get(v.rise, run) + get(v.fall, run)) > 0.0
    return left != 0


@routine
def is_truly_feasible(core: Core, v: Vertex, f: Factors, s: Search) -> bool:
    """With the perturbation taken away, and the values solved afresh."""
    if s.notes[PERTURBED]:
        s.notes[PERTURBED] = False
        vertex.follow_bounds(v)
    if not v.tally[SOLVED]:
        vertex.solve_primal(core, v, f)
    return _leaving_place(v, s) < 0


@inline
def _leaving_place(v: Vertex, s: Search) -> int:
    chosen, steepest, zero = -1, 0.0, v.zero[-1]
    for run in range(len(v.value) // WIDTH):
        value = get(v.value, run)
        miss = larger(get(v.floor, run) - value, value - get(v.ceiling, run))
        found = (miss > zero) & (miss * miss >= get(s.edges, run) * steepest)
        while found:
            place = run * WIDTH + first_lane(found)
            found &= found - 1
            far = max(v.floor[place] - v.value[place], v.value[place] - v.ceiling[place])
            if far * far >= steepest * s.edges[place]:
                chosen, steepest = place, far * far / s.edges[place]
    return chosen


@inline
def _entering_variable(v: Vertex, s: Search, objective: int) -> int:
    chosen, steepest, d, zero = -1, 0.0, v.reduced[objective], v.zero[objective]
    for run in range(len(d) // WIDTH):
        cost = get(d, run) * get(s.tied, run)
        gain = larger(cost * get(v.fall, run), (0.0 - cost) * get(v.rise, run))
        found = (gain > zero) & (gain * gain >= get(s.devex, run) * steepest)
        while found:
            j = run * WIDTH + first_lane(found)
            found &= found - 1
            if d[j] * d[j] >= steepest * s.devex[j]:
                chosen, steepest = j, d[j] * d[j] / s.devex[j]
    return chosen


@inline
def _primal_ratio_test(v: Vertex, s: Search, sign: float) -> tuple[int, float]:
    """Of the places that block first, give or take a little, the one with the largest pivot."""
    bound, count, zero = np.inf, 0, v.zero[-1]
    for run in range(len(v.value) // WIDTH):
        rate, value = get(v.column, run) * sign, get(v.value, run)
        room = where(rate > 0.0, value - get(v.floor, run), get(v.ceiling, run) - value)
        found = (magnitude(rate) > SIMPLEX_PIVOT) & (magnitude(rate) * bound >= room)
        while found:
            place = run * WIDTH + first_lane(found)
            found &= found - 1
            bound = min(bound, (_room(v, place, sign) + zero) / abs(v.column[place]))
            s.slot[count] = place
            count += 1
    chosen, largest = -1, 0.0
    for k in range(count if bound < np.inf else 0):
        size = abs(v.column[s.slot[k]])
        if size > largest and _room(v, s.slot[k], sign) / size <= bound:
            chosen, largest = s.slot[k], size
    return chosen, _room(v, chosen, sign) / largest if chosen >= 0 else np.inf


@inline
def _room(v: Vertex, place: int, sign: float) -> float:
    if sign * v.column[place] > 0.0:
        return max(v.value[place] - v.floor[place], 0.0)
    return max(v.ceiling[place] - v.value[place], 0.0)


@inline
def _dual_ratio_test(v: Vertex, s: Search, sign: float) -> int:
    """The same among the variables that can bring the leaving one to its bound."""
    d, zero = v.reduced[-1], v.zero[-2]
    bound, count = np.inf, 0
    for run in range(len(d) // WIDTH):
        rate = get(v.row, run) * sign
        useful = larger(rate * get(v.rise, run), (0.0 - rate) * get(v.fall, run))
        found = useful > SIMPLEX_PIVOT
        if found:
            found &= useful * bound >= where(rate > 0.0, get(d, run), 0.0 - get(d, run))
        while found:
            j = run * WIDTH + first_lane(found)
            found &= found - 1
            bound = min(bound, max(sign * d[j] / v.row[j], 0.0) + zero / abs(v.row[j]))
            s.slot[count] = j
            count += 1
    chosen, largest = -1, 0.0
    for k in range(count):
        j = s.slot[k]
        if abs(v.row[j]) > largest and sign * d[j] / v.row[j] <= bound:
            chosen, largest = j, abs(v.row[j])
    if chosen >= 0 and sign * d[chosen] / v.row[chosen] < 0.0:
        d[chosen] = 0.0
    return chosen


@inline
def _agree(v: Vertex, place: int, entering: int) -> bool:
    """Whether the row and the column give the same pivot. One that is rounding residue differs."""
    return abs(v.column[place] - v.row[entering]) < SPARSE_AGREE * abs(v.column[place])


@inline
def _update_devex(v: Vertex, s: Search, place: int, entering: int) -> None:
    """The entering variable's weight is taken afresh. If many were far off, all start again."""
    exact = s.reference[entering]
    for run in range(len(v.column) // WIDTH):
        if magnitude(get(v.column, run)) > 0.0:
            for p in range(run * WIDTH, min((run + 1) * WIDTH, len(v.basic))):
                exact += s.reference[v.basic[p]] * v.column[p] ** 2
    exact = max(exact, 1.0)
    s.notes[MISWEIGHED] += s.devex[entering] > _OFF * exact
    weight = exact / v.row[entering] ** 2
    for run in range(len(v.row) // WIDTH):
        put(s.devex, run, larger(get(v.row, run) * get(v.row, run) * weight, get(s.devex, run)))
    s.devex[v.basic[place]] = max(weight, 1.0)
    length = vectors.dot(v.inverse_row, 0, len(v.value), v.inverse_row)
    s.edges[place] = length / v.row[entering] ** 2
    if s.notes[MISWEIGHED] > _OFTEN:
        _new_reference(v, s)


@inline
def _new_reference(v: Vertex, s: Search) -> None:
    s.notes[MISWEIGHED] = 0
    for run in range(len(s.devex) // WIDTH):
        put(s.devex, run, splat(1.0))
        put(s.reference, run, larger(get(v.rise, run), get(v.fall, run)))


@inline
def _update_edges(v: Vertex, f: Factors, s: Search, place: int) -> None:
    """Forrest and Goldfarb's recurrence. The leaving row's length is taken afresh."""
    length = vectors.dot(v.inverse_row, 0, len(v.value), v.inverse_row)
    overlap, reciprocal = v.work[1], 1.0 / v.column[place]
    factors.solve(f, v.inverse_row, overlap)
    for run in range(len(overlap) // WIDTH):
        share, old = get(v.column, run) * reciprocal, get(s.edges, run)
        new = old + share * (share * length - get(overlap, run) * 2.0)
        put(s.edges, run, larger(new, larger(share * share * length * 1e-2, old * 1e-2)))
    s.edges[place] = length * reciprocal**2


@inline
def _shift_costs(v: Vertex, shift: float) -> None:
    """Fill the spare row with reduced costs of the right signs, none of them tied."""
    d, spare = v.reduced[0], v.reduced[-1]
    size = v.zero[0] if v.zero[0] > 0.0 else 1e-12
    v.zero[-2] = size
    for j in range(len(v.state)):
        side = v.rise[j] - v.fall[j]
        spare[j] = side * (max(side * d[j], 0.0) + size * shift * jitter(j))


@inline
def _shift_bounds(v: Vertex, s: Search, shift: float) -> None:
    """Give every basic variable some room of its own."""
    size = shift * (v.zero[-1] if v.zero[-1] > 0.0 else 1e-12)
    for place in range(len(v.basic)):
        j = v.basic[place]
        if v.lower[j] < v.upper[j]:
            room = size * jitter(j + v.tally[PIVOTS])
            v.floor[place] = min(v.floor[place], v.value[place] - room)
            v.ceiling[place] = max(v.ceiling[place], v.value[place] + room)
    s.notes[PERTURBED] = True
