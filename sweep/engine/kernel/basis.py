"""Try one basis on a window of cells at once.

A basis is k basic columns and k tight rows, listed in the candidate. Only their k × k block is
factored; the certificate then decides, lane by lane, whether the basis was the right one.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import Batch, entry, run_of, signed, window_of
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
from sweep.engine.kernel.lanes import (
    ALL,
    WIDTH,
    Lanes,
    Mask,
    get,
    magnitude,
    put,
    read,
    splat,
    where,
    write,
)
from sweep.engine.kernel.scaling import Scale
from sweep.jit import inline, routine
from sweep.records import record
from sweep.status import NOT_RUN, OPTIMAL
from sweep.tolerances import RESIDUE, REUSED


@record
class Answers(NamedTuple):
    status: Statuses  # (cell,): NOT_RUN until the cell is decided
    value: Floats  # (1, cell): of the first objective
    x: Floats  # (n, cell), zero to begin with
    dual: Floats  # (variable, cell) for the first objective, or (0, cell) if not wanted
    unique: Flags  # (cell,): whether the first objective alone decided x


@record
class Block(NamedTuple):
    """The factors of a basis's block, with the constants beside them in column k."""

    factors: Floats  # (k * (k + 1), lane), by rows; the diagonal holds reciprocals
    solved: Floats  # (k, lane): room to work
    place: Ints  # (variable,): its row or column in the block, or -1

    @classmethod
    def allocate(cls, lp: Batch, k: int) -> "Block":
        return cls(lanes.zeros(k * (k + 1)), lanes.zeros(k), np.full(lp.n + lp.m, -1))


@routine
def try_basis(
    lp: Batch,
    cell: int,
    k: int,
    allowance: float,
    settled: bool,
    noise: float,
    c: Candidate,
    block: Block,
    scale: Scale,
    out: Answers,
) -> bool:
    """Answer the open cells near `cell` that the basis fits. Returns whether it fits `cell`.

    `allowance` is that cell's tolerance: RESIDUAL if the simplex has just found the basis for it.
    Every other cell only borrows the basis, and has REUSED. With `settled`, the simplex has also
    seen all of the cell's last objective, which then needs no proof.
    """
    window, wanted = window_of(lp, cell), 0
    for lane in range(WIDTH):
        wanted |= (out.status[window + lane] == NOT_RUN) << lane
    lead = cell - window
    own = 1 << lead if allowance > REUSED else 0
    _gather(lp, window, k, c, block)
    _factor(lp, k, lead, c, block, scale)
    _solve_primal(k, c, block)
    clean_primal(lp, c, k, scale, noise)
    tolerance = where(own, allowance, REUSED)
    good, reach = check_point(lp, window, c, k, scale, tolerance)
    good &= wanted
    if good == 0:
        return False
    unpin(lp, c)
    value, tied, unique = splat(0.0), good, 0
    for objective in range(lp.objectives):
        load_cost(lp, window, c, objective)
        _solve_dual(lp, k, c, block)
        clean_dual(lp, c, k, scale, noise)
        proved = check_optimum(lp, window, objective, c, k, k, scale, tolerance, reach)
        good &= proved | ~tied | (own if settled and objective == lp.objectives - 1 else 0)
        tied &= good & _ties(lp, k, c, block)
        if objective == 0:
            value, unique = cost_of(lp, c, k, 1.0)[0], ~tied
            if len(out.dual):
                write_duals(lp, window, good, k, c, out)
        if tied == 0:
            break
    write_point(window, good, unique, value, k, c, out)
    return good >> lead & 1 == 1


@inline
def _gather(lp: Batch, window: int, k: int, c: Candidate, block: Block) -> None:
    for v in range(lp.n + lp.m):
        block.place[v] = -1
    for a in range(k):
        block.place[c.columns[a]] = block.place[lp.n + c.rows[a]] = a
    for index in range(k * (k + 1)):
        put(block.factors, index, splat(0.0))
    for a in range(k if lp.runs else 0):
        start, stop, shift = run_of(lp, c.rows[a])
        for b in range(k):
            if start <= signed(c.columns[b]) < stop:
                put(block.factors, a * (k + 1) + b, entry(lp, shift + c.columns[b], window))
    for b in range(k if lp.runs else 0, k + 1):
        j = c.columns[b] if b < k else np.uint32(lp.n)
        for p in range(lp.column_start[j], lp.column_start[j + 1]):
            a = block.place[lp.n + lp.column_row[p]]
            if a >= 0:
                put(block.factors, a * (k + 1) + b, entry(lp, lp.column_entry[p], window))


@inline
def _factor(lp: Batch, k: int, lead: int, c: Candidate, block: Block, scale: Scale) -> None:
    """LU in place. All lanes take the pivots that suit the lead; the certificate checks them."""
    lu, stride = block.factors, k + 1
    for b in range(k):
        chosen, largest = b, 0.0
        for a in range(b, k):
            size = abs(lu[a * stride + b, lead]) * scale.weight[lp.n + c.rows[a]]
            if size > largest:
                chosen, largest = a, size
        if chosen != b:
            c.rows[b], c.rows[chosen] = c.rows[chosen], c.rows[b]
            for j in range(stride):
                held = get(lu, b * stride + j)
                put(lu, b * stride + j, get(lu, chosen * stride + j))
                put(lu, chosen * stride + j, held)
        inverse = 1.0 / get(lu, b * stride + b)
        put(lu, b * stride + b, inverse)
        for a in range(b + 1, k):
            below = get(lu, a * stride + b)
            if magnitude(below) > 0.0:
                multiple = below * inverse
                put(lu, a * stride + b, multiple)
                for j in range(b + 1, stride):
                    term = multiple * get(lu, b * stride + j)
                    put(lu, a * stride + j, _less(get(lu, a * stride + j), term))


@inline
def _less(a: Lanes, b: Lanes) -> Lanes:
    """a − b, and zero if only rounding is left: a singular block must not seem to have a pivot."""
    rest = a - b
    return where(magnitude(a) * RESIDUE > magnitude(rest), 0.0, rest)


@inline
def _solve_primal(k: int, c: Candidate, block: Block) -> None:
    lu, stride = block.factors, k + 1
    for a in range(k - 1, -1, -1):
        rest = 0.0 - get(lu, a * stride + k)
        for b in range(a + 1, k):
            rest = rest - get(lu, a * stride + b) * get(block.solved, b)
        put(block.solved, a, rest * get(lu, a * stride + a))
        put(c.primal, c.columns[a], get(block.solved, a))


@inline
def _solve_dual(lp: Batch, k: int, c: Candidate, block: Block) -> None:
    lu, stride, y = block.factors, k + 1, block.solved
    for b in range(k):
        rest = get(c.cost, c.columns[b])
        for a in range(b):
            rest = rest - get(lu, a * stride + b) * get(y, a)
        put(y, b, rest * get(lu, b * stride + b))
    for b in range(k - 1, -1, -1):
        rest = get(y, b)
        for a in range(b + 1, k):
            rest = rest - get(lu, a * stride + b) * get(y, a)
        put(y, b, rest)
        put(c.dual, lp.n + c.rows[b], rest)


@inline
def _ties(lp: Batch, k: int, c: Candidate, block: Block) -> Mask:
    """The lanes where some variable outside the basis could still enter at no cost."""
    decided = ALL
    for j in range(lp.n):
        decided &= ALL if block.place[j] >= 0 else c.pinned[j]
    for a in range(k):
        decided &= c.pinned[lp.n + c.rows[a]]
    return ~decided


@inline
def write_point(
    window: int, good: Mask, unique: Mask, value: Lanes, k: int, c: Candidate, out: Answers
) -> None:
    _store(out.value, 0, window, good, value)
    for a in range(k):
        _store(out.x, c.columns[a], window, good, get(c.primal, c.columns[a]))
    for lane in range(WIDTH):
        if good >> lane & 1:
            out.status[window + lane] = OPTIMAL
            out.unique[window + lane] = unique >> lane & 1


@inline
def write_duals(lp: Batch, window: int, good: Mask, k: int, c: Candidate, out: Answers) -> None:
    for v in range(lp.n + lp.m):
        _store(out.dual, v, window, good, get(c.dual, v) if v < lp.n else splat(0.0))
    for a in range(k):
        _store(out.dual, lp.n + c.rows[a], window, good, get(c.dual, lp.n + c.rows[a]))


@inline
def _store(array: Floats, row: int, window: int, mask: Mask, value: Lanes) -> None:
    address = np.int64(array.ctypes.data) + row * array.strides[0] + 8 * window
    write(address, where(mask, value, read(address)))
