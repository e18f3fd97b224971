"""One cell of a study, exactly: its region, its status, its criteria and their extremes.

A fuzzy number is its four corners. A function of x is a row over z = (x, 1), and so also over
Charnes and Cooper's z = (y, t).
"""

from fractions import Fraction
from math import inf
from typing import NamedTuple

from tests.referee.simplex import dot, maximise, minus, times, whole

LOWER, UPPER = 0, 1


class Extreme(NamedTuple):
    value: Fraction | float  # ±inf where there is no bound
    x: list | None = None  # (x, 1), where it is attained


class Region(NamedTuple):
    nonnegative: list
    zero: list
    free: list
    width: int

    @property
    def one(self):
        return [0] * (self.width - 1) + [1]

    def where(self, *rows):
        return self._replace(nonnegative=[*self.nonnegative, *map(whole, rows)])

    def maximise(self, *rows):
        return maximise(rows, self.nonnegative, self.zero, self.free)

    def is_empty(self):
        return self.maximise(self.one).status == "infeasible"

    def maximise_on_cone(self, objectives, nonnegative=(), zero=()):
        """The arguments are affine in (z, one further variable). Ties go to the largest t."""
        rows, equations = ([[*row, 0, 0] for row in own] for own in (self.nonnegative, self.zero))
        ranked = [*objectives, [*self.one, 0, 0]]
        return maximise(ranked, [*rows, *nonnegative], [*equations, *zero], self.free)

    def supremum(self, numerator, denominator):
        """Of a ratio whose denominator is positive. Of its maximisers, one where that is least."""
        found = self.maximise_on_cone([[*numerator, 0, 0]], zero=[[*denominator, 0, -1]])
        if found.status == "unbounded":
            return Extreme(inf)
        value, t = found.values
        return Extreme(value, times(1 / t, found.x[:-1]) if t else None)

    def infimum(self, numerator, denominator):
        return -self.supremum(times(-1, numerator), denominator).value

    def sign_of(self, lower, upper):
        """1 or −1 if all between these functions has that sign throughout, and otherwise 0."""
        for sign, row in ((1, times(-1, lower)), (-1, upper)):
            found = self.maximise(row)
            if found.status == "optimal" and found.values[0] < 0:
                return sign
        return 0


class Criterion(NamedTuple):
    """The least (LOWER) or the greatest (UPPER) quotient of N by the two denominators."""

    N: list
    D: tuple
    end: int

    def at(self, z):
        return (min, max)[self.end](dot(self.N, z) / dot(D, z) for D in self.D)

    def denominator(self, nonnegative):
        return self.D[UPPER if nonnegative == (self.end == LOWER) else LOWER]

    def reaches(self, level):
        """The row that is non-negative where the criterion is at least this."""
        return minus(self.N, times(level, self.denominator(level >= 0)))

    def best(self, region):
        somewhere = not region.where(self.N).is_empty()
        return region.supremum(self.N, self.denominator(somewhere))

    def is_never_negative(self, region):
        found = region.maximise(times(-1, self.N))
        return found.status == "optimal" and found.values[0] <= 0

    def worst(self, region):
        return region.infimum(self.N, self.denominator(self.is_never_negative(region)))


def cut(numbers, alpha):
    return (
        [a + alpha * (b - a) for a, b, _, _ in numbers],
        [d + alpha * (c - d) for _, _, c, d in numbers],
    )


def ends_of(case, numbers, alpha):
    """Of an affine function. With fuzzy variables, x is all the x_L and then all the x_U."""
    lower, upper = cut(numbers, alpha)
    if not case.fuzzy_variables:
        return lower, upper
    (*lower, least), (*upper, most) = lower, upper
    return (
        [*(a * (a >= 0) for a in lower), *(a * (a < 0) for a in lower), least],
        [*(a * (a < 0) for a in upper), *(a * (a >= 0) for a in upper), most],
    )


def region_of(case, alpha, ranking):
    compared = {
        "both": [(LOWER, LOWER), (UPPER, UPPER)],
        "upper": [(UPPER, UPPER)],
        "lower": [(LOWER, LOWER)],
        "strict": [(LOWER, UPPER), (UPPER, LOWER)],
    }
    n, bounds = len(case.bounds), case.bounds * (1 + case.fuzzy_variables)
    width = len(bounds) + 1
    rows = [[(k == j) - (k == j - n) for k in range(width)] for j in range(n, len(bounds))]
    for numbers, relation in case.rows:
        ends = ends_of(case, numbers, alpha)
        for left, right in compared[ranking]:
            room = [*times(-1, ends[left][:-1]), ends[right][-1]]
            rows += [room] * (relation != ">=") + [times(-1, room)] * (relation != "<=")
    for j, (lower, upper) in enumerate(bounds):
        unit = [int(k == j) for k in range(width - 1)]
        rows += [[*unit, -lower]] if lower not in (0, -inf) else []
        rows += [[*times(-1, unit), upper]] if upper != inf else []
    free = [j for j, (lower, _) in enumerate(bounds) if lower < 0]
    return Region([whole(row) for row in dict.fromkeys(map(tuple, rows))], [], free, width)


class Cell:
    """Every criterion is to be maximised. `as_written` turns their values into the user's."""

    def __init__(self, case, alpha):
        self.case, self.criteria, self._written = case, [], []
        level = alpha if case.constraint_alpha is None else case.constraint_alpha
        self.region = region_of(case, level, case.ranking.replace("auto", "both"))
        if case.ranking == "auto" and 2 * level > 1 and self.region.is_empty():
            self.region = region_of(case, level, "upper")
        self.status = self._survey(alpha)

    def _survey(self, alpha):
        if self.region.is_empty():
            return "infeasible"
        for sense, numerator, denominator in self.case.ratios:
            if not (sign := self.region.sign_of(*ends_of(self.case, denominator, alpha))):
                return "bad_denominator"
            self.numerator = _signed(sign if sense == "max" else -sign, numerator)
            self.denominator = _signed(sign, denominator)
            crisp = all(number[0] == number[3] for number in (*numerator, *denominator))
            crisp &= not self.case.fuzzy_variables
            ends = [LOWER] if crisp and len(self.case.ratios) > 1 else [LOWER, UPPER]
            N, D = (ends_of(self.case, own, alpha) for own in (self.numerator, self.denominator))
            places = [len(self.criteria) + end for end in ends]
            self._written += (
                [(1, i) for i in places] if sense == "max" else [(-1, i) for i in places[::-1]]
            )
            self.criteria += [Criterion(N[end], D, end) for end in ends]
        found = [criterion.best(self.region) for criterion in self.criteria]
        self.best = [extreme.value for extreme in found]
        if inf in self.best:
            return "unbounded"
        if any(extreme.x is None for extreme in found):
            return "not_attained"
        self.worst = [criterion.worst(self.region) for criterion in self.criteria]
        return "optimal"

    def as_written(self, values):
        return [sign * values[index] for sign, index in self._written]

    def values(self, z):
        return [criterion.at(z) for criterion in self.criteria]

    def epsilon(self, z):
        return max(minus(self.best, self.values(z)))

    def reaching(self, levels):
        """The part of the region where every criterion is at least its level."""
        return self.region.where(*map(Criterion.reaches, self.criteria, levels))

    def within(self, epsilon):
        return self.reaching([best - epsilon for best in self.best])

    def gains(self, levels):
        """Each criterion's best where none is below its level; nothing if that is nowhere."""
        part = self.reaching(levels)
        return [] if part.is_empty() else [criterion.best(part) for criterion in self.criteria]


def _signed(sign, numbers):
    return [sorted(times(sign, number)) for number in numbers]
