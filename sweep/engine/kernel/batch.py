"""A batch of LPs with one sparsity pattern, as the kernel sees it.

Every row is an affine function of the n columns, with its constant in column n. The first m rows
are constraints. The rest are objectives, minimised in order: each breaks the ties of those before
it. The last one only settles which optimal point is returned, so it needs no certificate.

Columns and constraints are numbered together as *variables*: column j is variable j, and the
value of row i is variable n + i. Each variable is non-negative, free or fixed at zero.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from sweep.arrays import Floats, Ints, Statuses
from sweep.engine.kernel.lanes import WIDTH, Lanes, read_ahead, read_one
from sweep.jit import inline
from sweep.records import record

NONNEGATIVE, FREE, FIXED = range(3)

# Unsigned, so that numba does not test every index for a negative one.
Indices = NDArray[np.uint32]
signed = cast(Callable[[int], int], np.int64)  # for an index that is to be counted with
unsigned = cast(Callable[[int], int], np.uint32)


@record
class Batch(NamedTuple):
    """Entries are not copied here: each is a factor times a row of some parameter's array."""

    cells: int  # at least WIDTH
    m: int
    n: int
    objectives: int
    kind: Statuses  # (variable,)
    row_start: Indices  # (row + 1,): entries are in order of rows
    column: Indices  # (entry,)
    column_start: Indices  # (n + 2,): an index of the constraints' entries, by column
    column_row: Indices
    column_entry: Indices
    address: Ints  # (entry,): where its `cells` floats start
    factor: Floats  # (entry,)
    runs: bool  # whether its constraints are long, and each has a `run_of`


@inline
def entry(lp: Batch, index: int, window: int) -> Lanes:
    """An entry in the cells `window`, `window + 1`, …"""
    return read_ahead(lp.address[index] + 8 * window) * lp.factor[index]


@inline
def entry_in(lp: Batch, index: int, cell: int) -> float:
    return read_one(lp.address[index] + 8 * cell) * lp.factor[index]


@inline
def window_of(lp: Batch, cell: int) -> int:
    """Where the window that holds `cell` starts: at the cell, unless too few follow it."""
    return min(cell, lp.cells - WIDTH)


@inline
def terms_of(lp: Batch, row: int) -> tuple[int, int]:
    """Where a row's entries start and end, without its constant."""
    first, last = signed(lp.row_start[row]), signed(lp.row_start[row + 1])
    return first, last - (last > first and lp.column[last - 1] == lp.n)


@inline
def run_of(lp: Batch, row: int) -> tuple[int, int, int]:
    """If a row has every column from one to another, but for its constant: the first, the one
    after the last, and what to add to a column for its entry. Otherwise an empty run."""
    first, last = terms_of(lp, row)
    if last > first and signed(lp.column[last - 1]) - signed(lp.column[first]) == last - first - 1:
        start = signed(lp.column[first])
        return start, start + last - first, first - start
    return 0, 0, 0
