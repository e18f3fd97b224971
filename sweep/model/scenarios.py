"""Samples that are given as data, such as last year's, in place of random draws."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.errors import SweepError, some, unknown
from sweep.model.algebra import CONSTANT, Term, Terms
from sweep.model.cuts import Draws
from sweep.model.problem import Problem
from sweep.model.shapes import crisp
from sweep.model.spelling import key


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """Values for some coefficients, named like `numerator.x1` or `c1.rhs`, in samples 1, 2, ….

    `values` has a row for each scenario and a column for each name. A value replaces the
    coefficient, and NaN leaves it as it is written. For a DataFrame: `Scenarios(df.columns, df)`.
    """

    names: Sequence[str]
    values: Any

    def __post_init__(self) -> None:
        try:
            names, values = tuple(map(str, self.names)), np.array(self.values, float, order="C")
        except (TypeError, ValueError):
            raise SweepError("scenarios are a list of names, and rows of numbers") from None
        if values.ndim != 2 or values.shape[1] != len(names) or not values.size:
            raise SweepError(f"scenarios need one row or more, each of {len(names)} numbers")
        if np.isinf(values).any():
            raise SweepError("a scenario's values must be finite, or NaN for none")
        values[np.isnan(values)] = np.nan  # one bit pattern, for the digest
        values.flags.writeable = False
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        return f"{len(self):,} scenarios of {some(self.names)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenarios) and len(self) == len(other) and self.begins(other)

    def __hash__(self) -> int:
        return hash((frozenset(self.names), len(self)))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.values.astype("<f8", copy=False)).hexdigest()

    def begins(self, other: "Scenarios") -> bool:
        """Whether these are the other's first rows, in any order of columns."""
        theirs = dict(zip(other.names, other.values[: len(self)].T, strict=True))
        return set(self.names) == set(theirs) and all(
            np.array_equal(column, theirs[name], equal_nan=True)
            for name, column in zip(self.names, self.values.T, strict=True)
        )

    def fitted(self, problem: Problem) -> tuple["Scenarios", Problem]:
        """In the problem's own spellings; and the problem, with a 0 for each term it lacked."""
        places = Places(problem)
        found = [places.find(name) for name in self.names]
        names = tuple(places.name(*place) for place in found)
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise SweepError(f"there is more than one column for {some(twice)}")
        written = Counter(problem.coefficient_names)
        if twice := [name for name in names if written[name] > 1]:
            raise SweepError(f"{some(twice)} is written as two terms, so no one value replaces it")
        absent = [place for place, name in zip(found, names, strict=True) if not written[name]]
        fitted = self if names == self.names else Scenarios(names, self.values)
        return fitted, _with_zeros(problem, absent) if absent else problem

    def indices(self, problem: Problem) -> Ints:
        """Of each column's coefficient, once they are fitted."""
        index = {name: i for i, name in enumerate(problem.coefficient_names)}
        return np.array([index[name] for name in self.names])

    def put(self, draws: Draws, indices: Ints, start: int) -> None:
        """Into the draws of the samples from `start` on."""
        plain, count = int(start == 0), draws.shift.shape[1]
        values: Floats = self.values[start + plain - 1 : start + count - 1].T
        absent = np.isnan(values)
        draws.scale[:, indices, plain:] *= absent
        draws.shift[indices, plain:] = np.where(absent, draws.shift[indices, plain:], values)


class Places:
    """Every place for a coefficient, also those that are zero, by any spelling of its name."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        owners = {owner: group for owner, group, terms in problem.sides() if terms or not group}
        self._groups = owners
        self._owners = {_folded(owner): owner for owner in owners}
        self._columns = {_folded(name): j for j, name in enumerate(problem.variables)}

    def name(self, owner: str, column: int) -> str:
        constant = "constant" if self._groups[owner] else "rhs"
        return f"{owner}.{constant if column == CONSTANT else self._problem.variables[column]}"

    def get(self, name: str) -> tuple[str, int] | None:
        """Its owner and its column. Either may have dots in its own name."""
        for dot in (place for place, sign in enumerate(name[:512]) if sign == "."):
            owner, last = self._owners.get(_folded(name[:dot])), _folded(name[dot + 1 :])
            if owner is not None and last in self._columns:
                return owner, self._columns[last]
            if owner is not None and last in ("rhs", "constant"):
                return owner, CONSTANT
        return None

    def find(self, name: str) -> tuple[str, int]:
        if (place := self.get(name)) is None:
            raise unknown("coefficient", name, list(dict.fromkeys(self._problem.coefficient_names)))
        return place


def _folded(name: str) -> str:
    return key(name.strip()).casefold()


def _with_zeros(problem: Problem, places: Iterable[tuple[str, int]]) -> Problem:
    zeros: dict[str, list[Term]] = defaultdict(list)
    for owner, column in places:
        zeros[owner].append(Term(column, crisp(0.0)))
    sides: list[Terms] = []
    for index, (owner, group, terms) in enumerate(problem.sides()):
        own = [t for t in zeros[owner] if group or (t.column == CONSTANT) == index % 2]
        sides.append(tuple(sorted([*terms, *own], key=lambda t: (t.column == CONSTANT, t.column))))
    pairs = iter(zip(sides[::2], sides[1::2], strict=True))
    ratios = tuple(
        replace(ratio, numerator=top, denominator=ratio.denominator and bottom)
        for ratio, (top, bottom) in zip(problem.ratios, pairs, strict=False)
    )
    rows = tuple(
        replace(row, left=left, right=right)
        for row, (left, right) in zip(problem.constraints, pairs, strict=True)
    )
    return replace(problem, ratios=ratios, constraints=rows)
