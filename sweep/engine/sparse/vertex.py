"""A basis of one cell, with its values and reduced costs, and the pivot that changes it."""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.kernel.batch import Indices, signed
from sweep.engine.kernel.lanes import WIDTH, get, magnitude
from sweep.engine.sparse import factors, vectors
from sweep.engine.sparse.core import Core
from sweep.engine.sparse.elimination import OUT_OF_ROOM, Active, factor, has_pivot
from sweep.engine.sparse.factors import Factors
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import SPARSE_DROP, SPARSE_ZERO

BASIC, AT_LOWER, AT_UPPER = range(3)  # a free variable outside the basis is AT_LOWER, and zero

# The places in `Vertex.tally`: counts of pivots and of cells answered in lanes, the price of new
# factors, whether to refine each solve, whether `value` is fresh from one, and a column whose
# bounds cross or −1.
PIVOTS, REUSED, PRICE, CAREFUL, SOLVED, CROSSED = range(6)


@record
class Vertex(NamedTuple):
    """Vectors are padded with zeros to whole lanes."""

    numbers: Floats  # the cell's data; see `Core`
    costs: Floats  # (objective, variable): a view of it
    lower: Floats  # (variable,)
    upper: Floats  # (variable,)
    state: Statuses  # (variable,)
    x: Floats  # (variable,): zero for the basic ones
    rise: Floats  # (variable,): 1 where it is outside the basis and may rise, else 0
    fall: Floats  # (variable,): the same for falling
    basic: Indices  # (place,): its variable
    value: Floats  # (place,)
    floor: Floats  # (place,): the basic variables' bounds, perhaps perturbed
    ceiling: Floats  # (place,)
    reduced: Floats  # (objective + 1, variable); a slack's is −y. The last row is room to work
    priced: Flags  # (objective + 1,): whether that row is up to date
    zero: Floats  # (objective + 2,): what counts as none in each of those rows, and last in x
    column: Floats  # (place,): how the basic variables fall as the entering one rises
    inverse_row: Floats  # (row,): the leaving variable's row of the basis's inverse,
    row: Floats  # (variable,): and of the tableau
    work: Floats  # (2, row)
    tally: Ints

    @classmethod
    def allocate(cls, core: Core, objectives: int) -> "Vertex":
        width = vectors.padded(core.n + core.m)
        numbers = vectors.zeros(core.costs_at + objectives * width)
        numbers[core.slopes_at - 1] = 1.0
        lower, upper, x, rise, fall, row = vectors.zeros(6 * width).reshape(6, -1)
        short = vectors.zeros(7 * vectors.padded(core.m)).reshape(7, -1)
        return cls(
            numbers=numbers,
            costs=numbers[core.costs_at :].reshape(objectives, width),
            lower=lower,
            upper=upper,
            state=np.zeros(core.n + core.m, np.int8),
            x=x,
            rise=rise,
            fall=fall,
            basic=np.zeros(core.m, np.uint32),
            value=short[0],
            floor=short[1],
            ceiling=short[2],
            reduced=vectors.zeros((objectives + 1) * width).reshape(-1, width),
            priced=np.zeros(objectives + 1, np.bool_),
            zero=np.zeros(objectives + 2),
            column=short[3],
            inverse_row=short[4],
            row=row,
            work=short[5:],
            tally=np.zeros(6, np.int64),
        )


@inline
def rest(v: Vertex, j: int, state: int) -> None:
    """Put a variable outside the basis, at that bound if it has it."""
    lower, upper = v.lower[j], v.upper[j]
    high = upper < np.inf and (state == AT_UPPER or lower == -np.inf)
    v.state[j] = AT_UPPER if high else AT_LOWER
    v.x[j] = upper if high else lower if lower > -np.inf else 0.0
    v.rise[j], v.fall[j] = v.x[j] < upper, v.x[j] > lower


@inline
def seat(v: Vertex, j: int, place: int) -> None:
    v.basic[place], v.state[j] = j, BASIC
    v.x[j] = v.rise[j] = v.fall[j] = 0.0
    v.floor[place], v.ceiling[place] = v.lower[j], v.upper[j]


@routine
def follow_bounds(v: Vertex) -> None:
    """After the bounds have moved or been perturbed."""
    for j in range(len(v.state)):
        if v.state[j] != BASIC:
            rest(v, j, v.state[j])
    for place in range(len(v.basic)):
        seat(v, v.basic[place], place)
    v.tally[SOLVED] = False


@inline
def forget(v: Vertex) -> None:
    """After the basis or the matrix has changed."""
    v.tally[SOLVED] = False
    for objective in range(len(v.priced)):
        v.priced[objective] = False


@routine
def refactor(core: Core, v: Vertex, a: Active, f: Factors) -> bool:
    """New factors. Slacks take the places of dependent columns. False if they do not fit."""
    m, n = core.m, core.n
    forget(v)
    for _ in range(m + 2):
        v.tally[PRICE] = factor(core, v.numbers, v.basic, a, f)
        if v.tally[PRICE] == OUT_OF_ROOM:
            return False
        first = core.border
        while first < m and has_pivot(a, first):
            first += 1
        if first == m and factors.fit_border(core, v.numbers, v.basic, f):
            return True
        place = m - 1
        for i in range(first if first < m else 0, m if first < m else core.border):
            if not has_pivot(a, i) and v.state[n + i] != BASIC:
                while place > 0 and (
                    has_pivot(a, m + place) or n <= v.basic[place] < n + core.border
                ):
                    place -= 1
                rest(v, v.basic[place], AT_LOWER)
                seat(v, n + i, place)
    return False


@routine
def solve_primal(core: Core, v: Vertex, f: Factors) -> None:
    a, correction = v.work[0], v.work[1]
    vectors.fill(v.value, 0.0)
    largest = 0.0
    for again in range(1 + v.tally[CAREFUL]):
        vectors.fill(a, 0.0)
        for run in range(len(v.x) // WIDTH):
            if magnitude(get(v.x, run)) > 0.0:
                for j in range(run * WIDTH, (run + 1) * WIDTH):
                    if v.x[j] != 0.0:
                        add_column(core, v, j, -v.x[j], a)
                        largest = max(largest, abs(v.x[j]) * (j < core.n))
        for place in range(core.m if again else 0):
            add_column(core, v, v.basic[place], -v.value[place], a)
        factors.solve(f, a, correction)
        vectors.add(correction, 0, len(a), 1.0, v.value)
    for place in range(core.m):
        largest = max(largest, abs(v.value[place]) * (v.basic[place] < core.n))
    v.zero[-1] = SPARSE_ZERO[v.tally[CAREFUL]] * largest
    v.tally[SOLVED] = True


@routine
def price(core: Core, v: Vertex, f: Factors, objective: int) -> None:
    """The reduced costs."""
    d, c, y = v.reduced[objective], v.work[0], v.work[1]
    vectors.copy(v.costs[objective], d)
    for again in range(1 + v.tally[CAREFUL]):
        for place in range(core.m):
            c[place] = d[v.basic[place]]
        factors.solve_transposed(f, c, y)
        if not again:
            v.zero[objective] = SPARSE_ZERO[v.tally[CAREFUL]] * vectors.largest(y)
        _add_rows(core, v, y, -1.0, 0.0, d)
    for place in range(core.m):
        d[v.basic[place]] = 0.0
    v.priced[objective] = True


@inline
def add_column(core: Core, v: Vertex, j: int, multiple: float, a: Floats) -> None:
    for e in range(core.column_start[j], core.column_start[j + 1]):
        a[core.column_row[e]] += v.numbers[core.column_number[e]] * multiple


@inline
def _add_rows(core: Core, v: Vertex, y: Floats, sign: float, drop: float, total: Floats) -> None:
    for i in range(core.m):
        if abs(y[i]) > drop:
            first, last = signed(core.row_start[i]), signed(core.row_start[i + 1])
            multiple = sign * y[i]
            if last - first == core.whole:
                vectors.add(v.numbers, first, core.whole, multiple, total)
            else:
                for e in range(first, last):
                    total[core.column[e]] += v.numbers[e] * multiple
            total[core.n + i] += multiple


@routine
def find_column(core: Core, v: Vertex, f: Factors, j: int) -> None:
    vectors.fill(v.work[0], 0.0)
    add_column(core, v, j, 1.0, v.work[0])
    factors.solve(f, v.work[0], v.column)


@routine
def find_row(core: Core, v: Vertex, f: Factors, place: int) -> None:
    vectors.fill(v.work[0], 0.0)
    v.work[0, place] = 1.0
    factors.solve_transposed(f, v.work[0], v.inverse_row)
    vectors.fill(v.row, 0.0)
    _add_rows(core, v, v.inverse_row, 1.0, SPARSE_DROP, v.row)


@inline
def exchange(
    v: Vertex, f: Factors, objective: int, place: int, entering: int, step: float, state: int
) -> None:
    """The entering variable moves by `step`, and the one in that place leaves, in that state."""
    d, leaving = v.reduced[objective], v.basic[place]
    vectors.add(v.column, 0, len(v.value), -step, v.value)
    vectors.add(v.row, 0, len(d), -d[entering] / v.row[entering], d)
    d[entering] = 0.0
    v.value[place] = v.x[entering] + step
    rest(v, leaving, state)
    v.x[leaving] = v.ceiling[place] if state == AT_UPPER else v.floor[place]
    seat(v, entering, place)
    factors.update(f.updates, place, v.column)
    v.tally[PIVOTS] += 1
    forget(v)
