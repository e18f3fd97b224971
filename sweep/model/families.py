"""Families of random problems, where each sample is a new problem of the same size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import SweepError, check_choice
from sweep.model import limits
from sweep.model.cuts import Draws
from sweep.model.parameters import is_name
from sweep.model.problem import Problem
from sweep.model.shapes import FuzzyNumber, Trapezoid

_UNIT = Trapezoid.of([-1, 0, 1])


@dataclass(frozen=True)
class Family:
    """Random problems with triangular numbers whose sides reach up to `spread` of their centres.

    "dense" has `size` = (variables, rows), centres in 1…10 and right sides in 5n…10n.
    "transportation" has `size` = (sources, destinations) and is balanced at every level.
    `spread` and `constraint_alpha` may name parameters of the study.
    """

    kind: str
    size: tuple[int, int]
    spread: float | str = 0.3
    constraint_alpha: float | str | None = None
    fuzzy_variables: bool = False

    def __post_init__(self) -> None:
        check_choice("family", self.kind, ["dense", "transportation"])
        size = tuple(
            validate.whole(n, "size", 1, limits.VARIABLES)
            for n in validate.listed(self.size, "size")
        )
        if len(size) != 2:
            raise SweepError("size is [variables, rows], or [sources, destinations]")
        limit, what = (
            (limits.COEFFICIENTS, "coefficients")
            if self.kind == "dense"
            else (limits.VARIABLES, "variables")
        )
        limits.check_limit(size[0] * size[1], limit, what)
        object.__setattr__(self, "size", size)
        if not is_name(self.spread):
            object.__setattr__(self, "spread", validate.real(self.spread, "spread", 0, 0.99))
        if self.constraint_alpha is not None and not is_name(self.constraint_alpha):
            validate.level(self.constraint_alpha, "constraint_alpha")
        validate.flag(self.fuzzy_variables, "fuzzy_variables")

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
        first, second = self.size
        if self.kind == "dense":
            row = [_UNIT] * (first + 1)
            problem = Problem.from_arrays(row, row, [row[1:]] * second, [_UNIT] * second)
        else:
            row = [_UNIT] * (first * second)
            supply = sp.kron(sp.eye(first), np.ones((1, second)), "csr")
            demand = sp.kron(np.ones((1, first)), sp.eye(second), "csr")
            # As in the paper's Example 3: by both ends at once, supply could not meet demand. With
            # fuzzy shipments it can, and only the upper ends keep them finite.
            problem = Problem.from_arrays(
                row,
                row,
                sp.vstack([supply, demand]),
                [_UNIT] * (first + second),
                relations=["<="] * first + [">="] * second,
                ranking="both" if self.fuzzy_variables else "lower",
            )
        return replace(
            problem, constraint_alpha=self.constraint_alpha, fuzzy_variables=self.fuzzy_variables
        )


class Generated:
    """Turns points of the unit cube into members of a family: a centre and two sides a number."""

    first = 0

    def __init__(self, family: Family) -> None:
        self._family, self.problem = family, family.outline
        groups = np.array([coefficient.group for coefficient in self.problem.coefficients])
        self._rhs, self._matrix = groups == "rhs", groups == "matrix"
        self.bases: list[FuzzyNumber] = [_UNIT] * len(groups)
        variables = len(self.problem.variables)
        self.dimensions = 3 * (len(groups) if family.kind == "dense" else 3 * variables)

    @property
    def signs(self) -> Floats:
        """(number,): a number has the sign of its centre in every member, at every level."""
        return np.sign(self.draws(np.full((self.dimensions, 1), 0.5)).shift[:, 0])

    def draws(self, points: Floats, plain: int = 0) -> Draws:
        shares = points.reshape(3, -1, points.shape[1])
        n, centre = len(self.problem.variables), 1 + 9 * shares[0]
        if self._family.kind == "dense":
            centre[self._rhs] = 5 * n * (1 + shares[0, self._rhs])
        sides = float(self._family.spread) * centre
        numbers = np.stack([sides * shares[1], sides * shares[2], centre])
        if self._family.kind == "transportation":
            numbers = self._balanced(numbers[:, : 2 * n], numbers[:, 2 * n :])
        return Draws(numbers[:2], numbers[2])

    def _balanced(self, objective: Floats, flows: Floats) -> Floats:
        """Supplies and demands are the sums of one random fuzzy plan, so their totals agree."""
        plan = flows.reshape(3, *self._family.size, -1)
        numbers = np.zeros((3, len(self.bases), flows.shape[2]))
        numbers[:, : objective.shape[1]] = objective
        numbers[2, self._matrix] = 1.0
        numbers[:, self._rhs] = np.concatenate([plan.sum(axis=2), plan.sum(axis=1)], axis=1)
        return numbers

    def problem_of(self, draws: Draws) -> Problem:
        (left, right), centre = draws.scale[:, :, 0], draws.shift[:, 0]
        triangles = np.stack([centre - left, centre, centre + right], axis=1).tolist()
        return self.problem.with_numbers(lambda i, _: Trapezoid.of(triangles[i]))
