"""The last resort: the simplex method in 200 digits, for an LP that floats cannot decide.

Exact arithmetic would not do, because the data is rounded: 0.3 x + 0.4 y is not parallel to
3 x + 4 y in floats. So each number carries its *drift*, the rate at which it moves as the data's
last digits do, and one that those digits could make zero counts as zero. There is no other
tolerance, so units do not matter.
"""

import contextlib
import decimal
import math
import random
from decimal import Decimal

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.scaling import Scale
from sweep.engine.plain import Cone, ScaledCell
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import DOUBTS, NO_LIMIT, RESIDUAL

_DIGITS = 200
_LOST = Decimal("1e-170")  # what is left of a sum that cancels exactly
_MOST_ENTRIES, _MOST_UPDATES = 20_000, 2_000_000  # some seconds
_CONSTANT = -1

_Number = tuple[Decimal, Decimal]  # a value and its drift
_ZERO = Decimal(0), Decimal(0)


class _TooLongError(Exception):
    pass


def solve_precisely(lp: Batch, cell: int, out: Answers) -> int:
    """The cell's status. An optimum is written to `out`."""
    data = ScaledCell(lp)
    finite, cone = data.load(cell, Scale.allocate(lp)), data.cone(0, lp.kind)
    if not finite:
        impossible = (cone.constants == -np.inf) | (
            np.isinf(cone.constants) & (lp.kind[lp.n :] == FIXED)
        )
        return INFEASIBLE if impossible.any() and not np.isnan(data.entries).any() else FAILED
    if np.count_nonzero(data.entries) > _MOST_ENTRIES:
        return FAILED
    with decimal.localcontext(prec=_DIGITS), contextlib.suppress(_TooLongError):
        for doubt in DOUBTS:
            status, x, dual = _solve(lp, _Dictionary(lp, data.entries.tolist(), doubt), cell, out)
            if status != OPTIMAL:
                return status if doubt == DOUBTS[0] else FAILED
            if _balances(cone, x, dual[lp.n :]):
                out.x[:, cell], out.dual[:, cell] = x, dual[: len(out.dual)]
                return OPTIMAL
    return FAILED


def _balances(lp: Cone, x: Floats, y: Floats) -> bool:
    """The certificate without its caps, which are for bases that may be singular. It fails where a
    number was taken for zero that others depend on."""
    n, sizes, sides = len(x), abs(lp.matrix), np.minimum(lp.constants, NO_LIMIT)
    with np.errstate(all="ignore"):
        primal = np.concatenate([x, lp.matrix @ x + sides])
        room = RESIDUAL * np.concatenate([np.zeros(n), sizes @ np.abs(x) + np.abs(sides)])
        dual = np.concatenate([lp.cost - y @ lp.matrix, y])
        give = RESIDUAL * np.concatenate([np.abs(lp.cost) + np.abs(y) @ sizes, np.zeros(len(y))])
    tight, level = np.abs(primal) <= room, np.abs(dual) <= give
    signed = (primal >= -room) & (dual >= -give) & (tight | level)
    holds = np.select([lp.kind == FIXED, lp.kind == FREE], [tight, level], signed)
    return bool(holds.all() and np.isfinite([room, give]).all())


class _Dictionary:
    """Each basic variable and each objective, as an affine function of the other variables."""

    def __init__(self, lp: Batch, entries: list[float], doubt: float) -> None:
        self.kind = [*lp.kind.tolist(), *[FREE] * lp.objectives]
        self.rows: dict[int, dict[int, _Number]] = {}
        self._doubt, self._updates = Decimal(doubt), 0
        columns = [_CONSTANT if j == lp.n else j for j in lp.column.tolist()]
        for i in range(lp.m + lp.objectives):
            stored = range(lp.row_start[i], lp.row_start[i + 1])
            if not any(math.isinf(entries[e]) for e in stored):
                self.rows[lp.n + i] = {
                    columns[e]: _number(entries[e]) for e in stored if entries[e]
                }

    def at(self, basic: int, column: int = _CONSTANT) -> Decimal:
        value, drift = self.rows.get(basic, {}).get(column, _ZERO)
        return value if abs(value) > self._doubt * abs(drift) else _ZERO[0]

    def basic(self, kind: int) -> list[int]:
        return sorted(v for v in self.rows if self.kind[v] == kind)

    def movers(self, basic: int) -> list[int]:
        """The variables that can move and would move this one."""
        columns = (v for v in self.rows[basic] if v != _CONSTANT and self.kind[v] != FIXED)
        return sorted(v for v in columns if self.at(basic, v))

    def exchange(self, leaving: int, entering: int) -> None:
        old = self.rows.pop(leaving)
        pivot, drift = old.pop(entering)
        old[leaving] = Decimal(-1), Decimal(0)
        new = {v: (-a / pivot, (a * drift / pivot - da) / pivot) for v, (a, da) in old.items()}
        for row in self.rows.values():
            if entering in row:
                b, db = row.pop(entering)
                for v, (a, da) in new.items():
                    value, drift = row.pop(v, _ZERO)
                    if abs(total := value + a * b) > _LOST * abs(value):
                        row[v] = total, drift + a * db + da * b
                self._updates += len(new)
        self.rows[entering] = new
        self._updates += len(self.rows)
        if self._updates > _MOST_UPDATES:
            raise _TooLongError


def _number(value: float) -> _Number:
    """One with a short mantissa was not rounded, and equal ones were rounded alike."""
    mantissa = abs(math.frexp(value)[0])
    share = 0.0 if (mantissa * 2**30).is_integer() else random.Random(mantissa).uniform(-1, 1)
    return Decimal(value), Decimal(value) * Decimal(share)


def _solve(lp: Batch, table: _Dictionary, cell: int, out: Answers) -> tuple[int, Floats, Floats]:
    """A status, x, and each variable's dual for the first objective."""
    first = lp.n + lp.m
    x, dual = np.zeros(lp.n), np.zeros(first)
    if not _reach_feasibility(table, lp.n):
        return INFEASIBLE, x, dual
    for objective in range(first, first + lp.objectives):
        if not _descend(table, objective) and objective < first + lp.objectives - 1:
            return UNBOUNDED, x, dual
        for v in table.movers(objective):
            table.kind[v] = FIXED
        if objective == first:
            out.value[0, cell] = table.at(first)
            out.unique[cell] = all(v in table.rows or table.kind[v] == FIXED for v in range(first))
            dual[:] = [table.at(first, v) for v in range(first)]
    x[:] = [table.at(j) for j in range(lp.n)]
    return OPTIMAL, x, dual


def _reach_feasibility(table: _Dictionary, n: int) -> bool:
    """Equations leave the basis and free columns enter it, for good. Then Bland's rule."""
    for v in table.basic(FIXED):
        if movers := table.movers(v):
            table.exchange(v, movers[0])
        elif table.at(v):
            return False
    for j in range(n):
        if table.kind[j] == FREE and (
            rows := [v for v in table.basic(NONNEGATIVE) if table.at(v, j)]
        ):
            table.exchange(rows[0], j)
    while negative := [v for v in table.basic(NONNEGATIVE) if table.at(v) < 0]:
        raising = [v for v in table.movers(negative[0]) if table.at(negative[0], v) > 0]
        if not raising:
            return False
        table.exchange(negative[0], raising[0])
    return True


def _descend(table: _Dictionary, objective: int) -> bool:
    """Bland's rule again. Returns whether there is an optimum."""
    while True:
        movers = table.movers(objective)
        gaining = [v for v in movers if table.at(objective, v) < 0 or table.kind[v] == FREE]
        if not gaining:
            return True
        rates = ((v, -table.at(v, gaining[0])) for v in table.basic(NONNEGATIVE))
        steps = [(table.at(v) / rate, v) for v, rate in rates if rate > 0]
        if not steps:
            return False
        table.exchange(min(steps)[1], gaining[0])
