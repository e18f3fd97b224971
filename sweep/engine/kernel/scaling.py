"""Units for the rows and columns in which an LP's entries are near 1.

This is Curtis and Reid's least-squares fit to the entries' logarithms. Its outcome does not depend
on the units that the LP came in, and powers of two change no digit.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel.batch import Batch, entry_in, signed, terms_of
from sweep.jit import inline, kernel, routine
from sweep.records import record
from sweep.tolerances import NO_LIMIT

# Attempt 0 at an LP starts from the last basis, and the later ones cold, in units of their own.
_WITHOUT_BOUNDS, _WITHOUT_OUTLIERS, _MATRIX_ALONE, ATTEMPTS = 2, 3, 4, 5

_PASSES = 60
_SETTLED = 0.05  # in powers of two
_DRIFT = 16.0
_GAP = 2.0**24  # between the ordinary costs or constants, and the outliers
_WIDEST = 1000.0  # an exponent that a float still holds


@record
class Scale(NamedTuple):
    """A scaled entry is `entry * unit[j] * weight[n + i]`; the constants' unit is 1."""

    unit: Floats  # (variable + objective,)
    weight: Floats  # 1 / unit
    fitted: Floats  # (entry,): its size in the cell that the units were fitted to
    logs: Floats  # (entry,): room to work
    totals: Floats  # (3, n + 1): room to work

    @classmethod
    def allocate(cls, lp: Batch) -> "Scale":
        count = lp.n + lp.m + lp.objectives
        fitted, logs = np.zeros((2, len(lp.column)))
        return cls(np.ones(count), np.ones(count), fitted, logs, np.empty((3, lp.n + 1)))


@kernel
def rescale(lp: Batch, cell: int, scale: Scale, attempt: int) -> None:
    """Fit the units to one cell.

    A bound such as x ≤ 1e30 ruins the fit, so one attempt leaves out every row of two entries or
    fewer. A cost of 1e32 or a mass of 1e-50 does too, so the last two fit the matrix alone,
    without what stands far above the rest of its row. One shuns such numbers, and one heeds them.
    """
    shortest = 3 if attempt == _WITHOUT_BOUNDS else 0
    for i in range(lp.m + 1):
        first, last = signed(lp.row_start[i]), signed(lp.row_start[i + 1])
        for e in range(first, last):
            scale.fitted[e] = abs(entry_in(lp, e, cell))
        largest = NO_LIMIT if last - first >= shortest else 0.0
        if attempt >= _WITHOUT_OUTLIERS:
            last = terms_of(lp, i)[1]
            largest = 0.0 if i == lp.m else _largest_ordinary(scale.fitted[first:last], _GAP)
        for e in range(first, lp.row_start[i + 1]):
            counted = e < last and 0.0 < scale.fitted[e] <= largest
            scale.logs[e] = math.log2(scale.fitted[e]) if counted else np.nan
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
    if attempt == _WITHOUT_OUTLIERS:
        _fit_sides(lp, cell, scale, _GAP)
        _fit_outliers(lp, scale, True)
    elif attempt == _MATRIX_ALONE:
        _fit_outliers(lp, scale, False)
        _fit_sides(lp, cell, scale, np.inf)


@kernel
def has_drifted(lp: Batch, cell: int, scale: Scale) -> bool:
    """Whether a cell's rows are too unlike those that the units were fitted to."""
    for i in range(lp.m):
        for e in range(lp.row_start[i], lp.row_start[i + 1]):
            size = abs(entry_in(lp, e, cell))
            if size != scale.fitted[e] and 0.0 < size < NO_LIMIT:
                was = scale.fitted[e]
                share = size / was if was else abs(scaled_entry(lp, i, e, cell, scale))
                if not 1 / _DRIFT <= share <= _DRIFT:
                    return True
    return False


@routine
def _fit_outliers(lp: Batch, scale: Scale, shunned: bool) -> None:
    """Bring each entry that the fit left out down to 1, by the unit of its column or its row."""
    for i in range(lp.m):
        first, last = terms_of(lp, i)
        ordinary = _largest_ordinary(scale.fitted[first:last], _GAP)
        for e in range(first, last):
            if scale.fitted[e] > ordinary:
                j = signed(lp.column[e])
                excess = max(scale.fitted[e] * scale.unit[j] * scale.weight[lp.n + i], 1.0)
                v = j if shunned else lp.n + i
                _set_unit(scale, v, math.log2(scale.unit[v] * (1 / excess if shunned else excess)))


@routine
def _fit_sides(lp: Batch, cell: int, scale: Scale, gap: float) -> None:
    """Bring the ordinary constants and costs to 1. An outlier's row or column gets a unit in which
    its other entries vanish, so that a solver leaves it alone."""
    sizes, first, last = scale.logs, lp.column_start[lp.n], lp.column_start[lp.n + 1]
    for p in range(first, last):
        size = abs(entry_in(lp, lp.column_entry[p], cell))
        sizes[p - first] = size * scale.weight[lp.n + lp.column_row[p]] if size < NO_LIMIT else 0.0
    ordinary = _largest_ordinary(sizes[: last - first], gap)
    for v in range(lp.n + lp.m):
        _set_unit(scale, v, math.log2(scale.unit[v] * ordinary))
    for p in range(first, last):
        v = lp.n + lp.column_row[p]
        _set_unit(scale, v, math.log2(scale.unit[v] * max(sizes[p - first] / ordinary, 1.0)))
    first, last = lp.row_start[lp.m], lp.row_start[lp.m + 1]
    for e in range(first, last):
        j = lp.column[e]
        sizes[e - first] = abs(entry_in(lp, e, cell)) * scale.unit[j] if j < lp.n else 0.0
    ordinary = _largest_ordinary(sizes[: last - first], gap)
    for e in range(first, last):
        if sizes[e - first] > ordinary:
            j = lp.column[e]
            _set_unit(scale, j, math.log2(scale.unit[j] * ordinary / sizes[e - first]))
    for i in range(lp.m, lp.m + lp.objectives):
        _set_unit(scale, lp.n + i, _largest_exponent(lp, cell, i, scale))


@routine
def _largest_ordinary(sizes: Floats, gap: float) -> float:
    """The largest size below the highest wide gap between them, or of all if there is none."""
    top = 0.0
    for a in range(len(sizes)):
        top = max(top, sizes[a])
    bottom = top
    while True:
        near, far = bottom, 0.0
        for a in range(len(sizes)):
            if sizes[a] * gap >= bottom:
                near = min(near, sizes[a])
            else:
                far = max(far, sizes[a])
        if not near < bottom:
            return far if far > 0.0 else top if 0.0 < top < np.inf else 1.0
        bottom = near


@routine
def _largest_exponent(lp: Batch, cell: int, row: int, scale: Scale) -> float:
    """Of a row's entries, in the columns' units. An objective's constant does not count."""
    largest = 0.0
    for e in range(lp.row_start[row], lp.row_start[row + 1]):
        unit = scale.unit[lp.column[e]] if lp.column[e] < lp.n else 1.0 * (row < lp.m)
        size = abs(entry_in(lp, e, cell))
        largest = max(largest, size * unit if size < NO_LIMIT else 0.0)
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
    """The constant of a row that is no limit is +∞."""
    j, value = lp.column[index], entry_in(lp, index, cell)
    if j < lp.n:
        return value * scale.unit[j] * scale.weight[lp.n + row]
    return np.inf if value >= NO_LIMIT else value * scale.weight[lp.n + row]
