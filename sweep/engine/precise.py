"""The last resort: the simplex method in 400 digits, for an LP that floats cannot decide.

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

from sweep.arrays import Flags, Floats
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.scaling import Scale
from sweep.engine.plain import Cone, ScaledCell
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import DOUBTS, NO_LIMIT, RAY_GAIN, RAY_RESIDUAL, RESIDUAL

_DIGITS = 400
_LOST = Decimal("1e-200")  # what is left of a sum that cancels exactly, after growth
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
            status = _solve(lp, data, _Dictionary(lp, data.entries.tolist(), doubt), cell, out)
            if status != FAILED:
                return status
    return FAILED


def _holds(lp: Cone, x: Floats, tolerance: float) -> tuple[bool, Flags]:
    """Whether x is feasible beside each row's own terms, and which variables are zero there.

    The certificate's caps are left out, since they are for bases that may be singular.
    """
    sides = np.minimum(lp.constants, NO_LIMIT)
    with np.errstate(all="ignore"):
        value = np.concatenate([x, lp.matrix @ x + sides])
        room = np.append(np.zeros(len(x)), tolerance * (abs(lp.matrix) @ np.abs(x) + np.abs(sides)))
    zero = np.abs(value) <= room
    allowed = zero | (lp.kind == FREE) | ((lp.kind == NONNEGATIVE) & (value > 0))
    return bool(allowed.all() and np.isfinite(room).all()), zero


def _is_optimum(lp: Cone, x: Floats, y: Floats) -> bool:
    (primal, tight), (dual, level) = _holds(lp, x, RESIDUAL), _holds(lp.dual(), y, RESIDUAL)
    return primal and dual and bool((tight | np.roll(level, len(x))).all())


def _is_ray(lp: Cone, ray: Floats) -> bool:
    directions = lp._replace(constants=np.where(np.isinf(lp.constants), np.inf, 0.0))
    gains = -(lp.cost @ ray) > RAY_GAIN * (np.abs(lp.cost) @ np.abs(ray))
    return bool(gains) and _holds(directions, ray, RAY_RESIDUAL)[0]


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


def _solve(lp: Batch, data: ScaledCell, table: _Dictionary, cell: int, out: Answers) -> int:
    """FAILED where a number was taken for zero that the answer depends on."""
    first, cone = lp.n + lp.m, data.cone(0, lp.kind)

    def along(v: int) -> Floats:
        """x at the vertex; or how it moves with one variable."""
        return np.array([table.at(j, v) + (j == v) for j in range(lp.n)], float)

    if (stuck := _reach_feasibility(table, lp.n)) is not None:
        y = np.array([table.at(stuck, v) - (v == stuck) for v in range(lp.n, first)], float)
        return INFEASIBLE if _is_ray(cone.dual(), y if table.at(stuck) > 0 else -y) else FAILED
    for objective in range(first, first + lp.objectives):
        v = _descend(table, objective)
        if v is not None and objective < first + lp.objectives - 1:
            ray = along(v) if table.at(objective, v) < 0 else -along(v)
            proved = _is_ray(data.cone(objective - first, lp.kind), ray)
            return UNBOUNDED if proved and _holds(cone, along(_CONSTANT), RESIDUAL)[0] else FAILED
        for v in table.movers(objective):
            table.kind[v] = FIXED
        if objective == first:
            out.value[0, cell] = table.at(first)
            out.unique[cell] = all(v in table.rows or table.kind[v] == FIXED for v in range(first))
            dual = np.array([table.at(first, v) for v in range(first)], float)
    out.x[:, cell], out.dual[:, cell] = along(_CONSTANT), dual[: len(out.dual)]
    return OPTIMAL if _is_optimum(cone, out.x[:, cell], dual[lp.n :]) else FAILED


def _reach_feasibility(table: _Dictionary, n: int) -> int | None:
    """Equations leave the basis and free columns enter it, for good. Then Bland's rule.

    Returns a variable that nothing can bring within its bounds, if there is one.
    """
    for v in table.basic(FIXED):
        if movers := table.movers(v):
            table.exchange(v, movers[0])
        elif table.at(v):
            return v
    for j in range(n):
        if table.kind[j] == FREE and (
            rows := [v for v in table.basic(NONNEGATIVE) if table.at(v, j)]
        ):
            table.exchange(rows[0], j)
    while negative := [v for v in table.basic(NONNEGATIVE) if table.at(v) < 0]:
        raising = [v for v in table.movers(negative[0]) if table.at(negative[0], v) > 0]
        if not raising:
            return negative[0]
        table.exchange(negative[0], raising[0])
    return None


def _descend(table: _Dictionary, objective: int) -> int | None:
    """Bland's rule again. Returns a variable that gains without end, if there is one."""
    while True:
        movers = table.movers(objective)
        gaining = [v for v in movers if table.at(objective, v) < 0 or table.kind[v] == FREE]
        if not gaining:
            return None
        rates = ((v, -table.at(v, gaining[0])) for v in table.basic(NONNEGATIVE))
        steps = [(table.at(v) / rate, v) for v, rate in rates if rate > 0]
        if not steps:
            return gaining[0]
        table.exchange(min(steps)[1], gaining[0])
