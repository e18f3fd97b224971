"""Certificates for one cell, from a solver's vectors in scaled units."""

from sweep.arrays import Floats
from sweep.engine.kernel.batch import FREE, Batch, Indices, entry_in, window_of
from sweep.engine.kernel.certificate import (
    Candidate,
    add_up_rows,
    cap_rows,
    check_columns,
    check_optimum,
    check_point,
    check_rows,
    clean_dual,
    clean_primal,
    load_cost,
    unpin,
)
from sweep.engine.kernel.lanes import ALL, put, splat
from sweep.engine.kernel.scaling import Scale
from sweep.jit import kernel, routine
from sweep.tolerances import NOISE, RAY_GAIN, RAY_MISS, RAY_RESIDUAL, RESIDUAL


@kernel
def is_optimal(
    lp: Batch, cell: int, objective: int, x: Floats, y: Floats, scale: Scale, c: Candidate
) -> bool:
    """Whether (x, y) is optimal for one objective. If so, `c` holds it, in the original units."""
    window, tolerance = window_of(lp, cell), splat(RESIDUAL)
    load_cost(lp, window, c, objective)
    for noise in NOISE:
        columns = _take_primal(lp, x, scale, c, noise)
        feasible, reach = check_point(lp, window, c, columns, scale, tolerance)
        for dual_noise in NOISE:
            if feasible >> (cell - window) & 1:
                rows = _take_dual(lp, y, scale.unit[lp.n + lp.m + objective], scale, c, dual_noise)
                proved = check_optimum(
                    lp, window, objective, c, columns, rows, scale, tolerance, reach
                )
                if proved >> (cell - window) & 1:
                    return True
    return False


@kernel
def is_infeasible(lp: Batch, cell: int, y: Floats, scale: Scale, c: Candidate) -> bool:
    """Farkas: whether y combines the rows into one that is negative at every allowed x."""
    window = window_of(lp, cell)
    load_cost(lp, window, c, -1)
    for v in range(lp.n + lp.m):
        c.loose[v] = ALL if lp.kind[v] == FREE else 0
    for noise in NOISE:
        rows = _take_dual(lp, y, 1.0, scale, c, noise)
        gain = size = reach = 0.0
        for p in range(lp.column_start[lp.n], lp.column_start[lp.n + 1]):
            v = lp.n + lp.column_row[p]
            side = entry_in(lp, lp.column_entry[p], cell)
            multiple = c.dual[v, cell - window]
            if multiple != 0.0:
                gain, size = gain - side * multiple, size + abs(side * multiple)
                reach = max(reach, abs(side) * scale.weight[v])
        if gain > RAY_GAIN * size:
            cap = splat(RAY_MISS * gain / reach)
            proved = check_columns(lp, window, c, rows, scale, splat(RAY_RESIDUAL), cap)
            if proved >> (cell - window) & 1:
                return True
    return False


@kernel
def is_unbounded(
    lp: Batch, cell: int, objective: int, x: Floats, ray: Floats, scale: Scale, c: Candidate
) -> bool:
    """Whether x is feasible, and the ray improves `objective` at no cost to those before it."""
    window, feasible = window_of(lp, cell), 0
    for noise in NOISE:
        if not feasible:
            count = _take_primal(lp, x, scale, c, noise)
            feasible = check_point(lp, window, c, count, scale, splat(RESIDUAL))[0]
            feasible &= 1 << (cell - window)
    for noise in NOISE:
        if feasible and _is_ray(
            lp, cell, objective, _take_primal(lp, ray, scale, c, noise), scale, c
        ):
            return True
    return False


@routine
def _is_ray(lp: Batch, cell: int, objective: int, count: int, scale: Scale, c: Candidate) -> bool:
    window = window_of(lp, cell)
    lane, cap = cell - window, 0.0
    for earlier in range(objective, -1, -1):
        load_cost(lp, window, c, earlier)
        slope = size = stake = 0.0
        for a in range(count):
            j = c.columns[a]
            term = c.cost[j, lane] * c.primal[j, lane]
            if term != 0.0:
                slope, size = slope + term, size + abs(term)
                stake = max(stake, abs(c.cost[j, lane]) * scale.unit[j])
        if earlier == objective:
            if not -slope > RAY_GAIN * size:
                return False
            cap = RAY_MISS * -slope / stake
        elif not slope <= min(RESIDUAL * size, cap * stake):
            return False
    add_up_rows(lp, window, c, count, 0.0)
    good = check_rows(lp, c, splat(RAY_RESIDUAL))
    return (good & cap_rows(lp, window, c, scale, splat(cap))) >> lane & 1 == 1


@routine
def _take_primal(lp: Batch, x: Floats, scale: Scale, c: Candidate, noise: float) -> int:
    """Make x the candidate's, cleaned. Returns how many columns are listed."""
    for j in range(lp.n):
        put(c.primal, j, splat(x[j] * scale.unit[j]))
    count = _list_support(x, c.columns)
    clean_primal(lp, c, count, scale, noise)
    return count


@routine
def _take_dual(lp: Batch, y: Floats, unit: float, scale: Scale, c: Candidate, noise: float) -> int:
    """The same for y, whose objective has that unit."""
    for i in range(lp.m):
        put(c.dual, lp.n + i, splat(y[i] * scale.weight[lp.n + i] * unit))
    unpin(lp, c)
    count = _list_support(y, c.rows)
    clean_dual(lp, c, count, scale, noise)
    return count


@routine
def _list_support(vector: Floats, order: Indices) -> int:
    """Fill `order` with all indices, those of non-zeros first. Returns how many they are."""
    front, back = 0, len(order)
    for index in range(len(order)):
        if vector[index] != 0.0:
            order[front] = index
            front += 1
        else:
            back -= 1
            order[back] = index
    return front
