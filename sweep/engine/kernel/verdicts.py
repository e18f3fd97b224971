"""Certificates for one cell, from a solver's vectors in scaled units."""

from sweep.arrays import Floats
from sweep.engine.kernel.batch import FREE, Batch, Indices, entry_in, window_of
from sweep.engine.kernel.certificate import (
    Candidate,
    check_dual,
    check_primal,
    clean_dual,
    clean_primal,
    cost_of,
    load_cost,
    unpin,
)
from sweep.engine.kernel.lanes import ALL, put, splat
from sweep.engine.kernel.scaling import Scale
from sweep.jit import kernel, routine
from sweep.tolerances import CERTIFIED, NOISE, RAY_GAIN


@kernel
def is_optimal(
    lp: Batch, cell: int, objective: int, x: Floats, y: Floats, scale: Scale, c: Candidate
) -> bool:
    """Whether (x, y) is optimal for one objective. If so, `c` holds it, in the original units."""
    for noise in NOISE:
        if _is_feasible(lp, cell, x, 1.0, scale, c, noise):
            for dual_noise in NOISE:
                if _is_dual_feasible(lp, cell, objective, y, scale, c, dual_noise):
                    return True
    return False


@kernel
def is_infeasible(lp: Batch, cell: int, y: Floats, scale: Scale, c: Candidate) -> bool:
    """Farkas: whether y combines the rows into one that is negative at every allowed x."""
    lane = cell - window_of(lp, cell)
    for noise in NOISE:
        for v in range(lp.n + lp.m):
            c.loose[v] = ALL if lp.kind[v] == FREE else 0
        if _is_dual_feasible(lp, cell, -1, y, scale, c, noise):
            constant = size = 0.0
            for p in range(lp.column_start[lp.n], lp.column_start[lp.n + 1]):
                term = (
                    entry_in(lp, lp.column_entry[p], cell) * c.dual[lp.n + lp.column_row[p], lane]
                )
                constant, size = constant + term, size + abs(term)
            if constant < -RAY_GAIN * size:
                return True
    return False


@kernel
def is_unbounded(
    lp: Batch, cell: int, objective: int, x: Floats, ray: Floats, scale: Scale, c: Candidate
) -> bool:
    """Whether x is feasible, and the ray improves `objective` at no cost to those before it."""
    feasible = False
    for noise in NOISE:
        feasible = feasible or _is_feasible(lp, cell, x, 1.0, scale, c, noise)
    for noise in NOISE:
        if feasible and _is_feasible(lp, cell, ray, 0.0, scale, c, noise):
            good = 1 << (cell - window_of(lp, cell))
            for earlier in range(objective + 1):
                load_cost(lp, window_of(lp, cell), c, earlier)
                slope, size = cost_of(lp, c, lp.n, 0.0)
                good &= size * (CERTIFIED if earlier < objective else -RAY_GAIN) >= slope
            if good & (size > 0.0):
                return True
    return False


@routine
def _is_feasible(
    lp: Batch, cell: int, x: Floats, constant: float, scale: Scale, c: Candidate, noise: float
) -> bool:
    window = window_of(lp, cell)
    for j in range(lp.n):
        put(c.primal, j, splat(x[j] * scale.unit[j]))
    count = _list_support(x, c.columns)
    clean_primal(lp, c, count, scale, noise)
    return (
        check_primal(lp, window, c, count, constant, splat(CERTIFIED)) >> (cell - window) & 1 == 1
    )


@routine
def _is_dual_feasible(
    lp: Batch, cell: int, objective: int, y: Floats, scale: Scale, c: Candidate, noise: float
) -> bool:
    window = window_of(lp, cell)
    unit = scale.unit[lp.n + lp.m + max(objective, 0)]
    for i in range(lp.m):
        put(c.dual, lp.n + i, splat(y[i] * scale.weight[lp.n + i] * unit))
    unpin(lp, c)
    count = _list_support(y, c.rows)
    clean_dual(lp, c, count, scale, noise)
    load_cost(lp, window, c, objective)
    return check_dual(lp, window, c, count, splat(CERTIFIED)) >> (cell - window) & 1 == 1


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
