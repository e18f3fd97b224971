"""What a method is given: cells whose criteria all have an attained best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.errors import SweepError
from sweep.methods.arithmetic import difference, dot, excess, face
from sweep.methods.criteria import Criterion
from sweep.methods.region import Points, Region, points_of
from sweep.model.cuts import Cuts
from sweep.status import FAILED, OPTIMAL
from sweep.tolerances import CERTIFIED, RESIDUE

_ROUNDING = 16 * np.finfo(float).eps


class PlainRatio(NamedTuple):
    """The one ratio N / D that stands for a criterion in the methods that need one."""

    numerator: Floats  # (variable + 1, cell)
    denominator: Floats  # (variable + 1, cell)
    high: Floats  # (cell,): its supremum on S; NaN if that could not be certified
    low: Floats  # (cell,): its infimum
    maximiser: Floats  # (variable + 1, cell): z, with t = 0 if `high` is not attained

    @property
    def span(self) -> Floats:
        """high − low: exactly 0 for a constant ratio."""
        return difference(self.high, self.low)

    def at(self, z: Floats) -> Floats:
        return dot(self.numerator, z) / dot(self.denominator, z)

    def above(self, level: Floats, weight: Floats | None = None) -> Floats:
        """The row weight · (N − level · D)."""
        return excess(self.numerator, self.denominator, level, weight)


class Outer(NamedTuple):
    """For fuzzy variables: the cells' samples at α = 0 and at α = 1."""

    cuts: Callable[[], Cuts]  # makes those two levels of each sample
    sample: Ints  # (cell,): its sample among them
    level: Floats  # (cell,): its own α

    def take(self, cells: Ints) -> "Outer":
        return Outer(self.cuts, self.sample[cells], self.level[cells])


@dataclass(frozen=True)
class Cells:
    """Many cells of one problem. The cell is every array's last axis.

    Every criterion is to be maximised: a minimised ratio has been negated. For a single ratio the
    criteria are its lower and its upper end, in that order. A point is z = (x, 1) or a multiple.
    With fuzzy variables, x is their lower ends and then their widths.
    """

    region: Region
    criteria: Sequence[Criterion]
    middle: Floats  # (variable + 1, cell): the middle of the core of the first numerator
    best: Floats  # (criterion, cell)
    worst: Floats  # (criterion, cell): −∞ where there is no bound
    maximisers: Sequence[Floats]  # for each criterion, a z where it is best
    unique: Sequence[Flags]  # for each criterion, where that z is known to be the only one
    least_above: Sequence[Floats]  # for each criterion, the infimum of N / above
    # Yager's indices (2, variable + 1, cell) of the first ratio's N and D, made when called for.
    indices: Callable[[], Floats] | None = None
    outer: Outer | None = None

    def take(self, cells: Ints) -> "Cells":
        def each(arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
            return [array.take(cells, axis=-1) for array in arrays]

        middle, best, worst = each([self.middle, self.best, self.worst])
        criteria = [criterion.take(cells) for criterion in self.criteria]
        lists = each(self.maximisers), each(self.unique), each(self.least_above)
        whole = self.indices
        indices = None if whole is None else lambda: whole().take(cells, axis=-1)
        region, outer = self.region.take(cells), self.outer and self.outer.take(cells)
        return Cells(region, criteria, middle, best, worst, *lists, indices, outer)

    def maximise(self, *rows: Floats, over: Floats | None = None) -> Points:
        """The point of S with the greatest rows[0] / over (default 1). Further rows break ties."""
        rows_and_over = [
            self._row(row) for row in (*rows, self.region.one if over is None else over)
        ]
        return points_of(self.region.maximise(rows_and_over[:-1], rows_and_over[-1]))

    def _row(self, row: Floats) -> Floats:
        """A row without the cell's axis is the same in every cell."""
        row, shape = np.asarray(row, float), self.middle.shape
        if row.shape not in (shape, shape[:1]):
            raise SweepError(
                f"a row has the shape (variables + 1, cells) = {shape} or {shape[:1]}, "
                f"not {row.shape}"
            )
        return row if row.ndim == 2 else np.broadcast_to(row[:, None], shape)

    def values(self, z: Floats) -> Floats:
        """The criteria (criterion, cell) at a point, by interval arithmetic."""
        return np.stack([criterion.at(z) for criterion in self.criteria])

    def epsilon(self, values: Floats) -> Floats:
        return np.maximum(difference(self.best, values).max(axis=0), 0.0)

    @cached_property
    def coincide(self) -> Flags:
        """Where a single ratio's two ends have one best, as when nothing in it is fuzzy.

        The lower end's maximiser then has an interval of no width, and it is every method's point.
        A best of zero is left out, since it does not show that D_L = D_U there.
        """
        if [criterion.is_upper for criterion in self.criteria] != [False, True]:
            return np.zeros(self.region.count, bool)
        return (difference(*self.best) == 0) & (self.best[0] != 0)

    @cached_property
    def ideal(self) -> Flags:
        """Where the first criterion's maximiser is best in all the others too."""
        z, ideal = self.maximisers[0], np.ones(self.region.count, bool)
        for criterion, best in zip(self.criteria[1:], self.best[1:], strict=True):
            ideal &= difference(best, criterion.at(z)) <= 0
        return ideal

    @cached_property
    def ideal_for_ratios(self) -> Flags:
        """Where it is also best in every plain ratio."""
        highs = np.stack([ratio.high for ratio in self.ratios])
        return self.ideal & (difference(self.best, highs) == 0).all(axis=0)

    def settle(self, known: Flags, solve: Callable[["Cells", Flags], Points]) -> Points:
        """The first maximiser where that is known to be a method's point, and its own LP's answer
        in the other cells."""
        if known.all():
            return Points(np.full(len(known), OPTIMAL, np.int8), self.maximisers[0])
        points, cells = solve(self, ~known), np.flatnonzero(known)
        points.status[cells], points.z[:, cells] = OPTIMAL, self.maximisers[0][:, cells]
        return points

    def favouring(self, index: int) -> Points:
        """For a single ratio: the best point for one end. Ties go to the best other end."""
        status, z = np.full(self.region.count, OPTIMAL, np.int8), self.maximisers[index]
        own, other, tied = self.criteria[index], self.criteria[1 - index], ~self.unique[index]
        if tied.any():
            tied &= difference(self.best[1 - index], other.at(z)) > 0
        if tied.any():
            best = self.best[index]
            row = face(own.numerator, own.denominator(best), best, other.above, other.below)
            found = points_of(other.maximise(self.region, tied, first=[row]))
            status, z = np.where(tied, found.status, status), np.where(tied, found.z, z)
        return Points(status, z)

    @cached_property
    def ratios(self) -> list[PlainRatio]:
        """The paper's choice. Where no numerator changes sign, these are the criteria."""
        return [self._plain_ratio(index) for index in range(len(self.criteria))]

    def _plain_ratio(self, index: int) -> PlainRatio:
        criterion, high, low = self.criteria[index], self.best[index], self.worst[index]
        z = self.maximisers[index]
        denominator = criterion.denominator(high if criterion.is_upper else low)
        if (crosses := (low < 0) & (high >= 0)).any():
            if criterion.is_upper:
                low = np.where(crosses, self.least_above[index], low)
            elif (crosses := crosses & (criterion.above != criterion.below).any(axis=0)).any():
                # It has a bound, since it is nowhere above the upper end.
                found = self.region.maximise([criterion.numerator], denominator, crosses)
                high, z = np.where(crosses, found.value, high), np.where(crosses, found.x, z)
        return PlainRatio(criterion.numerator, denominator, high, low, z)


def residue_of_spans(ratios: Sequence[PlainRatio]) -> Floats:
    """What rounding leaves of terms that are divided by spans. A span that is small beside its
    ends, as under a large fixed cost, has lost that many digits."""
    spans = np.stack([ratio.span for ratio in ratios])
    spans[spans == 0] = np.inf
    loss = (np.abs([ratio.high for ratio in ratios]) / spans).max(axis=0)
    return np.clip(_ROUNDING * loss, RESIDUE, CERTIFIED)


def needing(extremes: Sequence[Floats]) -> Statuses:
    """The status of a method that cannot do without these extremes: OPTIMAL where it can go on."""
    return np.where(np.isnan(sum(extremes)), np.int8(FAILED), np.int8(OPTIMAL))


def unless(obstacle: Statuses, points: Points) -> Points:
    """The points, with the obstacle's status wherever there is one."""
    return points._replace(status=np.where(obstacle == OPTIMAL, points.status, obstacle))
