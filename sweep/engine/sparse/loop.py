"""Solve a batch a window at a time: keep the last basis or pivot on from it, and certify."""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Statuses
from sweep.engine.kernel import lanes
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, FREE, Batch, window_of
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import WIDTH, count_lanes, put, read_ahead
from sweep.engine.kernel.scaling import Scale
from sweep.engine.sparse import factors, proof, reuse, simplex, vectors, vertex
from sweep.engine.sparse.core import Core, Feed
from sweep.engine.sparse.elimination import OUT_OF_ROOM, Active
from sweep.engine.sparse.factors import Factors
from sweep.engine.sparse.proof import Claims
from sweep.engine.sparse.reuse import Trial
from sweep.engine.sparse.simplex import LIMIT, Search
from sweep.engine.sparse.vertex import (
    AT_LOWER,
    BASIC,
    CAREFUL,
    CROSSED,
    PIVOTS,
    PRICE,
    Vertex,
)
from sweep.jit import inline, kernel, routine
from sweep.records import record
from sweep.status import FAILED, INFEASIBLE, NOT_RUN, OPTIMAL, UNBOUNDED
from sweep.tolerances import NO_LIMIT, RESIDUE, SPARSE_SHIFTS

_PATIENCE = 4 * WIDTH  # failures beyond the successes, after which the rest are not tried
_MEMORY = 4 * WIDTH  # the limit on `calm`


@record
class Workspace(NamedTuple):
    vertex: Vertex
    active: Active
    factors: Factors
    search: Search
    trial: Trial
    claims: Claims
    candidate: Candidate
    window: Floats  # room for a `Feed`'s

    @classmethod
    def allocate(cls, lp: Batch, core: Core, room: int) -> "Workspace":
        return cls(
            Vertex.allocate(core, lp.objectives),
            Active.allocate(core.m, room),
            Factors.allocate(core, room),
            Search.allocate(core),
            Trial.allocate(core),
            Claims.allocate(lp),
            Candidate.allocate(lp),
            lanes.zeros(core.moving + 1),
        )


@kernel
def solve_batch(
    lp: Batch,
    core: Core,
    feed: Feed,
    scale: Scale,
    start: Statuses,
    stretch: int,
    w: Workspace,
    out: Answers,
) -> None:
    """Decide the cells that are NOT_RUN, as FAILED if need be, or stop when the factors need more
    room. `start` is the variables' states to start from, and becomes those of the first cell."""
    v, cold, first, patience = w.vertex, True, True, _PATIENCE
    windows, near, calm = -(-stretch // WIDTH), False, WIDTH
    for turn in range(-(-lp.cells // stretch) * windows):
        cell, end, step = _cells_in_turn(lp, stretch, turn)
        window, tried = window_of(lp, min(cell, end - step)), 0
        for lane in range(cell - window, end - window, step):
            tried |= (out.status[window + lane] == NOT_RUN) << lane
        if not tried:
            continue
        proof.clear(w.claims)
        for k in range(core.moving):
            put(feed.window, k, read_ahead(feed.source[k] + 8 * window))
        # `near`: the vertex is optimal in a cell of this stretch, and has not been turned down.
        left, near = tried, near and turn % windows > 0
        for lane in range(cell - window, end - window, step):
            if near and calm > 0 and reuse.applies(core, v, left):
                kept = reuse.try_basis(core, feed, v, w.factors, w.trial, w.claims, left)
                left, near, calm = left & ~kept, kept == left, calm + count_lanes(kept)
            if not left >> lane & 1:
                continue
            left, status, pivots = left & ~(1 << lane), FAILED, v.tally[PIVOTS]
            if patience > 0:
                status = _solve(core, feed, scale, start, w, lane, cold)
                cold = status == FAILED
            if v.tally[PRICE] == OUT_OF_ROOM:
                return
            near, calm = status == OPTIMAL, _after(calm, v.tally[PIVOTS] - pivots)
            if first and status != FAILED:
                first = False
                for j in range(len(start)):
                    start[j] = v.state[j]
            if status != OPTIMAL:
                out.status[window + lane] = status
        proof.certify(feed.lp, window, w.claims, scale, w.candidate, out)
        for lane in range(WIDTH):
            if tried >> lane & 1 and out.status[window + lane] in (NOT_RUN, FAILED):
                out.status[window + lane], v.tally[CAREFUL], patience = FAILED, True, patience - 1
                vertex.forget(v)
            elif tried >> lane & 1:
                patience = min(patience + 1, _PATIENCE)


@inline
def _after(calm: int, pivots: int) -> int:
    """`calm` is positive while two cells in three keep the last basis, which makes a trial pay."""
    return min(max(calm + (-2 if pivots else 1), -_MEMORY), _MEMORY)


@inline
def _cells_in_turn(lp: Batch, stretch: int, turn: int) -> tuple[int, int, int]:
    """The range of up to a window of cells. Every other stretch is walked backwards, as a field is
    ploughed: the end of one sample's levels is nearer to the next one's end than to its start."""
    windows = -(-stretch // WIDTH)
    number, part = turn // windows, turn % windows
    first = number * stretch + WIDTH * (windows - 1 - part if number % 2 else part)
    end = max(min(first + WIDTH, (number + 1) * stretch, lp.cells), first)
    return (end - 1, first - 1, -1) if number % 2 else (first, end, 1)


@inline
def _solve(
    core: Core, feed: Feed, scale: Scale, start: Statuses, w: Workspace, lane: int, cold: bool
) -> int:
    """OPTIMAL is a claim, in that lane; the other verdicts are certified."""
    lp, v, s, claims = feed.lp, w.vertex, w.search, w.claims
    if not _move(core, feed, start, w, lane, cold):
        return FAILED
    if v.tally[CROSSED] >= 0:
        return proof.cross(lp, core, lane, v.tally[CROSSED], v, claims, scale, w.candidate)
    s.notes[LIMIT] = v.tally[PIVOTS] + 1000 + 4 * (core.m + core.n)
    for attempt in range(len(SPARSE_SHIFTS)):
        status = simplex.reach_feasibility(core, v, w.active, w.factors, s, attempt)
        if status == INFEASIBLE:
            return proof.refute(lp, core, lane, v, s, claims, scale, w.candidate)
        if status == OPTIMAL and proof.escapes_again(lp, core, lane, v, claims, scale, w.candidate):
            return UNBOUNDED
        if attempt:
            proof.withdraw(claims, 1 << lane)
        vectors.fill(s.tied, 1.0)
        objective, last = 0, lp.objectives - 1
        while status == OPTIMAL:
            status = simplex.descend(core, v, w.active, w.factors, s, objective, attempt)
            if status != OPTIMAL or objective == last:
                break
            proof.claim_duals(core, v, objective, claims, lane)
            if not simplex.pin(v, s, objective):
                break
            objective += 1
        if status == FAILED:
            return FAILED
        if not simplex.is_truly_feasible(core, v, w.factors, s):
            continue
        if status == UNBOUNDED and objective < last:
            return proof.escape(lp, core, lane, objective, v, s, claims, scale, w.candidate)
        proof.claim_point(core, v, objective, claims, lane)
        return OPTIMAL
    return FAILED


@routine
def _move(core: Core, feed: Feed, start: Statuses, w: Workspace, lane: int, cold: bool) -> bool:
    """Bring the vertex to a cell's data, redoing only what depends on the part that moved."""
    v, f = w.vertex, w.factors
    for k in range(core.moving):
        v.numbers[core.number[k]] = feed.window[k, lane] * feed.factor[k]
    for k in range(core.moving, len(feed.factor) if cold else 0):
        v.numbers[core.number[k]] = feed.factor[k]
    if cold or core.sides_move:
        v.tally[CROSSED] = _set_bounds(feed.lp, core, v, w.claims)
        if cold:
            _install(core, start, v)
        vertex.follow_bounds(v)
        if cold:
            simplex.restart(v, w.search)
    if core.border_moves:
        vertex.forget(v)
    for objective in range(len(core.cost_moves)):
        v.priced[objective] &= not core.cost_moves[objective]
    stale = cold or core.inner_moves or factors.is_worn(f, v.tally[PRICE])
    if stale or (core.border_moves and not factors.fit_border(core, v.numbers, v.basic, f)):
        return vertex.refactor(core, v, w.active, f)
    return True


@routine
def _set_bounds(lp: Batch, core: Core, v: Vertex, claims: Claims) -> int:
    """Also notes which row gives each bound. Returns a column whose bounds cross, or −1."""
    n, m, crossed = core.n, core.m, -1
    for j in range(n):
        v.lower[j] = -np.inf if lp.kind[j] == FREE else 0.0
        v.upper[j] = np.inf
        claims.bounds[0, j] = claims.bounds[1, j] = -1
    for i in range(m):
        side = _side(v.numbers[core.sides_at + i])
        v.lower[n + i] = side if lp.kind[n + core.row[i]] == FIXED else -np.inf
        v.upper[n + i] = side
    for k in range(len(core.bound_row)):
        j, slope = core.bound_column[k], v.numbers[core.slopes_at + k]
        bound = -_side(v.numbers[core.sides_at + m + k]) / slope
        equal = lp.kind[n + core.bound_row[k]] == FIXED
        if (slope > 0.0 or equal) and bound >= v.lower[j]:
            v.lower[j], claims.bounds[0, j] = bound, k
        if (slope < 0.0 or equal) and bound <= v.upper[j]:
            v.upper[j], claims.bounds[1, j] = bound, k
        if v.lower[j] > v.upper[j]:
            crossed = j if v.lower[j] - v.upper[j] > RESIDUE * abs(v.upper[j]) else crossed
            v.upper[j] = v.lower[j]
    return crossed


@inline
def _side(scaled: float) -> float:
    """No unit brings a limit that is none down to the square root of one."""
    return np.inf if scaled > NO_LIMIT**0.5 else scaled


@inline
def _install(core: Core, start: Statuses, v: Vertex) -> None:
    """Any states will do. Slacks make up a lack of basic variables, and the border's are the first
    to be left out of a surplus."""
    place = 0
    for k in range(len(start)):
        j = k if k < core.n else len(start) + core.n - 1 - k
        v.state[j] = AT_LOWER if start[j] == BASIC else start[j]
        if start[j] == BASIC and place < core.m:
            vertex.seat(v, j, place)
            place += 1
    for j in range(core.n, len(start)):
        if v.state[j] != BASIC and place < core.m:
            vertex.seat(v, j, place)
            place += 1
