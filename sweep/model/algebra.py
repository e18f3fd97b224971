"""Terms, ratios and constraints, each in one canonical form.

However a row was written, it ends with the same terms in the same order, and so the same samples.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sweep.errors import SweepError, unknown
from sweep.model.formulas import Crisp
from sweep.model.shapes import FuzzyNumber, Trapezoid, crisp
from sweep.model.varying import Corners, plus, times

CONSTANT = -1  # the column of a term without a variable; as an index, the last
FLIPPED = {"<=": ">=", ">=": "<=", "=": "="}
_ZERO = crisp(0.0)


class Term(NamedTuple):
    column: int
    number: FuzzyNumber


Terms = tuple[Term, ...]


def collect(terms: Iterable[Term]) -> Terms:
    """In order of columns, the constant last, with like trapezoids added and zeros left out."""
    sums: dict[int, Trapezoid | Corners] = {}
    others = []
    for column, number in terms:
        if isinstance(number, (Trapezoid, Corners)):
            sums[column] = plus(sums[column], number) if column in sums else number
        else:
            others.append(Term(column, number))
    kept = [Term(column, number) for column, number in sums.items() if number != _ZERO]
    return tuple(sorted(kept + others, key=lambda term: (term.column == CONSTANT, term.column)))


def scaled(terms: Iterable[Term], factor: Crisp) -> list[Term]:
    return [Term(column, times(number, factor)) for column, number in terms]


def all_crisp(*sides: Terms) -> bool:
    return all(term.number.is_crisp for side in sides for term in side)


def read_sense(text: object) -> str:
    """'max' or 'min', from any spelling."""
    word = str(text).strip().rstrip(".:").casefold()
    endings = ("", "imise", "imize", "imum", "imisation", "imization", "imising", "imizing")
    if word[:3] not in ("max", "min") or word[3:] not in endings:
        raise unknown("sense", text, ["max", "min"])
    return word[:3]


@dataclass(frozen=True)
class Ratio:
    name: str
    sense: str
    numerator: Terms
    denominator: Terms | None  # None is the constant 1, which no sample perturbs

    @property
    def is_crisp(self) -> bool:
        return all_crisp(self.numerator, self.denominator or ())


@dataclass(frozen=True)
class Constraint:
    """A fuzzy term stays on its side: the sides are compared end by end, as written."""

    name: str
    left: Terms
    relation: str
    right: Terms

    @classmethod
    def of(
        cls, name: str, left: list[Term], relation: str, right: list[Term], fuzzy: bool = False
    ) -> "Constraint":
        """With `fuzzy` variables, every term that has one is fuzzy."""
        if relation not in FLIPPED:
            raise SweepError(f"a relation is <=, >= or =, not {relation!r}")
        if all(term.column == CONSTANT for term in left) and any(
            term.column != CONSTANT and term.number != _ZERO for term in right
        ):
            left, relation, right = right, FLIPPED[relation], left
        sides: tuple[list[Term], list[Term]] = [], []
        for side, terms in enumerate([collect(left), collect(right)]):
            for term in terms:
                moves = term.number.is_crisp and (term.column == CONSTANT or not fuzzy)
                home = int(term.column == CONSTANT) if moves else side
                sides[home].extend([term] if home == side else scaled([term], -1.0))
        left_terms, right_terms = collect(sides[0]), collect(sides[1])
        if (list(left_terms), list(right_terms)) != (left, right):  # moving may allow more
            return cls.of(name, list(left_terms), relation, list(right_terms), fuzzy)
        return cls(name, left_terms, relation, right_terms)


Bound = float | str  # a number, or the name of a parameter
Bounds = tuple[tuple[Bound, Bound], ...]  # (lower, upper) for each variable


class Parts(NamedTuple):
    """What every source of a problem gives."""

    variables: tuple[str, ...]
    ratios: tuple[Ratio, ...]
    constraints: tuple[Constraint, ...]
    bounds: Bounds
