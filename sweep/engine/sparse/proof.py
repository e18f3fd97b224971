"""From the sparse simplex's vectors to the certificate, which knows neither core nor bounds.

Each cell of a window leaves its x and y in a lane of its own, so one pass checks them all.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel import lanes
from sweep.engine.kernel.basis import Answers, write_duals, write_point
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.certificate import (
    Candidate,
    check_optimum,
    check_point,
    clean_dual,
    clean_primal,
    cost_of,
    load_cost,
    unpin,
)
from sweep.engine.kernel.lanes import ALL, WIDTH, Lanes, Mask, get, magnitude, put, splat, where
from sweep.engine.kernel.scaling import Scale, has_drifted
from sweep.engine.kernel.verdicts import is_infeasible, is_unbounded
from sweep.engine.sparse import vectors
from sweep.engine.sparse.core import Core
from sweep.engine.sparse.simplex import WITNESS, Search
from sweep.engine.sparse.vertex import AT_UPPER, Vertex
from sweep.jit import inline, routine
from sweep.records import record
from sweep.status import FAILED, INFEASIBLE, UNBOUNDED
from sweep.tolerances import NOISE, RESIDUAL


@record
class Claims(NamedTuple):
    """In the batch's own rows and columns, scaled."""

    x: Floats  # (n, lane)
    y: Floats  # (objective but the last, m, lane)
    reached: Ints  # (objective,): the lanes that were still tied when it came up
    pinned: Ints  # (variable,): the lanes where the simplex held it for its cost
    bounds: Ints  # (2, n): the core's bound that gives a column's lower and upper one, or −1
    escape: Floats  # (n,): the last ray that proved a cell unbounded, or zero
    point: Floats  # (n,): room to work
    ray: Floats  # (n + m,): room to work

    @classmethod
    def allocate(cls, lp: Batch) -> "Claims":
        certified = lp.objectives - 1
        return cls(
            lanes.zeros(lp.n),
            lanes.zeros(certified * lp.m).reshape(certified, lp.m, WIDTH),
            np.zeros(lp.objectives, np.int64),
            np.zeros(lp.n + lp.m, np.int64),
            np.zeros((2, lp.n), np.int64),
            vectors.zeros(lp.n),
            np.zeros(lp.n),
            np.zeros(lp.n + lp.m),
        )


@inline
def clear(claims: Claims) -> None:
    vectors.fill(claims.x, 0.0)
    vectors.fill(claims.y, 0.0)
    for objective in range(len(claims.reached)):
        claims.reached[objective] = 0
    for v in range(len(claims.pinned)):
        claims.pinned[v] = 0


@routine
def withdraw(claims: Claims, mask: Mask) -> None:
    """The duals claimed in those lanes."""
    for objective in range(len(claims.reached)):
        claims.reached[objective] &= ~mask
    for v in range(len(claims.pinned)):
        claims.pinned[v] &= ~mask
    for i in range(claims.y.size // WIDTH):
        put(claims.y, i, where(mask, 0.0, get(claims.y, i)))


@routine
def claim_duals(core: Core, v: Vertex, objective: int, claims: Claims, lane: int) -> None:
    """A column at a bound hands its reduced cost to the row that gives the bound."""
    n, d, y, zero = core.n, v.reduced[objective], claims.y[objective], v.zero[objective]
    for j in range(n):
        claims.pinned[j] |= np.int64(d[j] > zero) << lane
    for i in range(core.m):
        y[core.row[i], lane] = -d[n + i]
        claims.pinned[n + core.row[i]] |= np.int64(abs(d[n + i]) > zero) << lane
    for k in range(len(core.bound_row)):
        j, i = core.bound_column[k], core.bound_row[k]
        high = d[j] < 0.0 if v.lower[j] == v.upper[j] else v.state[j] == AT_UPPER
        if claims.bounds[np.int64(high), j] == k:
            y[i, lane] = d[j] / v.numbers[core.slopes_at + k] if abs(d[j]) > zero else 0.0
            claims.pinned[j] &= ~(1 << lane)
            claims.pinned[n + i] |= np.int64(abs(d[j]) > zero) << lane


@inline
def claim_point(core: Core, v: Vertex, objective: int, claims: Claims, lane: int) -> None:
    for run in range((core.n + WIDTH - 1) // WIDTH):
        if magnitude(get(v.x, run)) > 0.0:
            for j in range(run * WIDTH, min((run + 1) * WIDTH, core.n)):
                claims.x[j, lane] = v.x[j]
    for place in range(core.m):
        if v.basic[place] < core.n:
            claims.x[v.basic[place], lane] = v.value[place]
    for earlier in range(objective + 1):
        claims.reached[earlier] |= 1 << lane


@routine
def certify(
    lp: Batch, window: int, claims: Claims, scale: Scale, c: Candidate, out: Answers
) -> None:
    """Record the claims that hold. Where x or y does not, it is cleaned of noise in another way.

    Here and below `lp` is the window alone, as the feed has it.
    """
    wanted, tolerance = claims.reached[0], splat(RESIDUAL)
    primal_noise = dual_noise = splat(NOISE[0])
    for _ in range(2 * len(NOISE) - 1):
        if not wanted:
            break
        columns = 0
        for j in range(lp.n):
            if magnitude(get(claims.x, j)) > 0.0:
                put(c.primal, j, get(claims.x, j) * scale.unit[j])
                c.columns[columns] = j
                columns += 1
        clean_primal(lp, c, columns, scale, primal_noise)
        feasible, reach = check_point(lp, 0, c, columns, scale, tolerance)
        good, value = wanted & feasible, splat(0.0)
        unpin(lp, c)
        for objective in range(lp.objectives - 1):
            tied = good & claims.reached[objective]
            if not tied:
                break
            rows = _take_duals(lp, claims, objective, scale, c)
            clean_dual(lp, c, rows, scale, dual_noise)
            load_cost(lp, 0, c, objective)
            proved = check_optimum(lp, 0, objective, c, columns, rows, scale, tolerance, reach)
            if tied & ~claims.reached[objective + 1]:
                proved &= claims.reached[objective + 1] | _confirm_pins(claims, c)
            good &= proved | ~tied
            if objective == 0:
                value = cost_of(lp, c, columns, 1.0)[0]
                if len(out.dual):
                    write_duals(lp, window, good, rows, c, out)
        write_point(window, good, ~claims.reached[1], value, columns, c, out)
        wanted &= ~good
        primal_noise = where(feasible, primal_noise, _next(primal_noise))
        dual_noise = where(feasible, _next(dual_noise), dual_noise)


@inline
def _next(noise: Lanes) -> Lanes:
    following = noise
    for k in range(len(NOISE) - 1):
        following = where((noise >= NOISE[k]) & (NOISE[k] >= noise), NOISE[k + 1], following)
    return following


@inline
def _take_duals(lp: Batch, claims: Claims, objective: int, scale: Scale, c: Candidate) -> int:
    rows, y, unit = 0, claims.y[objective], scale.unit[lp.n + lp.m + objective]
    for i in range(lp.m):
        if magnitude(get(y, i)) > 0.0:
            put(c.dual, lp.n + i, get(y, i) * (scale.weight[lp.n + i] * unit))
            c.rows[rows] = i
            rows += 1
    return rows


@inline
def _confirm_pins(claims: Claims, c: Candidate) -> Mask:
    """The simplex stopped for want of a tie. The lanes where the certificate finds none either."""
    good = ALL
    for v in range(len(c.pinned)):
        good &= c.pinned[v] | ~claims.pinned[v]
    return good


@routine
def refute(
    lp: Batch,
    core: Core,
    cell: int,
    v: Vertex,
    s: Search,
    claims: Claims,
    scale: Scale,
    c: Candidate,
) -> int:
    """INFEASIBLE, if the row that no variable can mend is a Farkas ray."""
    place = s.notes[WITNESS]
    sign = 1.0 if v.value[place] > v.ceiling[place] else -1.0
    for i in range(core.m):
        claims.ray[core.row[i]] = sign * v.row[core.n + i]
    for k in range(len(core.bound_row)):
        j = core.bound_column[k]
        cost = -sign * v.row[j]
        used = claims.bounds[np.int64(cost < 0.0), j] == k
        claims.ray[core.bound_row[k]] = cost / v.numbers[core.slopes_at + k] if used else 0.0
    return _as_farkas(lp, cell, claims, scale, c)


@routine
def cross(
    lp: Batch, core: Core, cell: int, j: int, v: Vertex, claims: Claims, scale: Scale, c: Candidate
) -> int:
    """INFEASIBLE, if a column's bounds cross."""
    for i in range(lp.m):
        claims.ray[i] = 0.0
    for end in range(2):
        k = claims.bounds[end, j]
        if k >= 0:
            claims.ray[core.bound_row[k]] = (1 - 2 * end) / v.numbers[core.slopes_at + k]
    return _as_farkas(lp, cell, claims, scale, c)


@inline
def _as_farkas(lp: Batch, cell: int, claims: Claims, scale: Scale, c: Candidate) -> int:
    proved = not has_drifted(lp, cell, scale) and is_infeasible(lp, cell, claims.ray, scale, c)
    return INFEASIBLE if proved else FAILED


@routine
def escape(
    lp: Batch,
    core: Core,
    cell: int,
    objective: int,
    v: Vertex,
    s: Search,
    claims: Claims,
    scale: Scale,
    c: Candidate,
) -> int:
    """UNBOUNDED, if the column that nothing blocks is a ray."""
    entering = s.notes[WITNESS]
    sign = 1.0 if v.reduced[objective, entering] < 0.0 else -1.0
    for j in range(core.n):
        claims.escape[j] = sign * (j == entering)
    for place in range(core.m):
        if v.basic[place] < core.n:
            claims.escape[v.basic[place]] = -sign * v.column[place]
    return UNBOUNDED if _as_ray(lp, core, cell, objective, v, claims, scale, c) else FAILED


@inline
def escapes_again(
    lp: Batch, core: Core, cell: int, v: Vertex, claims: Claims, scale: Scale, c: Candidate
) -> bool:
    """Whether the last ray serves this cell too. Finding one can take thousands of pivots."""
    falls = vectors.dot(v.costs[0], 0, len(claims.escape), claims.escape) < 0.0
    return falls and _as_ray(lp, core, cell, 0, v, claims, scale, c)


@routine
def _as_ray(
    lp: Batch,
    core: Core,
    cell: int,
    objective: int,
    v: Vertex,
    claims: Claims,
    scale: Scale,
    c: Candidate,
) -> bool:
    for j in range(core.n):
        claims.point[j], claims.ray[j] = v.x[j], claims.escape[j]
    for place in range(core.m):
        if v.basic[place] < core.n:
            claims.point[v.basic[place]] = v.value[place]
    if not has_drifted(lp, cell, scale) and is_unbounded(
        lp, cell, objective, claims.point, claims.ray, scale, c
    ):
        return True
    vectors.fill(claims.escape, 0.0)
    return False
