"""One scaled LP as a dense tableau: each basic variable as an affine function of the others.

Below the m constraints stand the objectives and one spare row; beside the n columns stand the
constants and one spare column. The spares carry the perturbations that keep the simplex from
cycling, so the LP's own data is never disturbed.

It may hold a *part* of the LP only: m and n are then those of the part.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import NONNEGATIVE, Batch, entry_in, run_of, signed
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import ALL, WIDTH, get, magnitude, put, splat, where
from sweep.engine.kernel.scaling import Scale, scaled_entry
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import SIMPLEX_INSTALL


@record
class Tableau(NamedTuple):
    table: Floats  # (m + objectives + 1, n + 2 rounded up to whole lanes)
    size: Ints  # (2,): m and n
    place: Ints  # (variable,): its row or column when the tableau was loaded, or −1
    basic: Ints  # (m,): the variable of each row
    nonbasic: Ints  # (n,): the variable of each column
    marked: Flags  # (variable,): room to work
    room: Floats  # (m + n,): for ratio tests, how far each candidate is from its bound,
    rate: Floats  # how fast it nears it,
    slot: Ints  # and its row or column
    norms: Floats  # (a row's length,): room to work
    point: Floats  # (n,): a feasible point
    ray: Floats  # (m + n,): the proof that there is no optimum

    @classmethod
    def allocate(cls, lp: Batch) -> "Tableau":
        height, runs, count = lp.m + lp.objectives + 1, -(-(lp.n + 2) // WIDTH), lp.m + lp.n
        return cls(
            lanes.zeros(height * runs).reshape(height, -1),
            np.zeros(2, np.int64),
            np.zeros(count, np.int64),
            np.zeros(lp.m + 1, np.int64),
            np.zeros(lp.n + 1, np.int64),
            np.zeros(count, np.bool_),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.int64),
            np.zeros(runs * WIDTH),
            np.zeros(lp.n),
            np.zeros(count),
        )


@routine
def load(lp: Batch, cell: int, scale: Scale, member: Statuses, t: Tableau) -> bool:
    """Fill in one cell's variables that are members, with no column basic. Returns whether all
    that data is finite."""
    m = n = 0
    for j in range(lp.n):
        t.place[j], t.nonbasic[n] = n if member[j] else -1, j
        n += member[j] != 0
    for v in range(lp.n, lp.n + lp.m):
        t.place[v], t.basic[m] = m if member[v] else -1, v
        m += member[v] != 0
    t.size[0], t.size[1] = m, n
    stride, total = t.table.shape[1] // WIDTH, splat(0.0)
    for i in range(m + lp.objectives + 1):
        for run in range(i * stride, i * stride + runs_of(t)):
            put(t.table, run, splat(0.0))
        if i < m + lp.objectives:
            _load_row(lp, cell, t.basic[i] - lp.n if i < m else lp.m + i - m, scale, t, t.table[i])
        for run in range(i * stride, i * stride + runs_of(t)):
            total = total + magnitude(get(t.table, run))
    return (np.inf > total) == ALL


@inline
def _load_row(lp: Batch, cell: int, row: int, scale: Scale, t: Tableau, target: Floats) -> None:
    n, first, last = t.size[1], signed(lp.row_start[row]), signed(lp.row_start[row + 1])
    weight = scale.weight[lp.n + row]
    if last > first and lp.column[last - 1] == lp.n:
        last -= 1
        target[n] = scaled_entry(lp, row, last, cell, scale)
        if target[n] == np.inf and row < lp.m and lp.kind[lp.n + row] == NONNEGATIVE:
            target[n] = 1.0  # it is no limit
            return
    start, stop, shift = run_of(lp, row)
    if stop - start > n:
        for a in range(n):
            j = t.nonbasic[a]
            if start <= j < stop:
                target[a] = entry_in(lp, shift + j, cell) * scale.unit[j] * weight
    else:
        for e in range(first, last):
            j = lp.column[e]
            if t.place[j] >= 0:
                target[t.place[j]] = entry_in(lp, e, cell) * scale.unit[j] * weight


@inline
def runs_of(t: Tableau) -> int:
    """How many runs of lanes a row takes."""
    return (t.size[1] + 1) // WIDTH + 1


@routine
def install(lp: Batch, k: int, c: Candidate, t: Tableau) -> None:
    """Pivot a basis of members in. Of a singular one, as much as is independent goes in."""
    for a in range(k):
        t.slot[a] = t.place[lp.n + c.rows[a]]
    left = k
    for b in range(k):
        j, chosen, largest = t.place[c.columns[b]], -1, SIMPLEX_INSTALL
        for a in range(left):
            if abs(t.table[t.slot[a], j]) > largest:
                chosen, largest = a, abs(t.table[t.slot[a], j])
        if chosen >= 0:
            exchange(lp, t, t.slot[chosen], j)
            left -= 1
            t.slot[chosen] = t.slot[left]


@routine
def extract(lp: Batch, c: Candidate, t: Tableau) -> int:
    """The reverse of `install`. Returns k."""
    k = 0
    for i in range(t.size[0]):
        if t.basic[i] < lp.n:
            c.columns[k] = t.basic[i]
            k += 1
    k = 0
    for j in range(t.size[1]):
        if t.nonbasic[j] >= lp.n:
            c.rows[k] = t.nonbasic[j] - lp.n
            k += 1
    return k


@routine
def exchange(lp: Batch, t: Tableau, row: int, column: int) -> None:
    """Pivot: the variable of `column` enters the basis, and that of `row` leaves."""
    table = t.table
    stride, runs = table.shape[1] // WIDTH, runs_of(t)
    inverse = -1.0 / table[row, column]
    table[row, column] = -1.0
    for run in range(row * stride, row * stride + runs):
        put(table, run, get(table, run) * inverse)
    home, place = column // WIDTH, 1 << column % WIDTH
    for i in range(t.size[0] + lp.objectives + 1):
        multiple = table[i, column]
        if multiple != 0.0 and i != row:
            put(table, i * stride + home, where(place, 0.0, get(table, i * stride + home)))
            for run in range(runs):
                change = get(table, row * stride + run) * multiple
                put(table, i * stride + run, get(table, i * stride + run) + change)
    t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
