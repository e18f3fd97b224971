"""How samples differ from the problem as written."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.special import ndtr, ndtri

from sweep import validate
from sweep.arrays import Floats, Ints
from sweep.errors import SweepError, at, check_choice, unknown, warn
from sweep.model.cuts import Draws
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
    """

    relative: float
    targets: Sequence[str] = ("numerator", "denominator")
    distribution: str = "uniform"
    of: str = "both"

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, DISTRIBUTIONS)
        check_choice("value of `of`", self.of, ["both", "position", "spread"])
        most = 1 if self.distribution == "uniform" else 10
        if isinstance(self.relative, Real) and most < self.relative <= 100:
            raise SweepError(f"relative must be in 0…{most}. {_per_cent(self.relative)}")
        object.__setattr__(self, "relative", validate.real(self.relative, "relative", 0, most))
        object.__setattr__(self, "targets", validate.texts(self.targets, "targets"))
        if not self.targets:
            raise SweepError("targets is empty, so nothing would be perturbed")
        if self.relative > 1:
            warn(f"relative = {self.relative:g} is very large. {_per_cent(self.relative)}")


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
        self._middle = np.zeros((len(chosen), 1))
        self._crisp_formulas = np.zeros(len(chosen), bool)
        for perturbation, axes in zip(perturbations, self._axes, strict=True):
            if perturbation.of != "both":
                self._find_middles(self.numbers[axes])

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
        for perturbation, axes in zip(self._perturbations, self._axes, strict=True):
            factor = DISTRIBUTIONS[perturbation.distribution](points[axes], perturbation.relative)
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
        return self.problem.with_numbers(lambda i, number: number.mapped(scale[i], shift[i]))
