"""One scaled LP as a dense tableau: each basic variable as an affine function of the others.

Below the m constraints stand the objectives and one spare row; beside the n columns stand the
constants and one spare column. The spares carry the perturbations that keep the simplex from
cycling, so the LP's own data is never disturbed.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.kernel import lanes
from sweep.engine.kernel.batch import NONNEGATIVE, Batch
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import ALL, WIDTH, get, magnitude, put, splat, where
from sweep.engine.kernel.scaling import Scale, scaled_entry
from sweep.jit import routine
from sweep.tolerances import SIMPLEX_INSTALL


class Tableau(NamedTuple):
    table: Floats  # (m + objectives + 1, n + 2 rounded up to whole lanes)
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
            np.zeros(lp.m, np.int64),
            np.zeros(lp.n, np.int64),
            np.zeros(count, np.bool_),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.int64),
            np.zeros(runs * WIDTH),
            np.zeros(lp.n),
            np.zeros(count),
        )


@routine
def load(lp: Batch, cell: int, scale: Scale, t: Tableau) -> bool:
    """Fill in one cell, with no column basic. Returns whether all its data is finite."""
    for run in range(t.table.size // WIDTH):
        put(t.table, run, splat(0.0))
    for i in range(lp.m + lp.objectives):
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            t.table[i, lp.column[e]] = scaled_entry(lp, i, e, cell, scale)
    for i in range(lp.m):
        if t.table[i, lp.n] == np.inf and lp.kind[lp.n + i] == NONNEGATIVE:
            for j in range(lp.n + 1):
                t.table[i, j] = j == lp.n
    total = splat(0.0)
    for run in range(t.table.size // WIDTH):
        total = total + magnitude(get(t.table, run))
    for i in range(lp.m):
        t.basic[i] = lp.n + i
    for j in range(lp.n):
        t.nonbasic[j] = j
    return (np.inf > total) == ALL


@routine
def install(lp: Batch, k: int, c: Candidate, t: Tableau) -> None:
    """Pivot a basis in. Of a singular one, as much as is independent goes in."""
    for a in range(k):
        t.slot[a] = c.rows[a]
    left = k
    for b in range(k):
        j, chosen, largest = int(c.columns[b]), -1, SIMPLEX_INSTALL
        for a in range(left):
            if abs(t.table[t.slot[a], j]) > largest:
                chosen, largest = a, abs(t.table[t.slot[a], j])
        if chosen >= 0:
            exchange(t, t.slot[chosen], j)
            left -= 1
            t.slot[chosen] = t.slot[left]


@routine
def extract(lp: Batch, c: Candidate, t: Tableau) -> int:
    """The reverse of `install`. Returns k."""
    k = 0
    for i in range(lp.m):
        if t.basic[i] < lp.n:
            c.columns[k] = t.basic[i]
            k += 1
    k = 0
    for j in range(lp.n):
        if t.nonbasic[j] >= lp.n:
            c.rows[k] = t.nonbasic[j] - lp.n
            k += 1
    return k


@routine
def exchange(t: Tableau, row: int, column: int) -> None:
    """Pivot: the variable of `column` enters the basis, and that of `row` leaves."""
    table = t.table
    runs = table.shape[1] // WIDTH
    inverse = -1.0 / table[row, column]
    table[row, column] = -1.0
    for run in range(row * runs, (row + 1) * runs):
        put(table, run, get(table, run) * inverse)
    home, place = column // WIDTH, 1 << column % WIDTH
    for i in range(table.shape[0]):
        multiple = table[i, column]
        if multiple != 0.0 and i != row:
            put(table, i * runs + home, where(place, 0.0, get(table, i * runs + home)))
            for run in range(runs):
                change = get(table, row * runs + run) * multiple
                put(table, i * runs + run, get(table, i * runs + run) + change)
    t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
