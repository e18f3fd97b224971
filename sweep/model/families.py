"""Families of random problems, where each sample is a new problem of the same size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import SweepError, check_choice
from sweep.model import limits
from sweep.model.cuts import Draws
from sweep.model.kinds import KINDS, UNIT, Kind
from sweep.model.parameters import is_name
from sweep.model.problem import Problem
from sweep.model.shapes import FuzzyNumber, Trapezoid


@dataclass(frozen=True)
class Family:
    """Random problems with triangular numbers whose sides reach up to `spread` of their centres.

    "dense" has `size` = (variables, rows), centres in 1…10 and right sides in 5n…10n.
    "transportation" has `size` = (sources, destinations) and is balanced at every level.
    "production" has `size` = (products, periods): make, sell and stock, under crisp rows.
    `spread` and `constraint_alpha` may name parameters of the study.
    """

    kind: str
    size: tuple[int, int]
    spread: float | str = 0.3
    constraint_alpha: float | str | None = None
    fuzzy_variables: bool = False

    def __post_init__(self) -> None:
        check_choice("family", self.kind, list(KINDS))
        size = tuple(
            validate.whole(n, "size", 1, limits.VARIABLES)
            for n in validate.listed(self.size, "size")
        )
        if len(size) != 2:
            raise SweepError(f"size is {KINDS[self.kind].sizes}")
        object.__setattr__(self, "size", size)
        if not is_name(self.spread):
            object.__setattr__(self, "spread", validate.real(self.spread, "spread", 0, 0.99))
        if self.constraint_alpha is not None and not is_name(self.constraint_alpha):
            validate.level(self.constraint_alpha, "constraint_alpha")
        validate.flag(self.fuzzy_variables, "fuzzy_variables")
        self._kind.check()

    @cached_property
    def _kind(self) -> Kind:
        return KINDS[self.kind](self.size, self.fuzzy_variables)

    @property
    def symbols(self) -> frozenset[str]:
        """The parameters that it uses."""
        return frozenset(v for v in (self.spread, self.constraint_alpha) if isinstance(v, str))

    def filled(self, values: Mapping[str, float]) -> "Family":
        """With these values in the place of their parameters."""
        own = {key: getattr(self, key) for key in ("spread", "constraint_alpha")}
        changes: dict[str, Any] = {key: values[name] for key, name in own.items() if name in values}
        return replace(self, **changes) if changes else self

    @cached_property
    def outline(self) -> Problem:
        """A problem with a fuzzy number wherever the family has one."""
        return replace(
            self._kind.outline,
            constraint_alpha=self.constraint_alpha,
            fuzzy_variables=self.fuzzy_variables,
        )


class Generated:
    """Turns points of the unit cube into members of a family: a centre and two sides a number."""

    first = 0

    def __init__(self, family: Family) -> None:
        self._family, self.problem = family, family.outline
        self.bases: list[FuzzyNumber] = [UNIT] * len(self.problem.coefficients)
        self.dimensions = family._kind.dimensions

    @property
    def signs(self) -> Floats:
        """(number,): a number has the sign of its centre in every member, at every level."""
        return np.sign(self.draws(np.full((self.dimensions, 1), 0.5)).shift[:, 0])

    def draws(self, points: Floats, plain: int = 0) -> Draws:
        numbers = self._family._kind.numbers(points, float(self._family.spread))
        return Draws(numbers[:2], numbers[2])

    def problem_of(self, draws: Draws) -> Problem:
        (left, right), centre = draws.scale[:, :, 0], draws.shift[:, 0]
        triangles = np.stack([centre - left, centre, centre + right], axis=1).tolist()
        return self.problem.with_numbers(lambda i, _: Trapezoid.of(triangles[i]))
