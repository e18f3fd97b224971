"""How samples differ from the problem as written."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from numbers import Real
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sweep import validate
from sweep.arrays import Floats, Ints
from sweep.errors import SweepError, at, check_choice, some, unknown, warn
from sweep.model.cuts import Draws
from sweep.model.formulas import LEVEL
from sweep.model.parameters import is_name
from sweep.model.problem import GROUPS, Problem
from sweep.model.shapes import crisp, cut_all
from sweep.model.varying import Varying
from sweep.tolerances import RESIDUE

_EDGE = 2.0**-53  # keeps a quantile finite


def _uniform(share: Floats, size: float) -> Floats:
    return 1 + size * (2 * share - 1)


def _normal(share: Floats, size: float) -> Floats:
    """Truncated at zero: a negative factor would turn a number round."""
    below = ndtr(-1 / size) if size else 0.0
    return np.maximum(1 + size * ndtri(np.clip(below + share * (1 - below), _EDGE, 1 - _EDGE)), 0)


def _lognormal(share: Floats, size: float) -> Floats:
    return np.exp(size * ndtri(np.clip(share, _EDGE, 1 - _EDGE)))


# Each gives the factor at a quantile.
DISTRIBUTIONS: dict[str, Callable[[Floats, float], Floats]] = {
    "uniform": _uniform,
    "normal": _normal,
    "lognormal": _lognormal,
}


@dataclass(frozen=True)
class Perturbation:
    """Each targeted number gets a random factor of its own, around 1.

    `relative` is the half-width of a uniform factor, the standard deviation of a normal one, or
    that of a lognormal one's logarithm. `of` says what it multiplies: the number's "position" (the
    middle of its core), its "spread" around that, or "both".

    `correlation` is that of any two factors: one number for all the targets, or one for each group
    that it names, as in {"numerator": 0.8, "c1": 0.5}. Groups are independent of one another.

    `relative` may be the name of one of the study's parameters.
    """

    relative: float | str
    targets: Sequence[str] = ("numerator", "denominator")
    distribution: str = "uniform"
    of: str = "both"
    correlation: float | Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, DISTRIBUTIONS)
        check_choice("value of `of`", self.of, ["both", "position", "spread"])
        most = 1 if self.distribution == "uniform" else 10
        if isinstance(self.relative, Real) and most < self.relative <= 100:
            raise SweepError(f"relative must be in 0…{most}. {_per_cent(self.relative)}")
        if not is_name(self.relative):
            object.__setattr__(self, "relative", validate.real(self.relative, "relative", 0, most))
        object.__setattr__(self, "targets", validate.texts(self.targets, "targets"))
        if not self.targets:
            raise SweepError("targets is empty, so nothing would be perturbed")
        object.__setattr__(self, "correlation", _checked(self.correlation))
        if isinstance(self.relative, float) and self.relative > 1:
            warn(f"relative = {self.relative:g} is very large. {_per_cent(self.relative)}")

    def filled(self, values: Mapping[str, float]) -> "Perturbation":
        if not isinstance(self.relative, str):
            return self
        filled = copy(self)  # its study has checked the values, and warned of them
        object.__setattr__(filled, "relative", values[self.relative])
        return filled

    def describe(self) -> str:
        size = self.relative if isinstance(self.relative, str) else f"{100 * self.relative:g}%"
        words = f"{some(self.targets, 6)}: {self.distribution}, {size}"
        words += f" of the {self.of}" if self.of != "both" else ""
        if isinstance(self.correlation, Mapping):
            groups = (f"{value:g} in {name}" for name, value in self.correlation.items())
            return f"{words}, correlated by {', '.join(groups)}"
        return f"{words}, correlated by {self.correlation:g}" if self.correlation else words


def _checked(correlation: object) -> float | dict[str, float] | None:
    if not isinstance(correlation, Mapping):
        return (
            None
            if correlation is None
            else validate.real(correlation, "correlation", -1, 1) or None
        )
    groups = validate.texts(list(correlation), "the groups of correlation")
    return {g: validate.real(correlation[g], f"correlation of {g}", -1, 1) for g in groups} or None


def _per_cent(relative: float) -> str:
    return f"It is a share, not a per cent: for {relative:g}%, write {relative / 100:g}"


def assign(problem: Problem, perturbations: Sequence[Perturbation]) -> np.ndarray:
    """For each coefficient, the index of the last perturbation that targets it, or -1."""
    groups = np.array([coefficient.group for coefficient in problem.coefficients])
    chosen = np.full(len(groups), -1)
    named: dict[str, list[int]] = defaultdict(list)
    if any(target not in GROUPS for each in perturbations for target in each.targets):
        for index, name in enumerate(problem.coefficient_names):
            named[name].append(index)
            named[problem.coefficients[index].owner].append(index)
    for order, perturbation in enumerate(perturbations):
        for target in perturbation.targets:
            if target not in GROUPS and target not in named:
                raise unknown("target", target, list(dict.fromkeys([*GROUPS, *named])))
            chosen[groups == target if target in GROUPS else named[target]] = order
    return chosen


class _Together(NamedTuple):
    """Dimensions that are drawn together, by a Gaussian copula."""

    axes: Ints
    correlation: float  # of the copula

    def mix(self, shares: Floats) -> Floats:
        """(axis, sample). Stretching the mean against the rest needs no more random numbers."""
        normal, count = ndtri(np.clip(shares, _EDGE, 1 - _EDGE)), len(shares)
        mean = np.cumsum(normal, axis=0)[-1] / count  # in one order, whatever the chunk's shape
        common = math.sqrt(max(1 + (count - 1) * self.correlation, 0))
        return ndtr(math.sqrt(1 - self.correlation) * (normal - mean) + common * mean)


def _together(problem: Problem, each: Perturbation, numbers: Ints) -> list[_Together]:
    """`numbers` are the coefficients that it draws; axes count among those."""
    if each.correlation is None:
        return []
    if isinstance(each.correlation, Mapping):
        wanted = dict(each.correlation)
        groups = assign(problem, [Perturbation(0, [name]) for name in wanted])[numbers]
    else:
        wanted, groups = {"the targets": each.correlation}, np.zeros(len(numbers), int)
    found = []
    for index, (name, value) in enumerate(wanted.items()):
        axes = np.flatnonzero(groups == index)
        if len(axes) < 2:
            raise SweepError(
                f"{name}: fewer than two of this table's targets are left to correlate"
            )
        if value < (least := -1 / (len(axes) - 1)):
            raise SweepError(
                f"{len(axes)} numbers cannot all be correlated by less than {least:.3g}"
            )
        found.append(_Together(axes, max(_of_the_copula(value, each), least)))
    return found


def _of_the_copula(correlation: float, each: Perturbation) -> float:
    """That of the normal variables, for which the factors have the one that is asked for."""
    variance = float(each.relative) ** 2
    if abs(correlation) == 1 or each.distribution == "normal" or variance == 0:
        return correlation
    if each.distribution == "uniform":
        return 2 * math.sin(math.pi * correlation / 6)
    excess = correlation * math.expm1(variance)
    return min(math.log1p(excess) / variance, 1.0) if excess > -1 else -1.0


def steering(problem: Problem, perturbations: Sequence[Perturbation]) -> set[str]:
    """The parameters that the draws depend on: sizes, and what places a middle that they need."""
    names = {each.relative for each in perturbations if isinstance(each.relative, str)}
    if any(each.of != "both" for each in perturbations):
        for coefficient, index in zip(
            problem.coefficients, assign(problem, perturbations), strict=True
        ):
            if index >= 0 and perturbations[index].of != "both" and not coefficient.number.is_crisp:
                names |= coefficient.number.symbols
    return names - {LEVEL}


def check(problem: Problem, perturbations: Sequence[Perturbation]) -> None:
    chosen = assign(problem, perturbations)
    with at("correlation"):
        for index, each in enumerate(perturbations):
            _together(problem, each, np.flatnonzero(chosen == index))


class Perturbed:
    """Turns points of the unit cube into samples of one problem."""

    bases = None
    first = 1  # sample 0 is the problem as written

    def __init__(self, problem: Problem, perturbations: Sequence[Perturbation]) -> None:
        self.problem, self._perturbations = problem, perturbations
        chosen = assign(problem, perturbations)
        self.numbers = np.flatnonzero(chosen >= 0)  # the coefficient of each dimension
        self.dimensions = len(self.numbers)
        self._axes = [np.flatnonzero(chosen[self.numbers] == i) for i in range(len(perturbations))]
        uniform = np.array([each.distribution == "uniform" for each in perturbations], bool)
        self.bounded = uniform[chosen[self.numbers]]  # (dimension,)
        self._together = [
            _together(problem, each, self.numbers[axes])
            for each, axes in zip(perturbations, self._axes, strict=True)
        ]
        self._middle = np.zeros((len(chosen), 1))
        self._crisp_formulas = np.zeros(len(chosen), bool)
        for perturbation, axes in zip(perturbations, self._axes, strict=True):
            if perturbation.of != "both":
                self._find_middles(self.numbers[axes])

    @property
    def signs(self) -> Floats:
        """(number,): 1 or −1 for a number whose cuts have that sign in all samples, and else 0."""
        numbers = [coefficient.number for coefficient in self.problem.coefficients]
        known = np.array([not isinstance(number, Varying) for number in numbers], bool)
        for perturbation, axes in zip(self._perturbations, self._axes, strict=True):
            known[self.numbers[axes]] &= perturbation.of == "both"
        fixed = [number if own else crisp(0.0) for number, own in zip(numbers, known, strict=True)]
        lower, upper = cut_all(fixed, np.zeros(1))[..., 0]
        return known * np.where(lower >= 0, 1.0, -1.0 * (upper <= 0))

    def _find_middles(self, indices: Ints) -> None:
        numbers = [self.problem.coefficients[index].number for index in indices]
        for place, (index, number) in enumerate(zip(indices, numbers, strict=True)):
            if not isinstance(number, Varying):
                continue
            with at(f"perturb: {self.problem.coefficient_names[index]}"):
                self._crisp_formulas[index] = number.is_crisp
                middle = np.zeros(1) if number.is_crisp else number.middle(np.linspace(0, 1, 11))
                if np.ptp(middle) > RESIDUE * abs(middle).max():
                    raise SweepError('its position moves with α, so it takes only of = "both"')
            numbers[place] = crisp(middle[-1])
        self._middle[indices] = cut_all(numbers, np.ones(1)).mean(axis=0)

    def draws(self, points: Floats, plain: int = 0) -> Draws:
        """`points` is (dimension, sample). That many `plain` samples come before them."""
        shape = (len(self._middle), plain + points.shape[1])
        scale, shift = np.ones(shape), np.zeros(shape)
        for perturbation, axes, groups in zip(
            self._perturbations, self._axes, self._together, strict=True
        ):
            shares = points[axes]
            for group in groups:
                shares[group.axes] = group.mix(shares[group.axes])
            factor = DISTRIBUTIONS[perturbation.distribution](shares, float(perturbation.relative))
            numbers = self.numbers[axes]
            if perturbation.of == "both":
                scale[numbers, plain:] = factor
            else:  # a crisp formula is all position, and no spread
                scaled = self._crisp_formulas[numbers] == (perturbation.of == "position")
                scale[numbers[scaled], plain:] = factor[scaled]
                sign = 1 if perturbation.of == "position" else -1
                shift[numbers, plain:] = sign * (factor - 1) * self._middle[numbers]
        return Draws(scale[None], shift)

    def problem_of(self, draws: Draws) -> Problem:
        """The first of these samples."""
        scale, shift = draws.scale[0, :, 0].tolist(), draws.shift[:, 0].tolist()
        return self.problem.with_numbers(
            lambda i, number: number.mapped(scale[i], shift[i]) if scale[i] else crisp(shift[i])
        )
