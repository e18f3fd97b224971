"""A fuzzy linear fractional program."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from sweep import validate
from sweep.errors import SweepError, at, check_choice, some, warn
from sweep.model import limits, printing
from sweep.model.algebra import CONSTANT, Bound, Bounds, Constraint, Parts, Ratio, Term, Terms
from sweep.model.formulas import LEVEL, LEVEL_SPELLINGS, Formula
from sweep.model.names import Variables, check_name
from sweep.model.parameters import (
    Parameters,
    check_known,
    describe,
    is_name,
    range_of,
    read_parameters,
)
from sweep.model.shapes import FuzzyNumber
from sweep.model.spelling import key
from sweep.model.varying import Varying, crisp_value, times, trapezoid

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
    constraint_alpha: float | str | None = None
    fuzzy_variables: bool = False
    parameters: Parameters = field(default_factory=dict, hash=False)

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
        bounds: Mapping[str, Sequence[Bound]] | None = None,
        ranking: str = "both",
        constraint_alpha: float | str | None = None,
        numbers: Mapping[str, Any] | None = None,
        fuzzy_variables: bool | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> "Problem":
        """From the notation. The arguments are the keys of a study file's [problem].

        The first may instead be a whole model, as a paper prints it: "max (…) / (…) s.t. …".
        `numbers` names coefficients for the text to use: floats, tuples, or functions from α to
        an interval. `parameters` is a study file's [parameters]: a number or a list for each name.
        """
        from sweep.readers.from_notation import problem_from_text  # readers import the model
        from sweep.readers.scope import with_parameters

        keys: dict[str, Any] = {
            "sense": sense,
            "variables": variables,
            "bounds": bounds,
            "numbers": numbers,
        }
        keys |= {"ranking": ranking, "constraint_alpha": constraint_alpha}
        keys["fuzzy_variables"] = fuzzy_variables
        with with_parameters(parameters):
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
        spread: float | str = 0.0,
        sense: str = "max",
        variables: Sequence[str] | None = None,
        bounds: Mapping[str, Sequence[Bound]] | None = None,
        ranking: str = "both",
        constraint_alpha: float | str | None = None,
        fuzzy_variables: bool = False,
        parameters: Mapping[str, Any] | None = None,
    ) -> "Problem":
        """From arrays whose elements are floats, 2 to 4 values, or functions from α to an interval.

        `numerator` and `denominator` (None for 1) have an element for each variable, and may end
        with a constant. `matrix` may be sparse. `spread` turns each crisp number c into the
        triangle c ± spread·|c|. pandas objects are aligned by their labels, which name the
        variables and the rows. An element that is text is in the notation, and may use the
        `parameters`.
        """
        from sweep.readers.from_arrays import from_arrays  # readers import the model
        from sweep.readers.scope import with_parameters

        with with_parameters(parameters) as known:
            parts = from_arrays(
                numerator, denominator, matrix, rhs, relations, sense, variables, bounds or {}
            )
        problem = cls.of(parts, ranking, constraint_alpha, fuzzy_variables, known)
        return problem.widened(spread, GROUPS)

    @classmethod
    def of(
        cls,
        parts: Parts,
        ranking: str = "both",
        level: float | str | None = None,
        fuzzy_variables: bool = False,
        parameters: Parameters | None = None,
    ) -> "Problem":
        return cls(*parts, ranking, level, fuzzy_variables, parameters or {})

    def __post_init__(self) -> None:
        check_choice("ranking", self.ranking, RANKINGS)
        validate.flag(self.fuzzy_variables, "fuzzy_variables")
        object.__setattr__(self, "parameters", read_parameters(self.parameters))
        if self.constraint_alpha is not None and not is_name(self.constraint_alpha):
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
        self._check_parameters()
        self._check_signs()
        if LEVEL in self.symbols and (clash := set(LEVEL_SPELLINGS).intersection(self.variables)):
            raise SweepError(f"{clash.pop()} is both a variable and the level; rename the variable")

    def _check_parameters(self) -> None:
        """A name for `constraint_alpha` may be left for the study to give."""
        for name in self.symbols - {LEVEL, self.constraint_alpha}:
            check_known(name, self.parameters)
        names = {key(name).casefold(): name for name in self.parameters}
        for variable, (lower, upper) in zip(self.variables, self.bounds, strict=True):
            if names and (twin := names.get(key(variable).casefold())):
                raise SweepError(
                    f"the parameter {twin} clashes with the variable {variable}. Rename one; or, "
                    "in Python, give `parameters` to Problem.parse, so that it knows the name"
                )
            if names and lower != upper:
                low, high = range_of(lower, self.parameters)[1], range_of(upper, self.parameters)[0]
                if low > high:
                    raise SweepError(f"bounds of {variable}: no number lies in [{low:g}, {high:g}]")

    def _check_signs(self) -> None:
        signed = {column for column, is_signed in enumerate(self.signed) if is_signed}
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
        variables = "fuzzy " * self.fuzzy_variables + variables
        return f"{senses}; {variables}; constraints: {len(self.constraints):,}"

    @cached_property
    def symbols(self) -> frozenset[str]:
        """The parameters that it uses, and the level if a number is written with that."""
        numbers = (c.number for c in self.coefficients if isinstance(c.number, Varying))
        others = [self.constraint_alpha, *(end for ends in self.bounds for end in ends)]
        names = frozenset(name for name in others if isinstance(name, str))
        return names.union(*(number.symbols for number in numbers))

    @cached_property
    def signed(self) -> tuple[bool, ...]:
        """For each variable, whether it may be negative."""
        return tuple(range_of(lower, self.parameters)[0] < 0 for lower, _ in self.bounds)

    def filled(self, values: Mapping[str, float]) -> "Problem":
        """With these values in the place of their parameters. A term that becomes 0 is kept, so
        that a sample has the same random numbers."""
        if self.symbols.isdisjoint(values):
            return self

        def number(index: int, old: FuzzyNumber) -> FuzzyNumber:
            if not (own := {name: values[name] for name in sorted(old.symbols) if name in values}):
                return old
            with at(self.coefficient_names[index]), at(f"at {describe(own)}"):
                return old.filled(own)

        def value(item: Any) -> Any:
            return values.get(item, item)

        return self.with_numbers(
            number,
            bounds=tuple((value(lower), value(upper)) for lower, upper in self.bounds),
            constraint_alpha=value(self.constraint_alpha),
            parameters={name: own for name, own in self.parameters.items() if name not in values},
        )

    @cached_property
    def criteria(self) -> tuple[CriterionLabel, ...]:
        if len(self.ratios) == 1:
            return CriterionLabel("lower", 0, 0), CriterionLabel("upper", 0, 1)
        return tuple(
            CriterionLabel(ratio.name + suffix, index, end)
            for index, ratio in enumerate(self.ratios)
            for end, suffix in enumerate(
                [""] if ratio.is_crisp and not self.fuzzy_variables else [".lower", ".upper"]
            )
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

    def with_numbers(
        self, change: Callable[[int, FuzzyNumber], FuzzyNumber], **keys: Any
    ) -> "Problem":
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
        return replace(self, ratios=tuple(ratios), constraints=tuple(rows), **keys)

    def widened(self, spread: float | str, groups: Collection[str]) -> "Problem":
        """With each crisp number c of these groups turned into the triangle c ± spread·|c|.

        Those of a variable that may be negative stay crisp, as they must.
        """
        if is_name(spread):
            with at("spread"):
                check_known(spread, self.parameters)
            validate.real(range_of(spread, self.parameters)[0], f"the spread {spread}", 0)
        elif not validate.real(spread, "spread", 0):
            return self
        share = Formula.symbol(spread) if isinstance(spread, str) else spread
        spared: dict[str, None] = {}

        def widen(index: int, number: FuzzyNumber) -> FuzzyNumber:
            _, group, column, _ = self.coefficients[index]
            if group not in groups or (value := crisp_value(number)) is None:
                return number
            if column != CONSTANT and self.signed[column]:
                spared[self.variables[column]] = None
                return number
            if isinstance(value, Formula):
                return times(trapezoid([1.0 + -share, 1.0, 1.0 + share]), value)
            return trapezoid([value + -share * abs(value), value, value + share * abs(value)])

        problem = self.with_numbers(widen)
        if spared:
            warn(
                f"`spread` leaves the coefficients of {some(list(spared))} crisp: a fuzzy multiple "
                "of a variable that may be negative is not linear"
            )
        return problem

    @property
    def special_bounds(self) -> dict[str, tuple[Bound, Bound]]:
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
