"""What each method asks of its point, exactly."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from math import inf
from typing import NamedTuple

from tests.referee.definitions import LOWER, UPPER
from tests.referee.simplex import dot, minus, plus, times

_HALVINGS = 40


class Goal(NamedTuple):
    """A method's status, and for each of its objectives in rank: what it is at a point z, the value
    that the point must reach, and the size of the objective's unit."""

    status: str
    objectives: list[tuple[Callable, Fraction, Fraction]] = ()


class Plain(NamedTuple):
    """The one ratio that stands for a criterion."""

    N: list
    D: list
    high: Fraction
    x: list | None
    low: Fraction | float
    held: bool = False

    @property
    def shortfall(self):
        return minus(self.N, times(self.high, self.D))


@lru_cache(maxsize=1)
def plain_ratios(cell):
    ratios = []
    for criterion, best, worst in zip(cell.criteria, cell.best, cell.worst, strict=True):
        N, D = criterion.N, criterion.denominator((best if criterion.end else worst) >= 0)
        ratios.append(Plain(N, D, *cell.region.supremum(N, D), cell.region.infimum(N, D)))
    if all(ratio.low > -inf for ratio in ratios):
        return ratios
    table = [_payoffs(cell.region, ratios, first) for first in range(len(ratios))]
    lows = [min(row[i] for row in table) for i in range(len(ratios))]
    return [
        ratio._replace(low=low, held=low == ratio.high) if ratio.low == -inf else ratio
        for ratio, low in zip(ratios, lows, strict=True)
    ]


def _payoffs(region, ratios, first):
    """Each ratio at the maximiser of one, whose ties go to the others in order."""
    values = {}
    for i in sorted(range(len(ratios)), key=lambda i: i != first):
        values[i], x = region.supremum(ratios[i].N, ratios[i].D)
        if x:
            region = region.where(minus(ratios[i].N, times(values[i], ratios[i].D)))
    return values


def _max_min(cell, caps, goals, counted, rows=()):
    """Maximise the least counted goal and then the sum of all, with no cap above 1."""
    limits = [[*times(-1, cap), 0, 1] for cap in caps] + [[0] * len(caps[0]) + [-1, 1]]
    limits += [[*goal, -int(counts), 0] for goal, counts in zip(goals, counted, strict=True)]
    ranked = [[0] * len(caps[0]) + [1, 0], [*plus(*goals), 0, 0]]
    found = cell.region.maximise_on_cone(ranked, limits + [[*row, 0, 0] for row in rows])
    if not found.values[-1]:
        return Goal("not_attained")

    def reached(z):
        scale = max(dot(cap, z) for cap in caps)
        return [dot(goal, z) / scale for goal in goals]

    def least(z):
        return min([1, *(v for v, counts in zip(reached(z), counted, strict=True) if counts)])

    total = (lambda z: sum(reached(z)), found.values[1], 1)
    return Goal("optimal", [(least, found.values[0], 1), *[total] * all(counted)])


def _quotient(N, D, z):
    return dot(N, z) / dot(D, z)


def borza(cell):
    ratios = plain_ratios(cell)
    E = [
        r.D if r.high == r.low else times(1 / (r.high - r.low), minus(r.N, times(r.low, r.D)))
        for r in ratios
    ]
    held = [ratio for ratio in ratios if ratio.held]
    goal = _max_min(cell, [r.D for r in ratios], E, [True] * len(E), [r.shortfall for r in held])
    kept = [(partial(_quotient, r.N, r.D), r.high, cell.case.unit) for r in held]
    return goal._replace(objectives=[*goal.objectives, *kept])


def chakraborty(cell):
    ratios = plain_ratios(cell)
    caps = [times(-1, r.N) if r.high < 0 else r.D for r in ratios]
    goals = [
        times(-r.high, r.D) if r.high < 0 else times(1 / (r.high or Fraction(1)), r.N)
        for r in ratios
    ]
    if cell.region.where(*goals).is_empty():
        return Goal("infeasible")
    return _max_min(cell, caps, goals, [ratio.high != 0 for ratio in ratios])


def _favouring(cell, end):
    face = cell.region.where(cell.criteria[end].reaches(cell.best[end]))
    return face, cell.criteria[1 - end].best(face)


def mehra(cell):
    lower, upper = cell.criteria
    tie, unit = _favouring(cell, UPPER)[1], cell.case.unit
    if tie.x is None:
        return Goal("not_attained")
    return Goal("optimal", [(upper.at, cell.best[UPPER], unit), (lower.at, tie.value, unit)])


def stanojevic(cell):
    ends, single = [], True
    for end in (LOWER, UPPER):
        face, tie = _favouring(cell, end)
        if tie.x is None:
            return Goal("not_attained")
        face = face.where(cell.criteria[1 - end].reaches(tie.value))
        slope = [Fraction(1009, 997) ** (j * j + 1) for j in range(face.width)]
        sides = [face.maximise(times(sign, slope)).x for sign in (1, -1)]
        single &= sides[0] is not None and sides[0] == sides[1]
        ends.append(tie.x)
    # Where an end is not one point, neither is the segment one: only its ends' ε are known.
    least = min(map(cell.epsilon, ends))
    for _ in range(_HALVINGS if single and least else 0):
        middle = times(Fraction(1, 2), plus(*ends))
        lower, upper = minus(cell.best, cell.values(middle))
        ends[lower > upper], least = middle, min(least, max(lower, upper))
    objectives = [(lambda z: -cell.epsilon(z), -least, cell.case.unit)]
    return Goal("optimal", objectives + [(cell.epsilon, least, cell.case.unit)] * single)


def das(cell):
    lower, upper = cell.criteria
    middle = [(b + c) / 2 for _, b, c, _ in cell.numerator]
    rows, D = [middle, minus(lower.N, upper.N), plus(lower.N, upper.N)], lower.D[UPPER]
    *values, t = cell.region.maximise_on_cone(
        [[*row, 0, 0] for row in rows], zero=[[*D, 0, -1]]
    ).values
    pairs = zip(rows, values, strict=True)
    objectives = [(partial(_quotient, row, D), value, cell.case.unit) for row, value in pairs]
    return Goal("optimal", objectives) if t else Goal("not_attained")


def yager(cell):
    N, D = ([sum(number) / 4 for number in side] for side in (cell.numerator, cell.denominator))
    if not (sign := cell.region.sign_of(D, D)):
        return Goal("bad_denominator")
    value, x = cell.region.supremum(times(sign, N), times(sign, D))
    if x is None:
        return Goal("unbounded" if value == inf else "not_attained")
    return Goal("optimal", [(partial(_quotient, N, D), value, cell.case.unit)])


def _weighted(cell, weight, holds=False, at_maximisers=False):
    ratios = plain_ratios(cell)
    if at_maximisers and any(ratio.x is None for ratio in ratios):
        return Goal("not_attained")
    counted = [r for r in ratios if r.high != r.low or (r.held and not holds)]
    terms = [times(weight(ratio), ratio.shortfall) for ratio in counted]
    size = sum(weight(r) * cell.case.unit * cell.case.size_of(r.D) for r in counted)
    zero, held = times(0, cell.region.one), [r for r in ratios if r.held and holds]
    rows = [plus(zero, *(r.shortfall for r in held)), plus(zero, *terms), *terms]
    sizes = [sum(cell.case.unit * cell.case.size_of(r.D) for r in held), *[size] * len(rows)]
    ranked = zip(rows, cell.region.maximise(*rows).values, sizes, strict=False)
    return Goal("optimal", [(partial(dot, row), value, size) for row, value, size in ranked])


def exact(cell, epsilon):
    """The least ε may be irrational, so the claim is put to the test: no point may beat it.

    Where none is claimed, no point of moderate size may come near the infimum.
    """
    unit = cell.case.unit
    if epsilon is not None:
        better = epsilon - (unit + epsilon) / 10**7
        floor = [] if cell.within(better).is_empty() else [(lambda z: -cell.epsilon(z), inf, unit)]
        return Goal("optimal", floor)
    low, high = 0, cell.epsilon([*cell.region.maximise(cell.region.one).x, 1])
    while high - low > unit / 10**12:
        middle = (low + high) / 2
        low, high = (middle, high) if cell.within(middle).is_empty() else (low, middle)
    box = [
        [sign * (k == j) for k in range(len(cell.case.sizes))] + [10**4 * size]
        for j, size in enumerate(cell.case.sizes)
        for sign in (1, -1)
    ]
    return Goal("not_attained" if cell.within(high).where(*box).is_empty() else "optimal")


GOALS = {
    "borza": borza,
    "mehra": mehra,
    "das": das,
    "stanojevic": stanojevic,
    "chakraborty": chakraborty,
    "guzel": partial(_weighted, weight=lambda r: 1),
    "toksari": partial(
        _weighted,
        weight=lambda r: 1 / ((r.high - r.low) * dot(r.D, r.x)),
        holds=True,
        at_maximisers=True,
    ),
    "pal": partial(_weighted, weight=lambda r: (r.high - r.low) ** -2, holds=True),
    "nayak": partial(_weighted, weight=lambda r: 1 / dot(r.D, r.x), at_maximisers=True),
    "yager": yager,
}
