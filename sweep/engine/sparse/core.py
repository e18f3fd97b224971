"""A batch as the sparse simplex sees it, once it is known what moves from cell to cell.

An entry that is zero in every cell is gone, and a row with one steady entry is a bound. The m rows
that remain are A x + s = 0, with each slack s at most its row's constant. Variable j is column j,
and variable n + i is the slack of row i.

The first few rows are the *border*: the dense ones, such as Charnes and Cooper's, and those that
move if few do. They stay out of the factors, which then outlive a cell.
"""

import functools
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.kernel.batch import Batch, Indices, entry_in
from sweep.engine.kernel.lanes import WIDTH, magnitude, read, read_one, splat
from sweep.engine.kernel.scaling import Scale
from sweep.engine.sparse.vectors import padded
from sweep.jit import kernel
from sweep.records import record
from sweep.status import NOT_RUN

_ZERO, _STEADY, _MOVING = range(3)
WIDEST_BORDER = 8
_DENSE = 0.3  # of the columns. Such a row is stored whole


@record
class Core(NamedTuple):
    """A cell's scaled data is one flat array of *numbers*: the matrix, a 1 for the slacks, the
    constants of the rows and then of the bounds, and each objective's costs."""

    m: int
    n: int
    whole: int  # the numbers that a dense row takes
    border: int
    inner_moves: bool  # the matrix, outside the border
    border_moves: bool
    sides_move: bool
    cost_moves: Flags  # (objective,)
    row: Indices  # (m,): its row in the batch
    row_start: Indices  # (m + 1,), in the numbers
    column: Indices  # (number of the matrix,)
    column_start: Indices  # (n + m + 1,)
    column_row: Indices
    column_number: Indices
    bound_row: Indices  # (bound,): its row in the batch
    bound_column: Indices  # (bound,)
    slopes_at: int  # where the numbers of each sort start
    sides_at: int
    costs_at: int
    moving: int  # how many of the entries below move; they come first
    entry: Ints  # (entry that is not zero,): its place in the batch,
    entry_row: Ints  # its row
    entry_column: Ints  # and column there,
    number: Indices  # and its place in the numbers
    origin: Indices  # (number,): its entry among those that move, or else their count


@record
class Feed(NamedTuple):
    """A window of cells, copied so that the simplex and the certificate find it close together."""

    lp: Batch  # of those cells alone. A steady entry is its value times a row of ones
    source: Ints  # (moving entry,): its address in the whole batch
    window: Floats  # (moving entry + 1, lane); the last row is the ones
    factor: Floats  # (entry that is not zero,): from the window to its scaled number


def feed_of(lp: Batch, core: Core, values: Floats, scale: Scale, window: Floats) -> Feed:
    """`values` (entry,) are those of any cell that the core was made for."""
    moving, start = core.entry[: core.moving], window.ctypes.data
    window[-1] = 1.0
    address, factor = np.full(len(values), start + 8 * WIDTH * core.moving), values.copy()
    address[moving], factor[moving] = start + 8 * WIDTH * np.arange(core.moving), lp.factor[moving]
    units = np.append(scale.unit[: lp.n], 1.0).take(core.entry_column)
    with np.errstate(all="ignore"):
        scaled = factor.take(core.entry) * units * scale.weight[lp.n :].take(core.entry_row)
    own = lp._replace(cells=WIDTH, address=address, factor=factor)
    return Feed(own, lp.address[moving], window, scaled)


def core_of(lp: Batch, status: Statuses) -> tuple[Core, Floats]:
    """For the cells that are NOT_RUN, of which there must be one; and the first one's entries."""
    motion, masks = np.empty(len(lp.column), np.int8), np.empty(lp.cells // WIDTH + 1, np.int64)
    values = np.empty(len(motion))
    _observe(lp, status, masks, motion, values)
    return _core(lp.m, lp.n, lp.row_start.tobytes(), lp.column.tobytes(), motion.tobytes()), values


@kernel
def _observe(lp: Batch, status: Statuses, masks: Ints, motion: Statuses, values: Floats) -> None:
    first = -1
    for run in range(len(masks)):
        window, masks[run] = min(run * WIDTH, lp.cells - WIDTH), 0
        for lane in range(WIDTH):
            if status[window + lane] == NOT_RUN:
                masks[run] |= 1 << lane
                first = window + lane if first < 0 else first
    steady = 0  # the last address found to be; constants all share one
    for e in range(len(motion)):
        values[e] = entry_in(lp, e, first)
        motion[e] = _STEADY if values[e] != 0.0 else _ZERO
        address = lp.address[e]
        if address != steady:
            value = read_one(address + 8 * first)
            for run in range(len(masks)):
                window = min(run * WIDTH, lp.cells - WIDTH)
                if masks[run] & ~(splat(0.0) >= magnitude(read(address + 8 * window) - value)):
                    motion[e] = _MOVING
                    break
            else:
                steady = address


@functools.lru_cache(maxsize=32)
def _core(height: int, n: int, row_starts: bytes, column_bytes: bytes, motions: bytes) -> Core:
    row_start, motion = np.frombuffer(row_starts, np.uint32), np.frombuffer(motions, np.int8)
    entry = np.flatnonzero(motion != _ZERO)
    rows = np.searchsorted(row_start, entry, side="right") - 1
    columns = np.frombuffer(column_bytes, np.uint32)[entry].astype(np.int64)
    used = (rows < height) | (columns < n)
    entry, rows, columns = entry[used], rows[used], columns[used]
    moves, linear = motion[entry] == _MOVING, (rows < height) & (columns < n)
    length = np.bincount(rows[linear], minlength=height)
    restless = np.bincount(rows[linear & moves], minlength=height) > 0

    is_bound = (length == 1) & ~restless
    dense = (length > _DENSE * n) & (length > 2 * WIDTH)
    choices = dense | restless, dense, np.zeros(height, bool)
    border = next(rows for rows in choices if rows.sum() <= WIDEST_BORDER)
    kept = np.concatenate([np.flatnonzero(border), np.flatnonzero(~border & ~is_bound)])
    bounds, m = np.flatnonzero(is_bound), len(kept)
    place = np.zeros(len(row_start), np.int64)
    place[np.concatenate([kept, bounds])] = np.arange(height)
    starts = np.append(0, np.cumsum(np.where(dense, padded(n), length)[kept]))
    slopes_at = int(starts[-1]) + 1
    sides_at = slopes_at + len(bounds)
    costs_at = padded(sides_at + height)

    matrix = np.flatnonzero(linear)[~is_bound[rows[linear]]]
    i, j = rows[matrix], columns[matrix]
    number = np.where(
        rows < height,
        np.where(columns == n, sides_at, slopes_at - m) + place[rows],
        costs_at + (rows - height) * padded(n + m) + columns,
    )
    within = np.arange(len(i)) - np.searchsorted(i, i)
    number[matrix] = starts[place[i]] + np.where(dense[i], j, within)
    column = np.zeros(starts[-1], np.uint32)
    column[number[matrix]] = j
    by_column = np.lexsort((place[i], j))
    column_start = np.searchsorted(j[by_column], np.arange(n + 1))
    order = np.argsort(~moves, kind="stable")
    origin = np.full(costs_at + (len(row_start) - 1 - height) * padded(n + m), moves.sum())
    origin[number[moves]] = np.arange(moves.sum())

    def indices(*parts: np.ndarray) -> Indices:
        return np.concatenate(parts).astype(np.uint32)

    return Core(
        m=m,
        n=n,
        whole=padded(n),
        border=int(border.sum()),
        inner_moves=bool((restless & ~border).any()),
        border_moves=bool((restless & border).any()),
        sides_move=bool((moves & (columns == n)).any()),
        cost_moves=np.isin(np.arange(height, len(row_start) - 1), rows[moves]),
        row=indices(kept),
        row_start=indices(starts),
        column=column,
        column_start=indices(column_start, len(j) + 1 + np.arange(m)),
        column_row=indices(place[i][by_column], np.arange(m)),
        column_number=indices(number[matrix][by_column], np.full(m, slopes_at - 1)),
        bound_row=indices(bounds),
        bound_column=indices(columns[linear][is_bound[rows[linear]]]),
        slopes_at=slopes_at,
        sides_at=sides_at,
        costs_at=costs_at,
        moving=int(moves.sum()),
        entry=entry[order],
        entry_row=rows[order],
        entry_column=columns[order],
        number=indices(number[order]),
        origin=indices(origin),
    )
