"""The last resort: the simplex method in 200 digits, for an LP that floats cannot decide.

Exact arithmetic would not do, because the data is rounded: 0.3 x + 0.4 y is not parallel to
3 x + 4 y in floats. So each number carries its *drift*, the rate at which it moves as the data's
last digits do, and one that those digits could make zero counts as zero. There is no other
tolerance, so units do not matter.
"""

import decimal
import math
import random
from decimal import Decimal

import numpy as np

from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.scaling import Scale, scaled_entries
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import RESIDUE

_DIGITS = 200
_LOST = Decimal("1e-170")  # what is left of a sum that cancels exactly
_RESIDUE = Decimal(RESIDUE)
_MOST_ENTRIES, _MOST_UPDATES = 20_000, 2_000_000  # some seconds
_CONSTANT = -1

_Number = tuple[Decimal, Decimal]  # a value and its drift
_ZERO = Decimal(0), Decimal(0)


class _TooLongError(Exception):
    pass


def solve_precisely(lp: Batch, cell: int, out: Answers) -> int:
    """The cell's status. An optimum is written to `out`."""
    entries = np.empty(len(lp.column))
    scaled_entries(lp, cell, Scale.allocate(lp), entries)
    limits = lp.column_entry[lp.column_start[lp.n] :]
    if np.isnan(entries).any() or np.isinf(np.delete(entries, limits)).any():
        return FAILED
    equal = lp.kind[lp.n + lp.column_row[lp.column_start[lp.n] :]] == FIXED
    if (np.isinf(entries[limits]) & (equal | (entries[limits] < 0))).any():
        return INFEASIBLE
    if np.count_nonzero(entries) > _MOST_ENTRIES:
        return FAILED
    with decimal.localcontext(prec=_DIGITS):
        try:
            return _solve(lp, _Dictionary(lp, entries.tolist()), cell, out)
        except _TooLongError:
            return FAILED


class _Dictionary:
    """Each basic variable and each objective, as an affine function of the other variables."""

    def __init__(self, lp: Batch, entries: list[float]) -> None:
        self.kind = [*lp.kind.tolist(), *[FREE] * lp.objectives]
        self.rows: dict[int, dict[int, _Number]] = {}
        self._updates = 0
        columns = [_CONSTANT if j == lp.n else j for j in lp.column.tolist()]
        for i in range(lp.m + lp.objectives):
            stored = range(lp.row_start[i], lp.row_start[i + 1])
            if not any(math.isinf(entries[e]) for e in stored):
                self.rows[lp.n + i] = {
                    columns[e]: _number(entries[e]) for e in stored if entries[e]
                }

    def at(self, basic: int, column: int = _CONSTANT) -> Decimal:
        value, drift = self.rows.get(basic, {}).get(column, _ZERO)
        return value if abs(value) > _RESIDUE * abs(drift) else _ZERO[0]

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


def _solve(lp: Batch, table: _Dictionary, cell: int, out: Answers) -> int:
    if not _reach_feasibility(table, lp.n):
        return INFEASIBLE
    first = lp.n + lp.m
    for objective in range(first, first + lp.objectives):
        if not _descend(table, objective) and objective < first + lp.objectives - 1:
            return UNBOUNDED
        for v in table.movers(objective):
            table.kind[v] = FIXED
        if objective == first:
            out.value[0, cell] = table.at(first)
            out.unique[cell] = all(v in table.rows or table.kind[v] == FIXED for v in range(first))
            out.dual[:, cell] = [table.at(first, v) for v in range(len(out.dual))]
    out.x[:, cell] = [table.at(j) for j in range(lp.n)]
    return OPTIMAL if np.isfinite([*out.x[:, cell], out.value[0, cell]]).all() else FAILED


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
