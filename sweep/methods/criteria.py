"""A criterion, one end of a ratio's interval, and its extremes on S."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.solver import Solution
from sweep.methods.arithmetic import dot
from sweep.methods.region import Region
from sweep.status import NOT_RUN, UNBOUNDED


@dataclass(frozen=True)
class Criterion:
    """N / `above` where N ≥ 0, and N / `below` where it is not. Rows are (variable + 1, cell).

    That is interval division: the lower end has D_U above zero and D_L below, the upper end the
    reverse. It is quasi-linear, so `F ≥ level` is one linear row.
    """

    numerator: Floats
    above: Floats
    below: Floats
    is_upper: bool

    def take(self, cells: Ints) -> "Criterion":
        rows = self.numerator, self.above, self.below
        numerator, above, below = (row.take(cells, axis=1) for row in rows)
        return Criterion(numerator, above, below, self.is_upper)

    def denominator(self, level: Floats) -> Floats:
        """The one that goes with a value of this sign."""
        negative = level < 0
        return np.where(negative, self.below, self.above) if negative.any() else self.above

    def at(self, z: Floats) -> Floats:
        top = dot(self.numerator, z)
        return top / dot(self.denominator(top), z)

    def maximise(
        self,
        region: Region,
        where: Flags | None = None,
        first: Sequence[Floats] = (),
        guess: Floats | None = None,
    ) -> Solution:
        """Its best on S; or, after `first`, on the face where those rows are greatest.

        `guess` (cell,) has the sign that the best is likely to have. A wrong one costs a second LP.
        """
        rows, guess = [*first, self.numerator], np.zeros(region.count) if guess is None else guess
        found = region.maximise(rows, self.denominator(guess), where)
        top = dot(self.numerator, found.x) if first else found.value
        # A zero that is only approached is approached from below.
        negative = (top < 0) | ((top == 0) & (found.x[-1] == 0))
        if (wrong := self.matters((negative != (guess < 0)) & (found.status != NOT_RUN))).any():
            found = merge(found, region.maximise(rows, self.denominator(-1.0 * negative), wrong))
        return found

    def matters(self, cells: Flags) -> Flags:
        """Those of the cells where the two denominators differ."""
        return cells & (self.above != self.below).any(axis=0) if cells.any() else cells

    def equals(self, other: "Criterion") -> bool:
        """In every cell. The first one nearly always tells."""
        pairs = [(getattr(self, n), getattr(other, n)) for n in ("numerator", "above", "below")]
        return all(np.array_equal(a[:, part], b[:, part]) for part in (0, ...) for a, b in pairs)


class Least(NamedTuple):
    worst: Solution
    above: Floats  # (cell,): the least N / above, if the best is not negative


def minimise(criterion: Criterion, region: Region, where: Flags | None, best: Floats) -> Least:
    """Values are −∞ where there is no bound."""
    found = region.minimise(criterion.numerator, criterion.denominator(best), where)
    above = _with_infinity(found).value
    if (crosses := criterion.matters((above < 0) & (best >= 0))).any():
        again = region.minimise(criterion.numerator, criterion.below, crosses)
        found = merge(found, _with_infinity(again))
    return Least(found, above)


def _with_infinity(found: Solution) -> Solution:
    found.value[found.status == UNBOUNDED] = -np.inf
    return found


def merge(old: Solution, new: Solution) -> Solution:
    """`new` in the cells that it solved, and `old` in the rest."""
    solved = new.status != NOT_RUN
    status, value, x, unique = (
        np.where(solved, getattr(new, name), getattr(old, name))
        for name in ("status", "value", "x", "unique")
    )
    return Solution(status, value, x, old.duals, unique)
