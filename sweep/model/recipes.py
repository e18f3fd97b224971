"""Where each end of each number goes in a cell's rows: the ranking of rows, and fuzzy variables.

A fuzzy variable [x_L, x_U] becomes two columns: x_L, and the width w = x_U − x_L. Then

    the lower end of [a_L, a_U] · x  is  a_L x_L + min(a_L, 0) w
    the upper end                    is  a_U x_L + max(a_U, 0) w

whatever the signs are, so one compiled LP serves all cells; and x_L ≤ x_U is w ≥ 0, not a row.
"""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.model.algebra import CONSTANT, Bound, Constraint, all_crisp
from sweep.model.problem import Problem

LOWER, UPPER, MIDDLE = range(3)

# The ends of a row's lesser and greater sides that each ranking compares.
_COMPARED = {
    "both": [(LOWER, LOWER), (UPPER, UPPER)],
    "auto": [(LOWER, LOWER), (UPPER, UPPER)],
    "upper": [(UPPER, UPPER)],
    "lower": [(LOWER, LOWER)],
    "strict": [(UPPER, LOWER)],
}
ONE = -1  # in the place of a number's index; −2, −3, … are the parameters that stand for bounds


class Recipe(NamedTuple):
    """Rows of coefficients, each a sum of multiples of numbers' ends. In order of `row`."""

    row: Ints
    number: Ints
    end: Ints
    multiple: Floats
    outward: Flags  # whether a lower end counts only below 0, and an upper end only above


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


_Slots = Floats  # (slot, 5): a column, and the rest of a recipe's entry


class Recipes:
    """Of one problem. `signs` (number,) are 1 or −1 where that is known for all cells, or else 0;
    they spare the entries that would always be zero."""

    def __init__(self, problem: Problem, signs: Floats | None = None) -> None:
        self._problem, self._count = problem, len(problem.variables)
        self._sides = [terms for _, _, terms in problem.sides()]
        self.starts = list(accumulate(map(len, self._sides), initial=0))  # of each side's numbers
        self._signs = np.zeros(self.starts[-1]) if signs is None else signs
        self._columns = np.array([term.column for terms in self._sides for term in terms], np.int64)
        self.width = self._count * (1 + problem.fuzzy_variables) + 1  # of z
        ends = (end for pair in problem.bounds for end in pair)
        self.bounds = list(dict.fromkeys(end for end in ends if isinstance(end, str)))

    def ratios(self) -> Recipe:
        """For each ratio, turned to be maximised: N_L, N_U, N_M, D_L and D_U."""
        blocks = []
        for index, ratio in enumerate(self._problem.ratios):
            sign, ends = (1.0, (LOWER, UPPER)) if ratio.sense == "max" else (-1.0, (UPPER, LOWER))
            blocks += [self._slots(2 * index, end, sign) for end in (*ends, MIDDLE)]
            for end in (LOWER, UPPER):
                one = np.array([(self.width - 1, ONE, end, 1.0, False)])
                blocks.append(
                    self._slots(2 * index + 1, end, 1.0) if ratio.denominator is not None else one
                )
        return self._recipe(blocks)

    def region(self) -> tuple[Pattern, Recipe, list[str]]:
        """With the name of the constraint or bound that each row of the pattern stands for."""
        problem, rows = self._problem, list[tuple[bool, str, _Slots]]()
        spare = problem.ranking != "auto"  # which may put upper ends in the place of lower ones
        for index, row in enumerate(problem.constraints, len(problem.ratios)):
            for relation, left, right in self._comparisons(row):
                sign = -1.0 if relation == ">=" else 1.0
                sides = (2 * index, left, sign), (2 * index + 1, right, -sign)
                slots = np.concatenate([self._slots(*side, spare) for side in sides])
                rows.append((relation != "=", row.name, slots))
        for column, (lower, upper) in enumerate(problem.bounds):
            for sign, bound in ((-1.0, lower or math.inf), (1.0, upper)):
                if isinstance(bound, str) or math.isfinite(bound):
                    name = f"the bound on {problem.variables[column]}"
                    rows.append((True, name, self._bound(column, sign, bound)))
        rows.sort(key=lambda row: row[0])
        recipe = self._recipe([row[2] for row in rows])
        places, entry = np.unique(recipe.row, return_inverse=True)
        pattern = Pattern(
            places // self.width,
            places % self.width,
            len(rows),
            sum(not row[0] for row in rows),
            problem.signed + (False,) * (self.width - 1 - self._count),
        )
        return pattern, recipe._replace(row=entry), [row[1] for row in rows]

    def _comparisons(self, row: Constraint) -> list[tuple[str, int, int]]:
        """The crisp rows that stand for a fuzzy one: a relation, the left end and the right end."""
        ranking = self._problem.ranking
        if all_crisp(row.left, row.right) and not self._problem.fuzzy_variables:
            return [(row.relation, LOWER, LOWER)]
        relations = ["<=", ">="] if (ranking, row.relation) == ("strict", "=") else [row.relation]
        return [
            (relation, greater, lesser) if relation == ">=" else (relation, lesser, greater)
            for relation in relations
            for lesser, greater in _COMPARED[ranking]
        ]

    def _slots(self, side: int, end: int, sign: float, spare: bool = True) -> _Slots:
        own = slice(*self.starts[side : side + 2])
        columns = self._columns[own]
        slots = np.full((len(columns), 5), (0, 0, end, sign, False))
        slots[:, 0], slots[:, 1] = columns % self.width, range(own.start, own.stop)
        if not self._problem.fuzzy_variables:
            return slots
        spared = (self._signs[own] == (1 if end == LOWER else -1)) & (spare and end != MIDDLE)
        widths = slots[(columns != CONSTANT) & ~spared]
        widths[:, 0] += self._count
        widths[:, 3:] = (sign / 2, False) if end == MIDDLE else (sign, True)
        return np.concatenate([slots, widths])

    def _bound(self, column: int, sign: float, bound: Bound) -> _Slots:
        """It holds for both ends of a fuzzy variable: the lower for x_L, the upper for x_U."""
        columns = [column, self._count + column][: 1 + (self._problem.fuzzy_variables and sign > 0)]
        number, value = (
            (ONE - 1 - self.bounds.index(bound), 1.0) if isinstance(bound, str) else (ONE, bound)
        )
        slots = [(own, ONE, LOWER, sign, False) for own in columns]
        return np.array([*slots, (self.width - 1, number, LOWER, -sign * value, False)])

    def _recipe(self, rows: list[_Slots]) -> Recipe:
        table = np.concatenate([np.empty((0, 5)), *rows])
        table[:, 0] += self.width * np.arange(len(rows)).repeat([len(row) for row in rows])
        row, number, end, multiple, outward = table[np.argsort(table[:, 0], kind="stable")].T
        row, number, end = (array.astype(np.int64) for array in (row, number, end))
        return Recipe(row, number, end, multiple.copy(), outward.astype(bool))


def plan_at(z: Floats, problem: Problem) -> Floats:
    """x (variable, cell) at z = (…, 1); for fuzzy variables, x (variable, 2 ends, cell)."""
    if not problem.fuzzy_variables:
        return z[:-1]
    lower, width = np.split(z[:-1], 2)
    return np.stack([lower, lower + width], axis=1)


def point_of(x: Floats, problem: Problem) -> Floats:
    """The z of a plan."""
    parts = [x[:, 0], x[:, 1] - x[:, 0]] if problem.fuzzy_variables else [x]
    return np.concatenate([*parts, np.ones((1, *parts[0].shape[1:]))])
