"""What a piece of the notation comes to, and the arithmetic that keeps it linear."""

from typing import NamedTuple

from sweep.errors import SweepError
from sweep.model.algebra import CONSTANT, Term, collect, scaled
from sweep.model.formulas import Crisp, Formula
from sweep.model.shapes import crisp
from sweep.model.varying import crisp_value, trapezoid

AMBIGUOUS = "where does the ratio begin and end? Write it as (numerator) / (denominator)"


class Quotient(NamedTuple):
    numerator: list[Term]
    denominator: list[Term]


Value = float | Formula | list[Term] | Quotient  # a bare float spares most numbers a term


def as_terms(value: Value) -> list[Term]:
    if isinstance(value, Quotient):
        raise SweepError(AMBIGUOUS)
    if isinstance(value, list):
        return value
    return [Term(CONSTANT, crisp(value) if isinstance(value, float) else trapezoid([value]))]


def as_crisp(value: Value) -> "Crisp | None":
    if isinstance(value, float | Formula):
        return value
    if isinstance(value, Quotient) or has_variable(value):
        return None
    terms = collect(value)
    return None if len(terms) > 1 else crisp_value(terms[0].number) if terms else 0.0


def has_variable(value: Value) -> bool:
    if isinstance(value, list):
        return any(term.column != CONSTANT for term in value)
    return isinstance(value, Quotient)


def multiply(left: Value, right: Value) -> Value:
    if isinstance(right, float | Formula) and not isinstance(left, float | Formula):
        left, right = right, left
    if isinstance(left, float | Formula):
        if isinstance(right, Quotient):
            return Quotient(scaled(right.numerator, left), right.denominator)
        if isinstance(right, list):
            return scaled(right, left)
        product = left * right
        return crisp(product).a if isinstance(product, float) else product
    left, right = as_terms(left), as_terms(right)
    if has_variable(left):
        left, right = right, left
    if has_variable(left):
        raise SweepError("a product of variables is not linear")
    multiple = crisp_value(right[0].number)
    if len(right) == 1 and multiple is not None:
        terms = left if multiple == 1 else scaled(left, multiple)
        return [Term(right[0].column, term.number) for term in terms]
    if (factor := as_crisp(left)) is not None:
        return scaled(right, factor)
    raise SweepError("a fuzzy number can multiply one variable only, not a sum or another one")


def divide(left: Value, right: Value, in_objective: bool) -> Value:
    divisor = as_crisp(right)
    if divisor is None and in_objective:
        return Quotient(as_terms(left), as_terms(right))
    if divisor is None:
        raise SweepError("only a plain number can divide here; multiply the row through")
    if divisor == 0:
        raise SweepError("a division by zero")
    if isinstance(left, float) and isinstance(divisor, float):
        return crisp(left / divisor).a
    return multiply(left, 1 / divisor)
