"""A fuzzy linear fractional program."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from sweep import validate
from sweep.errors import SweepError, at, check_choice, some, warn
from sweep.model import limits, printing
from sweep.model.algebra import CONSTANT, Bounds, Constraint, Parts, Ratio, Term, Terms
from sweep.model.formulas import LEVEL_SPELLINGS, Formula
from sweep.model.names import Variables, check_name
from sweep.model.shapes import FuzzyNumber, Trapezoid
from sweep.model.varying import Varying, crisp_value, times

RANKINGS = ("both", "upper", "lower", "auto", "strict")
GROUPS = ("numerator", "denominator", "matrix", "rhs")


class Coefficient(NamedTuple):
    """One number of a problem, and where it stands."""

    owner: str  # "numerator", "Z1.denominator", "c2", "supply"
    group: str  # one of GROUPS
    column: int
    number: FuzzyNumber


class CriterionLabel(NamedTuple):
    name: str
    ratio: int
    end: int  # 0 for the lower end and 1 for the upper, in the user's sign


@dataclass(frozen=True, repr=False)
class Problem:
    """Ratios to maximise or minimise under linear rows, with any coefficient fuzzy.

    Make one with `Problem.parse` or `Problem.from_arrays`.
    """

    variables: tuple[str, ...]
    ratios: tuple[Ratio, ...]
    constraints: tuple[Constraint, ...]
    bounds: Bounds
    ranking: str = "both"
    constraint_alpha: float | None = None

    @classmethod
    def parse(
        cls,
        numerator: str | None = None,
        denominator: str | None = None,
        constraints: Sequence[str] = (),
        *,
        sense: str | None = None,
        objectives: Sequence[Mapping[str, Any]] = (),
        variables: Sequence[str] | None = None,
        bounds: Mapping[str, Sequence[float]] | None = None,
        ranking: str = "both",
        constraint_alpha: float | None = None,
        numbers: Mapping[str, Any] | None = None,
    ) -> "Problem":
        """From the notation. The arguments are the keys of a study file's [problem].

        The first may instead be a whole model, as a paper prints it: "max (…) / (…) s.t. …".
        `numbers` names coefficients for the text to use: floats, tuples, or functions from α to
        an interval.
        """
        from sweep.readers.from_notation import problem_from_text  # readers import the model

        keys: dict[str, Any] = {
            "sense": sense,
            "variables": variables,
            "bounds": bounds,
            "numbers": numbers,
        }
        keys |= {"ranking": ranking, "constraint_alpha": constraint_alpha}
        return problem_from_text(numerator, denominator, constraints, objectives, keys)

    @classmethod
    def from_arrays(
        cls,
        numerator: Any,
        denominator: Any,
        matrix: Any,
        rhs: Any,
        *,
        relations: str | Sequence[str] = "<=",
        spread: float = 0.0,
        sense: str = "max",
        variables: Sequence[str] | None = None,
        bounds: Mapping[str, Sequence[float]] | None = None,
        ranking: str = "both",
        constraint_alpha: float | None = None,
    ) -> "Problem":
        """From arrays whose elements are floats, 2 to 4 values, or functions from α to an interval.

        `numerator` and `denominator` (None for 1) have an element for each variable, and may end
        with a constant. `matrix` may be sparse. `spread` turns each crisp number c into the
        triangle c ± spread·|c|. pandas objects are aligned by their labels, which name the
        variables and the rows.
        """
        from sweep.readers.from_arrays import from_arrays  # readers import the model

        parts = from_arrays(
            numerator, denominator, matrix, rhs, relations, sense, variables, bounds or {}
        )
        return cls.of(parts, ranking, constraint_alpha).widened(spread, GROUPS)

    @classmethod
    def of(cls, parts: Parts, ranking: str = "both", level: float | None = None) -> "Problem":
        return cls(parts.variables, parts.ratios, parts.constraints, parts.bounds, ranking, level)

    def __post_init__(self) -> None:
        check_choice("ranking", self.ranking, RANKINGS)
        if self.constraint_alpha is not None:
            level = validate.level(self.constraint_alpha, "constraint_alpha")
            object.__setattr__(self, "constraint_alpha", level)
        if not self.variables:
            raise SweepError("the problem has no variables")
        Variables(self.variables)
        limits.check_limit(len(self.ratios), limits.RATIOS, "ratios")
        limits.check_limit(len(self.constraints), limits.CONSTRAINTS, "constraints")
        limits.check_limit(len(self.coefficients), limits.COEFFICIENTS, "coefficients")
        _check_names("ratio", [ratio.name for ratio in self.ratios])
        _check_names("criterion", [criterion.name for criterion in self.criteria])
        _check_names("constraint", [row.name for row in self.constraints])
        self._check_signs()
        clash = set(LEVEL_SPELLINGS).intersection(self.variables)
        if clash and any(isinstance(c.number, Varying) for c in self.coefficients):
            raise SweepError(f"{clash.pop()} is both a variable and the level; rename the variable")

    def _check_signs(self) -> None:
        signed = {column for column, (lower, _) in enumerate(self.bounds) if lower < 0}
        for coefficient in self.coefficients if signed else ():
            if coefficient.column in signed and not coefficient.number.is_crisp:
                with at(coefficient.owner):
                    raise SweepError(
                        f"{self.variables[coefficient.column]} may be negative, so its coefficient "
                        "must be crisp: the ends of a fuzzy one would swap with its sign, and the "
                        "problem would not be linear"
                    )

    def __repr__(self) -> str:
        return printing.text(self, short=True)

    def __str__(self) -> str:
        """The whole model, as text that `Problem.parse` reads back."""
        return printing.text(self)

    def _repr_latex_(self) -> str:
        return f"$${printing.latex(self, short=True)}$$"

    def describe(self) -> str:
        """One line, in which a misread file shows."""
        names = (
            self.variables
            if len(self.variables) <= 6
            else [*self.variables[:3], "…", self.variables[-1]]
        )
        senses = ", ".join(ratio.sense for ratio in self.ratios)
        variables = f"variables: {len(self.variables):,} ({', '.join(names)})"
        return f"{senses}; {variables}; constraints: {len(self.constraints):,}"

    @cached_property
    def criteria(self) -> tuple[CriterionLabel, ...]:
        if len(self.ratios) == 1:
            return CriterionLabel("lower", 0, 0), CriterionLabel("upper", 0, 1)
        return tuple(
            CriterionLabel(ratio.name + suffix, index, end)
            for index, ratio in enumerate(self.ratios)
            for end, suffix in enumerate([""] if ratio.is_crisp else [".lower", ".upper"])
        )

    @cached_property
    def coefficients(self) -> tuple[Coefficient, ...]:
        """Every number, in the order of `sides`. Samples and cuts are arrays in this order."""
        return tuple(
            Coefficient(owner, group or ("rhs" if column == CONSTANT else "matrix"), column, number)
            for owner, group, terms in self.sides()
            for column, number in terms
        )

    @cached_property
    def coefficient_names(self) -> tuple[str, ...]:
        """Such as numerator.x1, denominator.constant, c2.x1 and c2.rhs."""
        names = (*self.variables, "constant")
        return tuple(
            f"{c.owner}.{'rhs' if c.group == 'rhs' else names[c.column]}" for c in self.coefficients
        )

    def sides(self) -> Iterator[tuple[str, str, Terms]]:
        """(owner, group, terms): two for each ratio, then two, without a group, for each row."""
        for ratio in self.ratios:
            prefix = f"{ratio.name}." if len(self.ratios) > 1 else ""
            yield f"{prefix}numerator", "numerator", ratio.numerator
            yield f"{prefix}denominator", "denominator", ratio.denominator or ()
        for row in self.constraints:
            yield row.name, "", row.left
            yield row.name, "", row.right

    def with_numbers(self, change: Callable[[int, FuzzyNumber], FuzzyNumber]) -> "Problem":
        """The same problem with `change(index, number)` in the place of each coefficient."""
        counter = iter(range(len(self.coefficients)))

        def changed(terms: Terms) -> Terms:
            return tuple(Term(column, change(next(counter), number)) for column, number in terms)

        ratios = [
            Ratio(r.name, r.sense, changed(r.numerator), r.denominator and changed(r.denominator))
            for r in self.ratios
        ]
        rows = [
            Constraint(c.name, changed(c.left), c.relation, changed(c.right))
            for c in self.constraints
        ]
        return replace(self, ratios=tuple(ratios), constraints=tuple(rows))

    def widened(self, spread: float, groups: Collection[str]) -> "Problem":
        """With each crisp number c of these groups turned into the triangle c ± spread·|c|.

        Those of a variable that may be negative stay crisp, as they must.
        """
        if not validate.real(spread, "spread", 0):
            return self
        spared: dict[str, None] = {}

        def widen(index: int, number: FuzzyNumber) -> FuzzyNumber:
            _, group, column, _ = self.coefficients[index]
            if group not in groups or (value := crisp_value(number)) is None:
                return number
            if column != CONSTANT and self.bounds[column][0] < 0:
                spared[self.variables[column]] = None
                return number
            if isinstance(value, Formula):
                return times(Trapezoid.of([1 - spread, 1, 1 + spread]), value)
            return Trapezoid.of([value - spread * abs(value), value, value + spread * abs(value)])

        problem = self.with_numbers(widen)
        if spared:
            warn(
                f"`spread` leaves the coefficients of {some(list(spared))} crisp: a fuzzy multiple "
                "of a variable that may be negative is not linear"
            )
        return problem

    @property
    def special_bounds(self) -> dict[str, tuple[float, float]]:
        """The bounds of the variables that are not simply non-negative."""
        pairs = zip(self.variables, self.bounds, strict=True)
        return {name: bounds for name, bounds in pairs if bounds != (0, math.inf)}


def _check_names(what: str, names: list[str]) -> None:
    for name in names:
        check_name(name, what)
    counts = Counter(name.casefold() for name in names)
    for name in names:
        if counts[name.casefold()] > 1:
            raise SweepError(f"more than one {what} is named {name!r}, or differs only in case")
