"""Seeded fuzzy problems for `sweep.run`, each with something that floating point finds hard."""

import json
import zlib
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import inf

import numpy as np

from tests.referee.simplex import dot, times

SEEDS_A_SHAPE = 8  # seeds in a row whose problems have one shape, so that fewer are compiled
_LEVELS = [Fraction(text) for text in ("0", "0.1", "0.25", "0.3", "0.5", "0.6", "0.75", "0.95")]
_RANKINGS = ["both", "upper", "lower", "auto", "strict"]


@dataclass(frozen=True)
class Case:
    """A fuzzy number is its four corners. A ratio's or a row's last number is its constant."""

    ratios: list  # (sense, numerator, denominator)
    rows: list  # (numbers, relation): the last number is the right side
    bounds: list  # (lower, upper)
    ranking: str
    constraint_alpha: Fraction | None
    alpha: list
    sizes: list  # the unit of each variable, or of each x_L and then each x_U
    unit: Fraction = Fraction(1)  # of the criteria
    samples: int = 1  # beyond the first, their objectives are perturbed
    fuzzy_variables: bool = False

    def size_of(self, row):
        return dot([abs(a) for a in row], [*self.sizes, 1])

    def keys(self):
        """The arguments of `Problem.parse`."""
        names = [f"x{j + 1}" for j in range(len(self.bounds))]

        def written(numbers):
            return " + ".join(map("{} {}".format, map(_number, numbers), [*names, ""])).strip()

        keys = {
            "variables": names,
            "objectives": [
                {"sense": sense, "numerator": written(top), "denominator": written(bottom)}
                for sense, top, bottom in self.ratios
            ],
            "constraints": [
                f"{written(numbers[:-1])} {relation} {_number(numbers[-1])}"
                for numbers, relation in self.rows
            ],
            "bounds": {
                name: [float(end) for end in ends]
                for name, ends in zip(names, self.bounds, strict=True)
                if ends != (0, inf)
            },
            "ranking": self.ranking,
            "fuzzy_variables": self.fuzzy_variables,
        }
        level = self.constraint_alpha
        return keys if level is None else keys | {"constraint_alpha": float(level)}

    def __str__(self):
        return json.dumps(self.keys() | {"alpha": [float(level) for level in self.alpha]})


def _number(corners):
    texts = [str(Decimal(v.numerator) / v.denominator) for v in corners]
    return texts[0] if corners[0] == corners[3] else f"({', '.join(texts)})"


class Draft:
    """A bounded problem in whole numbers round a point that it admits, for a kind to spoil.

    `shape` draws what decides the LPs' pattern, and `random` draws the rest.
    """

    def __init__(self, kind, seed):
        name = zlib.crc32(kind.encode())
        self.shape = np.random.default_rng([name, 0, seed // SEEDS_A_SHAPE])
        self.random = np.random.default_rng([name, 1, seed])
        self.n = int(self.shape.integers(2, 5))
        self.point = self.random.integers(0, 4, self.n)
        self.bounds = [(0, inf)] * self.n
        self.ranking = str(self.shape.choice(_RANKINGS, p=[0.4, 0.15, 0.15, 0.2, 0.1]))
        self.ratios, self.samples = [self.ratio()], 1
        self.rows = [self.row(self.whole(1, 5), "<=", 9, reach=0)]
        for _ in range(self.shape.integers(1, 3)):
            relation, reach = str(self.shape.choice(["<=", ">="])), self.shape.integers(0, 2)
            self.rows.append(self.row(self.whole(-2, 5), relation, 6, reach))

    def whole(self, low, high, extra=0):
        return self.random.integers(low, high + 1, self.n + extra)

    def fuzzy(self, centres, reach):
        """Triangles, some trapezoids and some crisp numbers; the first is fuzzy if any may be."""
        left, core, right = self.random.integers(0, reach + 1, (3, len(centres)))
        core *= self.random.random() < 0.25
        right[0] = max(right[0], min(reach, 1))
        return np.column_stack([centres - left, centres, centres + core, centres + core + right])

    def row(self, slopes, relation, room=0, reach=0):
        slack = self.random.integers(0, room + 1) * {"<=": 1, ">=": -1, "=": 0}[relation]
        left = self.fuzzy(slopes, reach)
        side = np.sort(self.point @ left + slack)
        return np.vstack([left, side]), relation

    def ratio(self, low=-4, high=6, reach=2, linear=None):
        if self.random.random() < 0.3 if linear is None else linear:
            bottom = self.fuzzy(np.append(self.whole(0, 0), 1), 0)
        else:
            bottom = self.fuzzy(
                self.whole(1, 5, 1) + np.eye(self.n + 1, dtype=int)[-1], min(reach, 1)
            )
        sense = str(self.random.choice(["max", "min"]))
        return sense, self.fuzzy(self.whole(low, high, 1), reach), bottom


def _dependent_rows(draft):
    """Repeated, parallel and summed rows, some of which contradict what they repeat."""
    relation = str(draft.shape.choice(["=", "=", "<="]))
    first, second = (draft.row(draft.whole(-3, 5), relation)[0] for _ in range(2))
    third = draft.random.choice([1, 2, 3]) * first + draft.random.choice([0, 0, 1]) * second
    third[-1] += draft.random.random() < 0.15
    draft.rows[2:] = [(first, relation), (third, str(draft.shape.choice(["=", ">="])))]
    draft.rows += [(second, relation)] * (draft.n > 2)


def _fuzzy_equality(draft):
    """Its two ends coincide at level 1, and at every level where `auto` falls back."""
    numbers, _ = draft.row(draft.whole(1, 6), "=", reach=3)
    numbers[-1] += np.sort(draft.random.integers(-2, 3, 4)) * (draft.random.random() < 0.4)
    numbers[:, 2] = numbers[:, 1]
    draft.rows[draft.shape.integers(0, 2) :] = [(numbers, "=")]


def _one_point(draft):
    slopes = [draft.whole(-3, 4) for _ in range(draft.n)]
    relation = str(draft.shape.choice(["=", "<="]))
    draft.rows[1:] = [draft.row(row, relation) for row in (*slopes, -sum(slopes))]


def _unbounded_region(draft):
    del draft.rows[0]
    draft.ratios = [draft.ratio(-3, 3, 1)]
    draft.ratios[0][2][:-1] *= draft.whole(0, 1)[:, None]


def _no_worst(draft):
    """Costs to minimise, over a region that is open upwards."""
    reach = draft.shape.integers(0, 2)
    draft.rows = [draft.row(draft.whole(1, 4), ">=", 1, reach) for _ in range(draft.n)]
    ratios = [draft.ratio(2, 5) for _ in range(draft.shape.choice([1, 1, 2]))]
    for _, _, bottom in ratios:
        bottom[draft.random.integers(0, 2) : -1] = 0
    draft.ratios = [("min", top, bottom) for _, top, bottom in ratios]


def _ties(draft):
    """One end of the numerator is parallel to a row, and two variables may be interchangeable."""
    _, top, bottom = draft.ratio(0, 1, 1, linear=draft.random.random() < 0.7)
    top += draft.rows[0][0] - top[:, [draft.random.integers(0, 4)]]
    draft.ratios = [("max", top, bottom)]
    if draft.random.random() < 0.4:
        for numbers in (top, bottom, *(numbers for numbers, _ in draft.rows)):
            numbers[1] = numbers[0]


def _zero_cuts(draft):
    """Ends that are zero at 0, 0.1, 0.25, 0.3, 0.5, 0.75 or 1."""
    shapes = np.array([(0, 1, 1, 2), (-1, 9, 9, 9), (-1, 3, 3, 4), (-3, 7, 7, 8), (-1, 1, 1, 2)])
    shapes = np.vstack([shapes, [(-3, 1, 1, 1), (-1, 0, 0, 1)], -shapes[:, ::-1]])
    draft.rows[-1] = draft.row(draft.whole(-1, 3), "<=", 4, reach=1)
    for numbers in (draft.ratios[0][1], draft.rows[-1][0]):
        chosen = draft.random.random(draft.n + 1) < 0.6
        numbers[chosen] = draft.random.choice(shapes, chosen.sum())
    draft.ratios[0][2][draft.random.integers(draft.n)] = draft.random.choice(shapes[:5])


def _constant_ratio(draft):
    """Constant as written, or only on the region; alone, or beside another."""
    sense, _, bottom = draft.ratio(reach=draft.shape.integers(0, 2))
    top = np.sort(draft.random.integers(-3, 4) * bottom[:, ::-1])
    if draft.shape.random() < 0.5:
        draft.rows[-1] = draft.row(draft.whole(-2, 3), "=")
        top += draft.rows[-1][0] * np.append(np.ones(draft.n, int), -1)[:, None]
    draft.ratios[draft.shape.integers(0, 2) :] = [(sense, top, bottom)]


def _free_variables(draft):
    """And bounds of every sort. A variable that may be negative has crisp coefficients."""
    choices = [(-inf, inf), (-2, 4), (-inf, 3), (-3, inf), (1, 3), (2, 2), (0, 3), (0, inf)]
    draft.bounds = [choices[k] for k in draft.shape.integers(0, len(choices), draft.n)]
    draft.rows.append(draft.row(draft.whole(-1, 3), ">=", 5))
    signed = np.array([lower < 0 for lower, _ in draft.bounds] + [False])
    _, top, bottom = draft.ratios[0]
    for numbers in (top, bottom, *(numbers for numbers, _ in draft.rows)):
        numbers[signed] = numbers[signed, 1:2]
    bottom[signed] *= draft.random.random() < 0.3


def _denominators(draft):
    """Negative ones, and ones that touch or cross zero."""
    sense, top, bottom = draft.ratio(linear=False)
    bottom[draft.random.integers(draft.n + 1)] -= draft.random.integers(0, 6)
    draft.ratios = [(sense, top, np.sort(draft.random.choice([1, -1]) * bottom))]


def _several_ratios(draft):
    draft.ratios = [
        draft.ratio(reach=r) for r in draft.shape.integers(0, 2, draft.shape.integers(2, 4))
    ]
    del draft.rows[: draft.shape.integers(0, 2)]


def _crisp_region(draft):
    """A degenerate region that never moves, under objectives that differ in every cell."""
    draft.rows[1:] = [draft.row(draft.whole(-2, 4), "<=", 1) for _ in range(draft.n)]
    if draft.shape.random() < 0.5:
        numbers, _ = draft.row(draft.whole(-2, 4), "=")
        draft.rows += [(numbers, "="), (3 * numbers, "=")]
    draft.samples = 3


KINDS = {
    "dependent rows": _dependent_rows,
    "fuzzy equality": _fuzzy_equality,
    "one point": _one_point,
    "unbounded region": _unbounded_region,
    "no worst": _no_worst,
    "ties": _ties,
    "zero cuts": _zero_cuts,
    "constant ratio": _constant_ratio,
    "free variables": _free_variables,
    "denominators": _denominators,
    "several ratios": _several_ratios,
    "crisp region": _crisp_region,
}


def case(kind, seed):
    draft = Draft(kind, seed)
    KINDS[kind](draft)
    return finished(draft, seed)


def with_fuzzy_variables(case):
    return replace(case, fuzzy_variables=True, sizes=2 * case.sizes)


def finished(draft, seed):
    """Plain numbers, decimals and wild units take turns with the seed."""
    random = draft.random

    def unit():
        if seed % 3 < 2:
            return Fraction(random.choice(["1", "0.1", "0.3", "0.7", "20"]) if seed % 3 else 1)
        return int(random.integers(1, 10)) * Fraction(10) ** int(random.integers(-6, 6))

    # A bound is divided by its column's unit, which a power of ten leaves a decimal.
    powers = random.integers(*[(0, 1), (-1, 2), (-6, 7)][seed % 3], draft.n)
    columns = [Fraction(10) ** int(power) for power in powers]

    def scaled(numbers, factor):
        pairs = zip([*columns, 1], numbers.tolist(), strict=True)
        return [times(factor * column, corners) for column, corners in pairs]

    above, below = unit(), unit()
    levels = [_LEVELS[k] for k in random.choice(len(_LEVELS), 3, replace=False)]
    levels.insert(random.integers(1, 4), Fraction(1))
    return Case(
        [(sense, scaled(top, above), scaled(bottom, below)) for sense, top, bottom in draft.ratios],
        [(scaled(numbers, unit()), relation) for numbers, relation in draft.rows],
        [(low / c, high / c) for (low, high), c in zip(draft.bounds, columns, strict=True)],
        draft.ranking,
        levels[random.integers(4)] if random.random() < 0.1 else None,
        levels,
        [1 / column for column in columns],
        above / below,
        draft.samples,
    )


def with_ratios_of(case, problem):
    """The case with the objectives of a perturbed sample, whose floats are taken as exact."""

    def numbers(terms):
        row = [[Fraction(0)] * 4 for _ in range(len(case.bounds) + 1)]
        for column, number in terms:
            row[column] = [Fraction(corner) for corner in number.corners]
        return row

    ratios = [(r.sense, numbers(r.numerator), numbers(r.denominator)) for r in problem.ratios]
    return replace(case, ratios=ratios)
