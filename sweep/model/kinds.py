"""The kinds of family: the rows of each, and how a point of the unit cube gives its numbers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import inf
from typing import ClassVar

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Flags, Floats
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Parts, Ratio, Term
from sweep.model.problem import Problem
from sweep.model.shapes import Trapezoid, crisp

UNIT = Trapezoid.of([-1, 0, 1])
_ONE = crisp(1.0)


@dataclass(frozen=True)
class Kind(ABC):
    size: tuple[int, int]
    fuzzy_variables: bool

    sizes: ClassVar[str]  # what the two numbers of `size` count

    @abstractmethod
    def check(self) -> None:
        """Raises if the problem would be too large, without making it."""

    @abstractmethod
    def _outline(self) -> Problem:
        """A problem with a fuzzy number wherever the members have one."""

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """Of the cube."""

    @abstractmethod
    def numbers(self, points: Floats, spread: float) -> Floats:
        """(left side, right side and centre; number; member), from (dimension, member)."""

    @cached_property
    def outline(self) -> Problem:
        return self._outline()

    @cached_property
    def _groups(self) -> np.ndarray:
        return np.array([coefficient.group for coefficient in self.outline.coefficients])


def _triangles(centre: Floats, shares: Floats, spread: float) -> Floats:
    """Each side is its share of the most that it may be."""
    sides = spread * centre
    return np.stack([sides * shares[0], sides * shares[1], centre])


class Dense(Kind):
    sizes = "[variables, rows]"

    def check(self) -> None:
        limits.check_limit(self.size[0] * self.size[1], limits.COEFFICIENTS, "coefficients")

    def _outline(self) -> Problem:
        row, rows = [UNIT] * (self.size[0] + 1), self.size[1]
        return Problem.from_arrays(row, row, [row[1:]] * rows, [UNIT] * rows)

    @property
    def dimensions(self) -> int:
        return 3 * len(self._groups)

    def numbers(self, points: Floats, spread: float) -> Floats:
        shares, rhs = points.reshape(3, -1, points.shape[1]), self._groups == "rhs"
        centre = 1 + 9 * shares[0]
        centre[rhs] = 5 * self.size[0] * (1 + shares[0, rhs])
        return _triangles(centre, shares[1:], spread)


class Transportation(Kind):
    """Supplies and demands are the sums of one random fuzzy plan, so their totals agree."""

    sizes = "[sources, destinations]"

    def check(self) -> None:
        limits.check_limit(self.size[0] * self.size[1], limits.VARIABLES, "variables")

    def _outline(self) -> Problem:
        sources, destinations = self.size
        row = [UNIT] * (sources * destinations)
        supply = sp.kron(sp.eye(sources), np.ones((1, destinations)), "csr")
        demand = sp.kron(np.ones((1, sources)), sp.eye(destinations), "csr")
        # As in the paper's Example 3: by both ends at once, supply could not meet demand. With
        # fuzzy shipments it can, and only the upper ends keep them finite.
        return Problem.from_arrays(
            row,
            row,
            sp.vstack([supply, demand]),
            [UNIT] * (sources + destinations),
            relations=["<="] * sources + [">="] * destinations,
            ranking="both" if self.fuzzy_variables else "lower",
        )

    @property
    def dimensions(self) -> int:
        return 9 * self.size[0] * self.size[1]

    def numbers(self, points: Floats, spread: float) -> Floats:
        shares, n = points.reshape(3, -1, points.shape[1]), self.size[0] * self.size[1]
        drawn = _triangles(1 + 9 * shares[0], shares[1:], spread)
        plan = drawn[:, 2 * n :].reshape(3, *self.size, -1)
        numbers = np.zeros((3, len(self._groups), points.shape[1]))
        numbers[:, : 2 * n] = drawn[:, : 2 * n]
        numbers[2, self._groups == "matrix"] = 1.0
        totals = np.concatenate([plan.sum(axis=2), plan.sum(axis=1)], axis=1)
        numbers[:, self._groups == "rhs"] = totals
        return numbers


class Production(Kind):
    """Make, sell and stock each product in each period, for the most revenue per cost. Prices and
    costs are fuzzy. The rows are crisp, though each member has its own."""

    sizes = "[products, periods]"
    _MACHINES = 4
    _PRICE, _MAKING, _STORING, _FIXED = (10, 30), (2, 8), (0.1, 1), (1000, 1000)
    _HOURS, _DEMAND = (0.5, 2), (20, 100)
    _CAPACITY = (30, 60)  # of a machine in a period, in units of every product

    def check(self) -> None:
        products, periods = self.size
        limits.check_limit(3 * products * periods, limits.VARIABLES, "variables")
        rows = (2 * products + self._MACHINES) * periods
        limits.check_limit(rows, limits.CONSTRAINTS, "constraints")

    def _outline(self) -> Problem:
        products, periods = self.size
        labels = [f"{p + 1}_{t + 1}" for p, t in product(range(products), range(periods))]
        make, sell, stock = np.arange(3 * len(labels)).reshape(3, -1).tolist()

        def row(name: str, left: list[int], relation: str, right: list[int]) -> Constraint:
            lesser, greater = ([Term(column, _ONE) for column in side] for side in (left, right))
            return Constraint.of(name, lesser, relation, greater, self.fuzzy_variables)

        # What comes in stands opposite what goes out: with all on one side, a balance would leave
        # fuzzy variables no width.
        rows = [
            row(
                f"balance{label}",
                [make[k], stock[k - 1]] if k % periods else [make[k]],
                "=",
                [sell[k], stock[k]],
            )
            for k, label in enumerate(labels)
        ]
        rows += [
            row(f"machine{m + 1}_{t + 1}", make[t::periods], "<=", [CONSTANT])
            for m, t in product(range(self._MACHINES), range(periods))
        ]
        rows += [
            row(f"demand{label}", [sell[k]], "<=", [CONSTANT]) for k, label in enumerate(labels)
        ]
        revenue, cost = (
            tuple(Term(column, UNIT) for column in columns)
            for columns in (sell, [*make, *stock, CONSTANT])
        )
        names = tuple(verb + label for verb in ("make", "sell", "stock") for label in labels)
        ratio, bounds = Ratio("Z1", "max", revenue, cost), ((0.0, inf),) * len(names)
        parts = Parts(names, (ratio,), tuple(rows), bounds)
        return Problem.of(parts, fuzzy_variables=self.fuzzy_variables)

    @property
    def dimensions(self) -> int:
        products, periods = self.size
        count = products * periods
        return 3 * (3 * count + 1) + self._MACHINES * (products + periods) + count

    def numbers(self, points: Floats, spread: float) -> Floats:
        (products, periods), members, machines = self.size, points.shape[1], self._MACHINES
        count = products * periods
        counts = [count, count, count, 1, machines * products, machines * periods, count]
        *shares, sides = np.split(points, np.cumsum(counts))
        objective = self._PRICE, self._MAKING, self._STORING, self._FIXED
        ranges = *objective, self._HOURS, self._CAPACITY, self._DEMAND
        price, making, storing, fixed, hours, capacity, demand = (
            low + (high - low) * share for (low, high), share in zip(ranges, shares, strict=True)
        )
        centre = np.concatenate([price, making, storing, fixed * count])
        hours = hours.reshape(machines, 1, products, members)
        capacity = capacity.reshape(machines, periods, members) * hours.sum(axis=2)

        numbers = np.zeros((3, len(self._groups), members))
        numbers[2] = self._written[:, None]
        numbers[:, : len(centre)] = _triangles(centre, sides.reshape(2, -1, members), spread)
        numbers[2, self._hours] = hours.repeat(periods, axis=1).reshape(-1, members)
        numbers[2, self._groups == "rhs"] = np.concatenate([*capacity, demand])
        return numbers

    @cached_property
    def _written(self) -> Floats:
        """(number,): the outline's centres, which are right for the balances and the sales."""
        return np.array([c.number.mean_cut()[0] for c in self.outline.coefficients])

    @cached_property
    def _hours(self) -> Flags:
        machines = [c.owner.startswith("machine") for c in self.outline.coefficients]
        return np.array(machines) & (self._groups == "matrix")


KINDS: dict[str, type[Kind]] = {
    "dense": Dense,
    "transportation": Transportation,
    "production": Production,
}
