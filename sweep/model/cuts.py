"""From a problem's numbers to the coefficients of many cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.jit import kernel
from sweep.model.formulas import LEVEL
from sweep.model.moving import Moving
from sweep.model.parameters import Axes, Settings, in_batches
from sweep.model.problem import Problem
from sweep.model.recipes import LOWER, MIDDLE, ONE, UPPER, Pattern, Recipe, Recipes
from sweep.model.shapes import FuzzyNumber, between, crisp, cut_all
from sweep.model.varying import Varying
from sweep.tolerances import RESIDUE

__all__ = ["LOWER", "MIDDLE", "UPPER", "Cuts", "Cutter", "Draws", "Pattern"]

_CHECKED_AT_ONCE = 200_000  # cuts


class Draws(NamedTuple):
    """In a sample, an end of a number is `scale` times that end of its base, plus `shift`."""

    scale: Floats  # (1, or one for each end, number, sample)
    shift: Floats  # (number, sample)

    def take(self, samples: Ints) -> "Draws":
        return Draws(self.scale.take(samples, axis=2), self.shift.take(samples, axis=1))


class _Bases(NamedTuple):
    """The ends of the numbers, before a sample changes them."""

    fixed: Floats  # (3 ends, number, level)
    moving: Floats  # (3 ends, moving number, setting, level)
    bounds: Floats  # (parameter that stands for a bound, setting)
    place: Ints  # (number,): among the moving ones, or −1
    setting: Ints  # (sample,)


@dataclass(frozen=True)
class Cuts:
    """The coefficients of some cells, with each ratio turned to be maximised."""

    numerators: Floats  # (ratio, 3 ends, variable + constant, cell)
    denominators: Floats  # (ratio, 2 ends, variable + constant, cell)
    entries: Floats  # (entry, cell), of the pattern; broadcast if all cells have the same
    upper_entries: Floats | None  # under `auto`, those that rank by upper ends alone
    row_level: Floats  # (cell,): the level at which the rows were cut
    indices: Callable[[], Floats]  # makes Yager's (2, variable + constant, cell) of N and D


class Cutter:
    """Cuts the samples of one problem. `bases` stand in for its numbers if they are given, and
    `signs` are as for `Recipes`.

    A number is cut once for all samples; or, if it moves with a parameter, once for each setting.
    """

    def __init__(
        self,
        problem: Problem,
        alpha: Floats,
        bases: list[FuzzyNumber] | None = None,
        signs: Floats | None = None,
    ) -> None:
        self.problem, self._alpha = problem, alpha
        numbers = bases or [coefficient.number for coefficient in problem.coefficients]
        recipes = Recipes(problem, signs)
        self._width, self._bounds, self._ratios = recipes.width, recipes.bounds, recipes.ratios()
        self.pattern, self._rows, self.row_owners = recipes.region()
        self._numbers, self._first = numbers, recipes.starts[2 * len(problem.ratios)]
        first, moves = self._first, np.zeros(len(numbers), bool)
        if problem.symbols - {LEVEL}:
            moves[:] = [bool(number.symbols - {LEVEL}) for number in numbers]
        if isinstance(problem.constraint_alpha, str):
            moves[first:] |= [bool(n.symbols) or not n.is_crisp for n in numbers[first:]]
        self._place, indices = np.where(moves, np.cumsum(moves) - 1, -1), np.flatnonzero(moves)
        self._moving = [
            self._group(indices[indices < first]),
            self._group(indices[indices >= first]),
        ]

        fixed = [crisp(0.0) if moved else n for n, moved in zip(numbers, moves, strict=True)]
        level = problem.constraint_alpha
        levels = alpha if level is None else np.array([1.0 if isinstance(level, str) else level])
        self._objective, self._base = fixed[:first], np.empty((3, len(numbers), len(alpha)))
        self._base[:, :first] = _ends(problem, fixed[:first], 0, alpha)
        self._base[:, first:] = _ends(problem, fixed[first:], first, levels)
        rows, fixed_rows = self._base[:, first:], not (moves[first:].any() or self._bounds)
        self._are_rows_level = fixed_rows and bool((rows == rows[..., :1]).all())

    def _group(self, indices: Ints) -> Moving:
        names = [self.problem.coefficient_names[index] for index in indices]
        return Moving([self._numbers[index] for index in indices], names)

    def check(self, axes: Axes) -> None:
        """Raises unless every number is one at all the values of its own parameters."""
        groups: dict[tuple[bool, frozenset[str]], list[int]] = {}
        for index in np.flatnonzero(self._place >= 0).tolist():
            if symbols := self._numbers[index].symbols:
                groups.setdefault((index >= self._first, symbols), []).append(index)
        for (in_rows, symbols), indices in groups.items():
            moving, alpha = self._group(np.array(indices)), self._alpha[None]
            names = {*symbols, self.problem.constraint_alpha} if in_rows else symbols
            alpha = alpha if LEVEL in symbols else alpha[:, :1]
            most = max(_CHECKED_AT_ONCE // (len(indices) * alpha.size), 1)
            for values in in_batches({name: axes[name] for name in axes if name in names}, most):
                out = np.empty((3, len(indices), len(next(iter(values.values()))), alpha.size))
                moving.ends(values, self._row_levels(alpha, values) if in_rows else alpha, out)

    def _row_levels(self, alpha: Floats, values: Mapping[str, Floats]) -> Floats:
        """`alpha` is (1, level). The result broadcasts to (setting, level)."""
        level = self.problem.constraint_alpha
        if level is None:
            return alpha
        return values[level][:, None] if isinstance(level, str) else np.array([[level]])

    def cut(self, draws: Draws, levels: Ints, settings: Settings | None = None) -> Cuts:
        """The cells of these samples and levels, the level running fastest."""
        settings = settings or Settings({}, np.zeros(draws.shift.shape[1], np.int64))
        bases, cells = self._bases(levels, settings), draws.shift.shape[1] * len(levels)

        def rows(recipe: Recipe, count: int) -> Floats:
            out = np.empty((count, cells))
            _fill(recipe, bases, draws, out)
            return out

        ratios = rows(self._ratios, len(self.problem.ratios) * 5 * self._width)
        ratios = ratios.reshape(len(self.problem.ratios), 5, self._width, -1)
        entries, upper = len(self.pattern.rows), None
        if self.problem.ranking == "auto":
            upper = rows(self._rows._replace(end=np.full_like(self._rows.end, UPPER)), entries)
        level = self._row_levels(self._alpha[None, levels], settings.values)
        level = np.broadcast_to(level, bases.moving.shape[2:])[settings.of].ravel()
        indices = partial(self._indices, draws, levels, settings)
        if self._are_rows_steady(draws):
            once = np.empty((entries, 1))
            _fill(self._rows, self._bases(levels[:1], settings), draws.take(np.arange(1)), once)
            region = np.broadcast_to(once, (entries, cells))
        else:
            region = rows(self._rows, entries)
        return Cuts(ratios[:, :3], ratios[:, 3:], region, upper, level, indices)

    def _are_rows_steady(self, draws: Draws) -> bool:
        """Whether they are the same in every cell, as when only prices are uncertain."""
        scale, shift = draws.scale[:, self._first :], draws.shift[self._first :]
        parts = (slice(-1, None), slice(None))  # the last sample nearly always tells
        return self._are_rows_level and all(
            (each[..., part] == each[..., :1]).all() for part in parts for each in (scale, shift)
        )

    def _bases(self, levels: Ints, settings: Settings, mean: bool = False) -> _Bases:
        """With `mean`, the objective's alone, and each cut is averaged over all heights."""
        (values, setting), (objective, rows) = settings, self._moving
        count, alpha = max(map(len, values.values()), default=1), self._alpha[None, levels]
        moving = np.empty((3, len(objective) + len(rows), count, len(levels)))
        objective.ends(values, alpha, moving[:, : len(objective)], mean)
        if not mean:
            rows.ends(values, self._row_levels(alpha, values), moving[:, len(objective) :])
        bounds = np.array([values[name] for name in self._bounds], float).reshape(-1, count)
        fixed = np.take(self._mean_cuts if mean else self._base, levels, axis=2)
        return _Bases(fixed, moving, bounds, self._place, setting)

    def _indices(self, draws: Draws, levels: Ints, settings: Settings) -> Floats:
        """Of the first ratio."""
        cells = draws.shift.shape[1] * len(levels)
        ends = np.empty((5, self._width, cells))
        _fill(self._ratios, self._bases(levels, settings, True), draws, ends.reshape(-1, cells))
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
    if places := [index for index, number in enumerate(numbers) if isinstance(number, Varying)]:
        names = [problem.coefficient_names[first + index] for index in places]
        varying = np.empty((3, len(places), 1, len(alpha)))
        Moving([numbers[index] for index in places], names).ends({}, alpha[None], varying)
        ends[:, places] = varying[:, :, 0]
    return ends


@kernel
def _fill(recipe: Recipe, bases: _Bases, draws: Draws, out: Floats) -> None:
    """`out` is (row, sample × level)."""
    levels, slot = bases.fixed.shape[2], 0
    for row in range(out.shape[0]):
        target, first = out[row], slot
        while slot < len(recipe.row) and recipe.row[slot] == row:
            number, end, multiple = recipe.number[slot], recipe.end[slot], recipe.multiple[slot]
            outward, away = recipe.outward[slot], -multiple if end == LOWER else multiple
            for sample in range(draws.shift.shape[1]):
                cells = target[sample * levels : (sample + 1) * levels]
                if number < 0:
                    value = 1.0
                    if number != ONE:
                        value = bases.bounds[ONE - 1 - number, bases.setting[sample]]
                    for level in range(levels):
                        cells[level] = multiple * value
                    continue
                ends = bases.fixed[end, number]
                if bases.place[number] >= 0:
                    ends = bases.moving[end, bases.place[number], bases.setting[sample]]
                scale = multiple * draws.scale[min(end, len(draws.scale) - 1), number, sample]
                shift = multiple * draws.shift[number, sample]
                if slot == first and not outward:
                    for level in range(levels):
                        cells[level] = scale * ends[level] + shift
                elif slot == first:
                    for level in range(levels):
                        term = scale * ends[level] + shift
                        cells[level] = term if term * away > 0 else 0.0
                else:
                    for level in range(levels):
                        term = scale * ends[level] + shift
                        total = cells[level] + (term if term * away > 0 or not outward else 0.0)
                        cells[level] = total * (abs(total) >= RESIDUE * abs(cells[level]))
            slot += 1
        if slot == first:
            for cell in range(len(target)):
                target[cell] = 0.0
