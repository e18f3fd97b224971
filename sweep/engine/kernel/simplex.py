"""The simplex method, from any basis: dual pivots to feasibility, then primal ones to the optimum.

Both price by steepest edge and use Harris's ratio test. Nothing here is trusted: it only proposes
a basis or a ray, for the certificate to judge.
"""

from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.lanes import WIDTH, get, put, splat
from sweep.engine.kernel.tableau import Tableau, exchange, runs_of
from sweep.jit import inline, routine
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import SIMPLEX_PIVOT, SIMPLEX_SHIFTS, SIMPLEX_ZERO


@routine
def optimise(lp: Batch, t: Tableau) -> tuple[int, int]:
    """Returns a status and, if that is UNBOUNDED, the objective that is."""
    m, n = t.size[0], t.size[1]
    for shift in SIMPLEX_SHIFTS:
        status = _reach_feasibility(lp, t, shift)
        if status != OPTIMAL:
            return status, 0
        for j in range(lp.n):
            t.point[j] = 0.0
        for i in range(m):
            if t.basic[i] < lp.n:
                t.point[t.basic[i]] = t.table[i, n]
        for v in range(lp.n + lp.m):
            t.marked[v] = lp.kind[v] == FIXED
        for objective in range(lp.objectives):
            status = _descend(lp, t, m + objective, shift)
            if status != OPTIMAL and objective < lp.objectives - 1:
                return status, objective
            if not _pin(lp, t, m + objective):
                break
        if _leaving_row(lp, t) < 0:  # else the perturbation hid a small infeasibility
            return OPTIMAL, 0
    return FAILED, 0


@routine
def _reach_feasibility(lp: Batch, t: Tableau, shift: float) -> int:
    """The dual simplex, on the first objective with its wrong-signed costs raised to zero."""
    m, n = t.size[0], t.size[1]
    spare = m + lp.objectives
    for j in range(n):
        cost = max(t.table[m, j], 0.0) + shift * jitter(j)
        t.table[spare, j] = 0.0 if lp.kind[t.nonbasic[j]] == FREE else cost
    for _ in range(_limit(lp)):
        row = _leaving_row(lp, t)
        if row < 0:
            return OPTIMAL
        sign = 1.0 if t.table[row, n] < 0.0 else -1.0
        count = 0
        for j in range(n):
            kind, rate = lp.kind[t.nonbasic[j]], sign * t.table[row, j]
            if kind == FREE:
                count = _offer(t, count, j, 0.0, abs(rate))
            elif kind == NONNEGATIVE:
                count = _offer(t, count, j, t.table[spare, j], rate)
        if count == 0:
            _write_farkas(lp, t, row, sign)
            return INFEASIBLE
        exchange(lp, t, row, _ratio_test(t, count))
    return FAILED


@routine
def _descend(lp: Batch, t: Tableau, objective: int, shift: float) -> int:
    """The primal simplex, on the variables that are not marked."""
    m, n = t.size[0], t.size[1]
    spare = n + 1
    for i in range(m):
        t.table[i, spare] = max(t.table[i, n], 0.0) + shift * jitter(i)
    for _ in range(_limit(lp)):
        column = _entering_column(lp, t, objective)
        if column < 0:
            return OPTIMAL
        sign = 1.0 if t.table[objective, column] < 0.0 else -1.0
        count = 0
        for i in range(m):
            kind, rate = lp.kind[t.basic[i]], -sign * t.table[i, column]
            if kind == NONNEGATIVE:
                count = _offer(t, count, i, t.table[i, spare], rate)
            elif kind == FIXED:
                t.table[i, spare] = 0.0
                count = _offer(t, count, i, 0.0, abs(rate))
        if count == 0:
            _write_ray(lp, t, column, sign)
            return UNBOUNDED
        exchange(lp, t, _ratio_test(t, count), column)
    return FAILED


@inline
def _pin(lp: Batch, t: Tableau, objective: int) -> bool:
    """Mark the variables that would worsen an optimal objective. Returns whether any is left."""
    n = t.size[1]
    tied = False
    for j in range(n):
        t.marked[t.nonbasic[j]] |= t.table[objective, j] > SIMPLEX_ZERO
        tied |= not t.marked[t.nonbasic[j]]
    return tied


@routine
def _leaving_row(lp: Batch, t: Tableau) -> int:
    m, n = t.size[0], t.size[1]
    chosen, steepest = -1, 0.0
    for i in range(m):
        kind, value = lp.kind[t.basic[i]], t.table[i, n]
        if (value < -SIMPLEX_ZERO and kind != FREE) or (value > SIMPLEX_ZERO and kind == FIXED):
            norm = 1.0
            for j in range(n):
                norm += t.table[i, j] ** 2
            if value**2 >= steepest * norm:
                chosen, steepest = i, value**2 / norm
    return chosen


@inline
def _entering_column(lp: Batch, t: Tableau, objective: int) -> int:
    m, n = t.size[0], t.size[1]
    count = 0
    for j in range(n):
        v, cost = t.nonbasic[j], t.table[objective, j]
        if not t.marked[v] and (abs(cost) if lp.kind[v] == FREE else -cost) > SIMPLEX_ZERO:
            t.slot[count] = j
            count += 1
    if count <= 1:
        return t.slot[0] if count else -1
    stride = t.table.shape[1] // WIDTH
    for run in range(runs_of(t)):
        norms = splat(1.0)
        for i in range(m):
            norms = norms + get(t.table, i * stride + run) * get(t.table, i * stride + run)
        put(t.norms, run, norms)
    chosen, steepest = t.slot[0], 0.0
    for a in range(count):
        j = t.slot[a]
        if t.table[objective, j] ** 2 > steepest * t.norms[j]:
            chosen, steepest = j, t.table[objective, j] ** 2 / t.norms[j]
    return chosen


@inline
def _offer(t: Tableau, count: int, slot: int, room: float, rate: float) -> int:
    """Add a candidate to the ratio test, if it nears its bound at all."""
    t.slot[count], t.room[count], t.rate[count] = slot, max(room, 0.0), rate
    return count + (rate > SIMPLEX_PIVOT)


@inline
def _ratio_test(t: Tableau, count: int) -> int:
    """Of the candidates that block first, give or take a little, the one with the largest pivot."""
    step = (t.room[0] + SIMPLEX_ZERO) / t.rate[0]
    for a in range(1, count):
        step = min(step, (t.room[a] + SIMPLEX_ZERO) / t.rate[a])
    chosen, largest = 0, 0.0
    for a in range(count):
        if t.room[a] <= step * t.rate[a] and t.rate[a] > largest:
            chosen, largest = a, t.rate[a]
    return t.slot[chosen]


@routine
def _write_farkas(lp: Batch, t: Tableau, row: int, sign: float) -> None:
    n = t.size[1]
    for i in range(lp.m):
        t.ray[i] = 0.0
    if t.basic[row] >= lp.n:
        t.ray[t.basic[row] - lp.n] = sign
    for j in range(n):
        if t.nonbasic[j] >= lp.n:
            t.ray[t.nonbasic[j] - lp.n] = -sign * t.table[row, j]


@routine
def _write_ray(lp: Batch, t: Tableau, column: int, sign: float) -> None:
    for v in range(lp.n + lp.m):
        t.ray[v] = 0.0
    t.ray[t.nonbasic[column]] = sign
    for i in range(lp.m):
        t.ray[t.basic[i]] = sign * t.table[i, column]


@inline
def jitter(index: int) -> float:
    """Numbers in 1…2 with no simple relation between them: multiples of the golden ratio."""
    multiple = (index + 1) * 0.6180339887498949
    return 1.0 + multiple - int(multiple)


@inline
def _limit(lp: Batch) -> int:
    return 100 + 20 * (lp.m + lp.n)
