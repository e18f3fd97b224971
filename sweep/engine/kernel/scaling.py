"""Units for the rows and columns in which an LP's entries are near 1.

This is Curtis and Reid's least-squares fit to the entries' logarithms. Its outcome does not depend
on the units that the LP came in, and powers of two change no digit.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel.batch import Batch, entry_in
from sweep.jit import inline, kernel, routine

WITHOUT_BOUNDS = 2  # attempt 0 at an LP starts from the last basis, and the later ones cold

_PASSES = 60
_SETTLED = 0.05  # in powers of two
_WIDEST = 1000.0  # an exponent that a float still holds


class Scale(NamedTuple):
    """A scaled entry is `entry * unit[j] * weight[n + i]`; the constants' unit is 1."""

    unit: Floats  # (variable + objective,)
    weight: Floats  # 1 / unit
    logs: Floats  # (entry,): room to work
    totals: Floats  # (3, n + 1): room to work

    @classmethod
    def allocate(cls, lp: Batch) -> "Scale":
        count = lp.n + lp.m + lp.objectives
        return cls(
            np.ones(count), np.ones(count), np.empty(len(lp.column)), np.empty((3, lp.n + 1))
        )


@kernel
def rescale(lp: Batch, cell: int, scale: Scale, attempt: int) -> None:
    """Fit the units to one cell.

    A bound such as x ≤ 1e30 ruins the fit, so the attempt WITHOUT_BOUNDS leaves out every row of
    two entries or fewer.
    """
    shortest = 3 if attempt == WITHOUT_BOUNDS else 0
    for i in range(lp.m + 1):
        counted = lp.row_start[i + 1] - lp.row_start[i] >= shortest
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            size = abs(entry_in(lp, e, cell))
            scale.logs[e] = math.log2(size) if counted and 0.0 < size < np.inf else np.nan
    exponent = scale.totals[0]
    for j in range(lp.n + 1):
        exponent[j] = 0.0
    for _ in range(_PASSES):
        if _refit(lp, scale) < _SETTLED:
            break
    for j in range(lp.n):
        _set_unit(scale, j, exponent[j] - exponent[lp.n])
    for i in range(lp.m + lp.objectives):
        if i < lp.m and lp.row_start[i + 1] - lp.row_start[i] >= shortest:
            _set_unit(scale, lp.n + i, scale.unit[lp.n + i] - exponent[lp.n])
        else:
            _set_unit(scale, lp.n + i, _largest_exponent(lp, cell, i, scale))


@routine
def _largest_exponent(lp: Batch, cell: int, row: int, scale: Scale) -> float:
    """Of a row's entries, in the columns' units. An objective's constant does not count."""
    largest = 0.0
    for e in range(lp.row_start[row], lp.row_start[row + 1]):
        unit = scale.unit[lp.column[e]] if lp.column[e] < lp.n else 1.0 * (row < lp.m)
        largest = max(largest, abs(entry_in(lp, e, cell)) * unit)
    return math.log2(largest) if 0.0 < largest < np.inf else 0.0


@routine
def _refit(lp: Batch, scale: Scale) -> float:
    """Fit the rows' exponents (kept in `unit`), then the columns'. Returns the largest move."""
    exponent, total, count = scale.totals[0], scale.totals[1], scale.totals[2]
    for j in range(lp.n + 1):
        total[j] = count[j] = 0.0
    for i in range(lp.m + 1):
        mean, known = 0.0, 0
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            if not math.isnan(scale.logs[e]):
                mean += scale.logs[e] + exponent[lp.column[e]]
                known += 1
        mean /= max(known, 1)
        scale.unit[lp.n + i] = mean
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            if not math.isnan(scale.logs[e]):
                total[lp.column[e]] += mean - scale.logs[e]
                count[lp.column[e]] += 1.0
    moved = 0.0
    for j in range(lp.n + 1):
        fitted = total[j] / max(count[j], 1.0)
        moved = max(moved, abs(fitted - exponent[j]))
        exponent[j] = fitted
    return moved


@routine
def _set_unit(scale: Scale, variable: int, exponent: float) -> None:
    scale.unit[variable] = 2.0 ** np.rint(min(max(exponent, -_WIDEST), _WIDEST))
    scale.weight[variable] = 1.0 / scale.unit[variable]


@kernel
def scaled_entries(lp: Batch, cell: int, scale: Scale, out: Floats) -> None:
    for i in range(lp.m + lp.objectives):
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            out[e] = scaled_entry(lp, i, e, cell, scale)


@inline
def scaled_entry(lp: Batch, row: int, index: int, cell: int, scale: Scale) -> float:
    j = lp.column[index]
    unit = scale.unit[j] if j < lp.n else 1.0
    return entry_in(lp, index, cell) * unit * scale.weight[lp.n + row]
