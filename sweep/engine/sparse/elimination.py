"""The LU factors of a basis outside its border: singleton columns first, then Markowitz's rule.

There are more columns than rows here. Those left without a pivot get the border's rows.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.kernel.batch import Indices, signed
from sweep.engine.sparse.core import Core
from sweep.engine.sparse.factors import COST, SPENT, STEPS, Factors, Steps
from sweep.jit import inline, routine
from sweep.records import record
from sweep.tolerances import RESIDUE, SIMPLEX_PIVOT, SPARSE_THRESHOLD

OUT_OF_ROOM = -1
_DONE = -1  # the count of a row or column that has its pivot
_SHORT_COLUMN, _CANDIDATES = 3, 4  # how far the search for a pivot goes


@record
class Active(NamedTuple):
    """What is not yet eliminated. Line i is row i, and line m + p is the column in place p.

    A row lists its columns with their values. A column lists its rows, even those that are done.
    """

    start: Ints  # (line,)
    end: Ints  # (line,)
    limit: Ints  # (line,): how far it may grow where it is
    size: Ints  # (line,): its active entries, or _DONE
    other: Indices  # (room,): the crossing line's row or place
    value: Floats  # (room,)
    after: Ints  # (line + 2 × (m + 1),): rings of the rows, and of the columns, with each count
    before: Ints
    mark: Ints  # (place + 1,): room to work
    work: Floats  # (place,): zero between uses

    @classmethod
    def allocate(cls, m: int, room: int) -> "Active":
        start, end, limit, count = np.zeros((4, 2 * m), np.int64)
        after, before = np.zeros((2, 4 * m + 2), np.int64)
        stored = np.empty(room, np.uint32), np.empty(room)
        return cls(
            start, end, limit, count, *stored, after, before, np.zeros(m + 1, np.int64), np.zeros(m)
        )


@routine
def factor(core: Core, numbers: Floats, basic: Indices, a: Active, f: Factors) -> int:
    """Returns the work done, or OUT_OF_ROOM. `has_pivot` then tells which lines found none."""
    m = core.m
    for steps in (f.lower, f.upper, f.updates):
        steps.tally[STEPS] = steps.tally[COST] = steps.tally[SPENT] = 0
    top = _load(core, numbers, basic, a)
    _peel(core, basic, a, f)
    work = 4 * m + 2 * top
    top = _list_columns(m, a, top)
    while True:
        row, place = _search(m, a)
        if row < 0:
            break
        length, height = a.size[row], a.size[m + place]
        work += 40 + 8 * (length + height) + length * height
        top = _eliminate(m, row, place, a, f, top)
        if top == OUT_OF_ROOM:
            return OUT_OF_ROOM
    row = 0
    for place in range(m):
        if not has_pivot(a, m + place) and row < core.border:
            f.pivot_row[place], f.reciprocal[place] = row, 1.0
            row += 1
    return 4 * work


@inline
def has_pivot(a: Active, line: int) -> bool:
    return a.size[line] == _DONE


@inline
def _load(core: Core, numbers: Floats, basic: Indices, a: Active) -> int:
    m, top = core.m, 0
    for i in range(m):
        a.size[i] = 0
    for p in range(m):
        for e in range(core.column_start[basic[p]], core.column_start[basic[p] + 1]):
            a.size[core.column_row[e]] += 1
    for i in range(m):
        a.start[i] = a.end[i] = top
        top += a.size[i] * (i >= core.border)
        a.limit[i] = top
    for p in range(m):
        count = 0
        for e in range(core.column_start[basic[p]], core.column_start[basic[p] + 1]):
            i, value = core.column_row[e], numbers[core.column_number[e]]
            if i >= core.border and value != 0.0:
                a.other[a.end[i]], a.value[a.end[i]] = p, value
                a.end[i] += 1
                count += 1
        a.size[m + p] = count
    for i in range(m):
        a.size[i] = a.end[i] - a.start[i]
    return top


@inline
def _peel(core: Core, basic: Indices, a: Active, f: Factors) -> None:
    """Pivot on columns with one entry, which makes no fill. `mark` is the stack of them."""
    m, size = core.m, 0
    for slacks in (False, True):  # they go first: nothing else can use their rows
        for p in range(m):
            a.mark[size] = p
            size += a.size[m + p] == 1 and (basic[p] >= core.n) == slacks
    while size:
        size -= 1
        p = a.mark[size]
        for e in range(core.column_start[basic[p]], core.column_start[basic[p] + 1]):
            i = signed(core.column_row[e])
            if a.size[m + p] == 1 and a.size[i] > 0:
                pivot = _find(a, i, p)
                if abs(pivot) > SIMPLEX_PIVOT:
                    _take_row(m, i, p, pivot, a, f)
                    for k in range(a.start[i], a.end[i]):
                        if a.size[m + a.other[k]] == 1:
                            a.mark[size] = a.other[k]
                            size += 1
                    break


@inline
def _find(a: Active, row: int, place: int) -> float:
    for k in range(a.start[row], a.end[row]):
        if a.other[k] == place:
            return a.value[k]
    return 0.0


@inline
def _take_row(m: int, row: int, place: int, pivot: float, a: Active, f: Factors) -> None:
    """Make it a row of U."""
    u, reciprocal = f.upper, 1.0 / pivot
    end = signed(u.start[u.tally[STEPS]])
    for k in range(a.start[row], a.end[row]):
        p = a.other[k]
        a.size[m + p] -= 1
        u.target[end], u.value[end] = p, a.value[k] * reciprocal
        end += p != place
    _close(u, place, end)
    a.size[row] = a.size[m + place] = _DONE
    f.pivot_row[place], f.reciprocal[place] = row, reciprocal


@inline
def _close(s: Steps, pivot: int, end: int) -> None:
    step = s.tally[STEPS]
    s.pivot[step], s.start[step + 1] = pivot, end
    s.tally[STEPS] += end > s.start[step]


@inline
def _list_columns(m: int, a: Active, top: int) -> int:
    for ring in range(2 * m, 4 * m + 2):
        a.after[ring] = a.before[ring] = ring
    for line in range(2 * m):
        a.after[line] = a.before[line] = line
        if a.size[line] > 0:
            _file(m, line, a)
            if line >= m:
                a.start[line] = a.end[line] = top
                top += a.size[line] + 2
                a.limit[line] = top
    for i in range(m):
        a.mark[i] = -1
        if a.size[i] > 0:
            for k in range(a.start[i], a.end[i]):
                line = m + a.other[k]
                a.other[a.end[line]] = i
                a.end[line] += 1
    return top


@inline
def _file(m: int, line: int, a: Active) -> None:
    """Move a line to the ring of its count. The search never looks at that of count zero."""
    a.after[a.before[line]], a.before[a.after[line]] = a.after[line], a.before[line]
    ring = 2 * m + 2 * max(a.size[line], 0) + (line >= m)
    a.after[line], a.before[line] = a.after[ring], ring
    a.before[a.after[ring]] = line
    a.after[ring] = line


@inline
def _search(m: int, a: Active) -> tuple[int, int]:
    """Among a few short lines, the stable pivot that can make the least fill."""
    row, place, least, seen = -1, -1, m * m + 1, 0
    for count in range(1, m + 1):
        line = a.after[2 * m + 2 * count + 1]
        while line < 2 * m and count <= _SHORT_COLUMN:
            for k in range(a.start[line], a.end[line]):
                i = signed(a.other[k])
                fill = (count - 1) * (a.size[i] - 1)
                if a.size[i] > 0 and fill < least and abs(_find(a, i, line - m)) > _floor(a, i):
                    row, place, least = i, line - m, fill
            seen += 1
            if row >= 0 and (seen >= _CANDIDATES or least <= (count - 1) ** 2):
                return row, place
            line = a.after[line]
        line = a.after[2 * m + 2 * count]
        while line < 2 * m:
            floor = _floor(a, line)
            for k in range(a.start[line], a.end[line]):
                fill = (count - 1) * (a.size[m + a.other[k]] - 1)
                if fill < least and abs(a.value[k]) > floor:
                    row, place, least = line, signed(a.other[k]), fill
            seen += 1
            if row >= 0 and (seen >= _CANDIDATES or least <= count * (count - 1)):
                return row, place
            line = a.after[line]
    return row, place


@inline
def _floor(a: Active, row: int) -> float:
    largest = 0.0
    for k in range(a.start[row], a.end[row]):
        largest = max(largest, abs(a.value[k]))
    return max(SPARSE_THRESHOLD * largest, RESIDUE)


@inline
def _eliminate(m: int, row: int, place: int, a: Active, f: Factors, top: int) -> int:
    length, height = a.size[row], a.size[m + place]
    end = signed(f.lower.start[f.lower.tally[STEPS]])
    if max(end + height, f.upper.start[f.upper.tally[STEPS]] + length) >= len(a.value):
        return OUT_OF_ROOM
    pivot = _find(a, row, place)
    _take_row(m, row, place, pivot, a, f)
    for k in range(a.start[row], a.end[row]):
        a.work[a.other[k]] = a.value[k]
    for k in range(a.start[m + place], a.end[m + place]):
        i = signed(a.other[k])
        if a.size[i] > 0 and top != OUT_OF_ROOM:
            multiple = _remove(a, i, place) / pivot
            if multiple != 0.0:
                f.lower.target[end], f.lower.value[end] = i, multiple
                end += 1
                top = _subtract(m, row, place, multiple, i, a, top)
            a.size[i] = a.end[i] - a.start[i]
            _file(m, i, a)
    _close(f.lower, row, end)
    _file(m, row, a)
    for k in range(a.start[row], a.end[row]):
        a.work[a.other[k]] = 0.0
        _file(m, m + a.other[k], a)
    return top


@inline
def _remove(a: Active, row: int, place: int) -> float:
    k, last = a.start[row], a.end[row] - 1
    while a.other[k] != place:
        k += 1
    value = a.value[k]
    a.other[k], a.value[k], a.end[row] = a.other[last], a.value[last], last
    return value


@inline
def _subtract(m: int, row: int, place: int, multiple: float, i: int, a: Active, top: int) -> int:
    """Take a multiple of the pivot's row, which `work` holds, from row i."""
    stamp = row * m + i
    for k in range(a.start[i], a.end[i]):
        rest = a.value[k] - multiple * a.work[a.other[k]]
        # What rounding leaves of a zero must not become a pivot.
        a.value[k] = rest if abs(rest) > RESIDUE * abs(a.value[k]) else 0.0
        a.mark[a.other[k]] = stamp
    for k in range(a.start[row], a.end[row]):
        p = signed(a.other[k])
        if a.mark[p] != stamp and p != place and a.value[k] != 0.0:
            top = _append(a, i, p, -multiple * a.value[k], top)
            top = _append(a, m + p, i, 0.0, top)
            a.size[m + p] += 1
    return top


@inline
def _append(a: Active, line: int, index: int, value: float, top: int) -> int:
    if a.end[line] == a.limit[line]:
        length = a.end[line] - a.start[line]
        if top == OUT_OF_ROOM or top + 2 * length + 4 > len(a.value):
            return OUT_OF_ROOM
        for k in range(length):
            a.other[top + k] = a.other[a.start[line] + k]
            a.value[top + k] = a.value[a.start[line] + k]
        a.start[line], a.end[line] = top, top + length
        top += 2 * length + 4
        a.limit[line] = top
    a.other[a.end[line]], a.value[a.end[line]] = index, value
    a.end[line] += 1
    return top
