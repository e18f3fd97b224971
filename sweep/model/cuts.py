"""From a problem's numbers to the coefficients of many cells: α-cuts, and the ranking of rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.errors import at
from sweep.jit import kernel
from sweep.model.algebra import Constraint, Terms, all_crisp
from sweep.model.problem import Problem
from sweep.model.shapes import FuzzyNumber, between, crisp, cut_all
from sweep.model.varying import Varying
from sweep.tolerances import RESIDUE

LOWER, UPPER, MIDDLE = range(3)

# The ends of a row's lesser and greater sides that each ranking compares.
_COMPARED = {
    "both": [(LOWER, LOWER), (UPPER, UPPER)],
    "auto": [(LOWER, LOWER), (UPPER, UPPER)],
    "upper": [(UPPER, UPPER)],
    "lower": [(LOWER, LOWER)],
    "strict": [(UPPER, LOWER)],
}


class Draws(NamedTuple):
    """In a sample, an end of a number is `scale` times that end of its base, plus `shift`."""

    scale: Floats  # (1, or one for each end, number, sample)
    shift: Floats  # (number, sample)


class Recipe(NamedTuple):
    """Rows of coefficients, each a sum of multiples of numbers' ends. In order of `row`."""

    row: Ints
    number: Ints  # -1 for the number 1
    end: Ints
    multiple: Floats


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the entries of the region's matrix stand. Its rows, on z = (x, 1), are = 0 or ≤ 0."""

    rows: Ints  # (entry,)
    columns: Ints  # (entry,)
    height: int
    equalities: int  # they come first
    signed: tuple[bool, ...]  # (variable,): whether it may be negative

    def _key(self) -> tuple:
        return (
            self.rows.tobytes(),
            self.columns.tobytes(),
            self.height,
            self.equalities,
            self.signed,
        )

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._key() == other._key()


@dataclass(frozen=True)
class Cuts:
    """The coefficients of some cells, with each ratio turned to be maximised."""

    numerators: Floats  # (ratio, 3 ends, variable + constant, cell)
    denominators: Floats  # (ratio, 2 ends, variable + constant, cell)
    entries: Floats  # (entry, cell), of the pattern
    upper_entries: Floats | None  # under `auto`, those that rank by upper ends alone
    row_level: Floats  # (cell,): the level at which the rows were cut
    indices: Callable[[], Floats]  # makes Yager's (2, variable + constant, cell) of N and D


class Cutter:
    """Cuts the samples of one problem. `bases` stand in for its numbers if they are given."""

    def __init__(self, problem: Problem, alpha: Floats, bases: list[FuzzyNumber] | None = None):
        self.problem = problem
        numbers = bases or [coefficient.number for coefficient in problem.coefficients]
        sides = [terms for _, _, terms in problem.sides()]
        starts = list(accumulate(map(len, sides), initial=0))
        first, fixed = starts[2 * len(problem.ratios)], problem.constraint_alpha
        self._alpha, self._objective = alpha, numbers[:first]
        self._row_level = alpha if fixed is None else np.full(len(alpha), fixed)
        self._base = np.empty((3, len(numbers), len(alpha)))
        self._base[:, :first] = _ends(problem, numbers[:first], 0, alpha)
        levels = alpha if fixed is None else self._row_level[:1]
        self._base[:, first:] = _ends(problem, numbers[first:], first, levels)
        self._ratios = _ratio_recipe(problem, starts)
        self.pattern, self._rows, self.row_owners = _region_recipe(problem, starts)

    def cut(self, draws: Draws, levels: Ints) -> Cuts:
        """The cells of these samples and levels, the level running fastest."""
        base = np.take(self._base, levels, axis=2)
        samples, width = draws.shift.shape[1], len(self.problem.variables) + 1

        def rows(recipe: Recipe, count: int) -> Floats:
            out = np.empty((count, samples * len(levels)))
            _fill(recipe, base, draws, out)
            return out

        ratios = rows(self._ratios, len(self.problem.ratios) * 5 * width)
        ratios = ratios.reshape(len(self.problem.ratios), 5, width, -1)
        entries, upper = len(self.pattern.rows), None
        if self.problem.ranking == "auto":
            upper = rows(self._rows._replace(end=np.full_like(self._rows.end, UPPER)), entries)
        level = np.tile(self._row_level[levels], samples)
        indices = partial(self._indices, draws, levels)
        return Cuts(ratios[:, :3], ratios[:, 3:], rows(self._rows, entries), upper, level, indices)

    def _indices(self, draws: Draws, levels: Ints) -> Floats:
        """Of the first ratio."""
        width, cells = len(self.problem.variables) + 1, draws.shift.shape[1] * len(levels)
        ends = np.empty((5, width, cells))
        _fill(
            self._ratios, np.take(self._mean_cuts, levels, axis=2), draws, ends.reshape(-1, cells)
        )
        return between(ends[[0, 3]], ends[[1, 4]], 0.5)

    @cached_property
    def _mean_cuts(self) -> Floats:
        """In the place of `_base`. They differ by level only for a number written with α."""
        means = np.empty((3, len(self._objective), len(self._alpha)))
        for index, number in enumerate(self._objective):
            levels = self._alpha.tolist() if isinstance(number, Varying) else [1.0]
            means[:MIDDLE, index] = np.transpose([number.at(level).mean_cut() for level in levels])
        means[MIDDLE] = means[:MIDDLE].mean(axis=0)
        return means


def _ends(problem: Problem, numbers: list[FuzzyNumber], first: int, alpha: Floats) -> Floats:
    """(3 ends, number, level), of the problem's numbers from the `first` on."""
    fixed = [crisp(0.0) if isinstance(number, Varying) else number for number in numbers]
    ends = np.empty((3, len(numbers), len(alpha)))
    ends[:MIDDLE], ends[MIDDLE] = cut_all(fixed, alpha), cut_all(fixed, np.ones(1)).mean(axis=0)
    for index, number in enumerate(numbers):
        if isinstance(number, Varying):
            with at(problem.coefficient_names[first + index]):
                ends[:, index] = *number.cut(alpha), number.middle(alpha)
    return ends


_Slot = tuple[int, int, int, float]  # a column or row, a number, its end, and a multiple


def _slots(terms: Terms, start: int, end: int, sign: float, width: int) -> list[_Slot]:
    return [(term.column % width, start + i, end, sign) for i, term in enumerate(terms)]


def _recipe(slots: list[_Slot]) -> Recipe:
    table = np.array(slots, float).reshape(-1, 4)
    row, number, end, multiple = table[np.argsort(table[:, 0], kind="stable")].T
    return Recipe(
        row.astype(np.int64), number.astype(np.int64), end.astype(np.int64), multiple.copy()
    )


def _ratio_recipe(problem: Problem, starts: list[int]) -> Recipe:
    width, blocks = len(problem.variables) + 1, []
    for index, ratio in enumerate(problem.ratios):
        sign, ends = (1.0, (LOWER, UPPER)) if ratio.sense == "max" else (-1.0, (UPPER, LOWER))
        for end in (*ends, MIDDLE):
            blocks.append(_slots(ratio.numerator, starts[2 * index], end, sign, width))
        for end in (LOWER, UPPER):
            if ratio.denominator is None:
                blocks.append([(width - 1, -1, end, 1.0)])
            else:
                blocks.append(_slots(ratio.denominator, starts[2 * index + 1], end, 1.0, width))
    return _recipe([(i * width + s[0], *s[1:]) for i, block in enumerate(blocks) for s in block])


def _comparisons(row: Constraint, ranking: str) -> list[tuple[str, int, int]]:
    """The crisp rows that stand for a fuzzy one: a relation, the left end and the right end."""
    if all_crisp(row.left, row.right):
        return [(row.relation, LOWER, LOWER)]
    relations = ["<=", ">="] if (ranking, row.relation) == ("strict", "=") else [row.relation]
    return [
        (relation, greater, lesser) if relation == ">=" else (relation, lesser, greater)
        for relation in relations
        for lesser, greater in _COMPARED[ranking]
    ]


def _region_recipe(problem: Problem, starts: list[int]) -> tuple[Pattern, Recipe, list[str]]:
    width = len(problem.variables) + 1
    rows: list[tuple[bool, str, list[_Slot]]] = []
    for index, row in enumerate(problem.constraints, len(problem.ratios)):
        for relation, left, right in _comparisons(row, problem.ranking):
            sign = -1.0 if relation == ">=" else 1.0
            slots = _slots(row.left, starts[2 * index], left, sign, width)
            slots += _slots(row.right, starts[2 * index + 1], right, -sign, width)
            rows.append((relation != "=", row.name, slots))
    for column, (lower, upper) in enumerate(problem.bounds):
        for sign, bound in ((-1.0, lower or math.inf), (1.0, upper)):
            if math.isfinite(bound):
                slots = [(column, -1, LOWER, sign), (width - 1, -1, LOWER, -sign * bound)]
                rows.append((True, f"the bound on {problem.variables[column]}", slots))
    rows.sort(key=lambda row: row[0])
    recipe = _recipe([(i * width + s[0], *s[1:]) for i, row in enumerate(rows) for s in row[2]])
    places, entry = np.unique(recipe.row, return_inverse=True)
    pattern = Pattern(
        places // width,
        places % width,
        len(rows),
        sum(not row[0] for row in rows),
        tuple(lower < 0 for lower, _ in problem.bounds),
    )
    return pattern, recipe._replace(row=entry), [row[1] for row in rows]


@kernel
def _fill(recipe: Recipe, base: Floats, draws: Draws, out: Floats) -> None:
    """`base` is (3 ends, number, level) and `out` is (row, sample × level)."""
    levels, slot = base.shape[2], 0
    for row in range(out.shape[0]):
        target, first = out[row], slot
        while slot < len(recipe.row) and recipe.row[slot] == row:
            number, end, multiple = recipe.number[slot], recipe.end[slot], recipe.multiple[slot]
            for sample in range(draws.shift.shape[1]):
                cells = target[sample * levels : (sample + 1) * levels]
                if number < 0:
                    for level in range(levels):
                        cells[level] = multiple
                    continue
                ends = base[end, number]
                scale = multiple * draws.scale[min(end, len(draws.scale) - 1), number, sample]
                shift = multiple * draws.shift[number, sample]
                if slot == first:
                    for level in range(levels):
                        cells[level] = scale * ends[level] + shift
                else:
                    for level in range(levels):
                        total = cells[level] + (scale * ends[level] + shift)
                        cells[level] = total * (abs(total) >= RESIDUE * abs(cells[level]))
            slot += 1
        if slot == first:
            for cell in range(len(target)):
                target[cell] = 0.0
