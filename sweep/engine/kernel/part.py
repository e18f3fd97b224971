"""The part of an LP that matters: a few dozen rows and columns, even where it has hundreds.

Loading a tableau costs more than the pivots on it, so the simplex is first given only the variables
of recent bases. The certificate sees the whole LP, and names what must be added.
"""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Ints, Statuses
from sweep.engine.kernel.batch import NONNEGATIVE, Batch, window_of
from sweep.engine.kernel.certificate import Candidate
from sweep.jit import inline, routine
from sweep.records import record

SMALLEST = 400  # a tableau with fewer places is loaded whole

_OUT, _GUEST, _KEPT = range(3)
_SHARE = 0.4  # of the tableau: a part that grows beyond it starts again
_MISS, _HIT, _REST, _MOST = -8, 8, 1, 64  # how the credit for trying a part moves, and its cap


@record
class Part(NamedTuple):
    member: Statuses  # (variable,)
    whole: Statuses  # (variable,): all are members
    credit: Ints  # (1,)
    smallest: int

    @classmethod
    def allocate(cls, lp: Batch) -> "Part":
        member, whole = np.ones((2, lp.n + lp.m), np.int8)
        return cls(member, whole, np.zeros(1, np.int64), SMALLEST)


@inline
def clear(lp: Batch, part: Part) -> None:
    """Equations and free columns always stay."""
    part.credit[0] = _MOST // 2
    for v in range(lp.n + lp.m):
        part.member[v] = _OUT if lp.kind[v] == NONNEGATIVE else _KEPT


@inline
def keep(lp: Batch, k: int, c: Candidate, part: Part) -> None:
    for a in range(k):
        part.member[c.columns[a]] = part.member[lp.n + c.rows[a]] = _KEPT


@routine
def is_promising(lp: Batch, k: int, c: Candidate, part: Part) -> bool:
    """Whether to try it. If so, the candidate's basis is in it."""
    if lp.m * lp.n < part.smallest:
        return False
    if part.credit[0] <= 0:
        part.credit[0] += _REST
        return False
    keep(lp, k, c, part)
    if _is_small(lp, part):
        return True
    credit = part.credit[0]
    clear(lp, part)
    keep(lp, k, c, part)
    part.credit[0] = credit
    return _is_small(lp, part)


@inline
def _is_small(lp: Batch, part: Part) -> bool:
    columns = rows = 0
    for j in range(lp.n):
        columns += part.member[j] != _OUT
    for v in range(lp.n, lp.n + lp.m):
        rows += part.member[v] != _OUT
    return rows * columns <= _SHARE * lp.m * lp.n


@routine
def admit(lp: Batch, cell: int, c: Candidate, part: Part) -> bool:
    """Add the rows that the last check found broken or else the columns that it found cheap.
    Returns whether there were any."""
    lane, found = cell - window_of(lp, cell), False
    for v in range(lp.n, lp.n + lp.m):
        if part.member[v] == _OUT and c.primal[v, lane] < 0.0:
            part.member[v], found = _GUEST, True
    for j in range(0 if found else lp.n):
        if part.member[j] == _OUT and c.dual[j, lane] < 0.0:
            part.member[j], found = _GUEST, True
    return found


@inline
def conclude(lp: Batch, found: bool, part: Part) -> None:
    part.credit[0] = min(part.credit[0] + (_HIT if found else _MISS), _MOST)
    for v in range(lp.n + lp.m):
        part.member[v] = _KEPT if part.member[v] == _KEPT else _OUT
