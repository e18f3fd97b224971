"""The algebraic notation, read by recursive descent.

    row     = [name ":"] chain {", " chain}
    chain   = sum {"," sum} relation sum [relation sum]
    sum     = {sign} product {sign {sign} product}
    product = factor {["*" | "/"] factor}
    factor  = number ["^" number] | variable | shape | "(" sum ")"
    shape   = [name] "(" sum {"," sum} ")" | "[" sum "," sum "]"

Whatever could be read in two ways is refused.
"""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from sweep.errors import SweepError, unknown
from sweep.model import limits
from sweep.model.algebra import CONSTANT, FLIPPED, Term, collect, scaled
from sweep.model.names import Variables
from sweep.model.shapes import SHAPES, FuzzyNumber, Trapezoid, crisp
from sweep.model.spelling import QUOTED, is_not_finite, plain, spelling, unquote
from sweep.readers.tokens import Token, fault, tokens

_ONE = crisp(1.0)
_ROW_NAME = re.compile(rf"\s*(?:({QUOTED})\s*|((?:(?!cuts\s*\()[^:`<>=≤≥]){{1,255}})):")
_NUMBERED = re.compile(r"\(\d+\)\s|\d+\.\s")
_HINTS = {
    ",": "a decimal comma is read only within (1,5; 2; 3), and thousands are not separated",
    "<": "strict inequalities are not linear programming; write <=",
    ">": "strict inequalities are not linear programming; write >=",
    "^": "a power of a variable is a product of variables, which is not linear",
    "number": "an operator is missing before it",
}

# What a factor or a product comes to. A bare float spares most numbers the making of a term.
Value = float | list[Term]


class Side(NamedTuple):
    terms: list[Term]
    bare: bool  # a variable and nothing else


class Comparison(NamedTuple):
    left: Side
    relation: str
    right: Side


class Reader:
    """Reads the expressions of one problem. `numbers` are coefficients known by name."""

    def __init__(self, variables: Variables, numbers: Mapping[str, FuzzyNumber] | None = None):
        self.variables, self.numbers = variables, numbers or {}
        self._exponents: dict[str, str] = {}

    def expression(self, text: str) -> list[Term]:
        self._start(text)
        terms = _as_terms(self._sum())
        self._expect("end")
        return terms

    def number(self, text: str) -> FuzzyNumber:
        terms = collect(self.expression(text)) or [Term(CONSTANT, crisp(0.0))]
        if len(terms) > 1 or terms[0].column != CONSTANT:
            raise SweepError(f"{text!r} is not one number")
        return terms[0].number

    def row(self, text: str) -> tuple[str, list[Comparison]]:
        """Its name, if it has one, and its comparisons: `x1, x2 >= 0` and `1 <= x <= 4` are two."""
        name = ""
        if named := _ROW_NAME.match(text):
            name = unquote(named[1]) if named[1] else " ".join(named[2].split())
            text = text[named.end() :]
        self._start(text.rstrip().rstrip(",;.").strip())
        if _NUMBERED.match(self._text):
            raise self._fault("is this the row's number? Take it out, or write * after it")
        comparisons = self._chain()
        while self._token.kind in (",", ";") and self._text[self._token.start + 1 :][:1].isspace():
            self._take()
            comparisons += self._chain()
        self._expect("end")
        return name, comparisons

    def _chain(self) -> list[Comparison]:
        groups = [self._sides()]
        relations: list[str] = []
        while self._token.kind in FLIPPED and len(relations) < 2:
            relations.append(self._take().kind)
            groups.append(self._sides())
        if not relations:
            self._expect("end")
            raise self._fault("a constraint needs <=, >= or =")
        two_rows = len(groups) == 3 and len(groups[1]) > 1 and _has_variable(groups[0][0].terms)
        if two_rows or len(set(relations)) > 1 or sum(len(group) > 1 for group in groups) > 1:
            raise SweepError("this can be read in more than one way; write each row on its own")
        return [
            Comparison(left, relation, right)
            for relation, (lefts, rights) in zip(relations, pairwise(groups), strict=True)
            for left in lefts
            for right in rights
        ]

    def check_exponents(self) -> None:
        """Once all variables are known: 2e1 is twenty, unless e1 is a variable."""
        for name in self.variables.names:
            if text := self._exponents.get(name):
                raise SweepError(
                    f"{text} could be a number, or a multiple of the variable {name}; "
                    f"write {text.replace(name, ' ' + name)} or {text.replace(name[0], 'e+')}"
                )

    def _start(self, text: str) -> None:
        self._text = plain(text)
        self._tokens = tokens(self._text)
        self._token, self._depth = next(self._tokens), 0

    def _take(self) -> Token:
        token, self._token = self._token, next(self._tokens)
        return token

    def _expect(self, kind: str) -> Token:
        if self._token.kind == kind:
            return self._take()
        if self._token.kind == "end":
            raise self._fault(
                f"the text ends where {'a number' if kind == 'number' else repr(kind)} should be"
            )
        hint = _HINTS.get(self._token.kind)
        raise self._fault(f"unexpected {self._token.text[:20]!r}" + (f": {hint}" if hint else ""))

    def _fault(self, message: object, token: Token | None = None) -> SweepError:
        return fault(self._text, (token or self._token).start, str(message))

    def _sides(self) -> list[Side]:
        sides = [self._side()]
        while self._token.kind == "," and sides[-1].bare:
            self._take()
            sides.append(self._side())
            if not sides[-1].bare:
                raise self._fault("only variables can be listed with commas; write one row each")
        return sides

    def _side(self) -> Side:
        first = self._token
        terms = _as_terms(self._sum())
        alone = self._text[first.start : self._token.start].strip() == first.text
        return Side(terms, alone and terms[0].column != CONSTANT)

    def _sum(self) -> Value:
        value = self._signed()
        if self._token.kind not in ("+", "-"):
            return value
        terms = _as_terms(value)
        while self._token.kind in ("+", "-"):
            terms += _as_terms(self._signed())
        return terms

    def _signed(self) -> Value:
        negative = False
        for _ in range(2):
            if self._token.kind in ("+", "-"):
                negative ^= self._take().kind == "-"
        value = self._product()
        if not negative:
            return value
        return -value if isinstance(value, float) else scaled(value, -1.0)

    def _product(self) -> Value:
        value = self._factor()
        while True:
            token = self._token
            if token.kind in ("*", "/"):
                self._take()
            elif token.kind not in ("name", "quoted", "(", "["):
                return value
            elif token.kind in "([" and _has_variable(value):  # x(1) is not x times 1
                raise self._fault("an operator is missing before this bracket")
            elif token.text in ("free", "unrestricted") and _has_variable(value):
                raise self._fault("a free variable is written bounds = { x = [-inf, inf] }")
            other = self._factor()
            if token.kind in "([" and isinstance(other, float):
                raise self._fault("is this an equation's number? Take it out, or write *", token)
            try:
                value = _divide(value, other) if token.kind == "/" else _multiply(value, other)
            except SweepError as error:
                raise self._fault(error, token) from None

    def _factor(self) -> Value:
        token = self._token
        if token.kind in ("(", "["):
            return self._group(None)
        if token.kind not in ("name", "quoted"):
            return self._power()
        self._take()
        if token.kind == "name":
            if token.text in self.numbers:
                return [Term(CONSTANT, self.numbers[token.text])]
            if is_not_finite(token.text):
                raise self._fault("a coefficient must be finite, not NaN or infinity", token)
            if self._token.kind == "(" and token.text in SHAPES:
                return self._group(token.text)
            if self._token.kind == "(" and token.text.isalpha() and len(token.text) > 1:
                raise self._fault(unknown("shape", token.text, SHAPES), token)
        name = unquote(token.text) if token.kind == "quoted" else spelling(token.text)
        try:
            return [Term(self.variables.column(name), _ONE)]
        except SweepError as error:
            raise self._fault(error, token) from None

    def _power(self) -> float:
        token = self._expect("number")
        value = float(token.text)
        digits, _, exponent = token.text.replace("E", "e").partition("e")
        if exponent.isdigit():
            self._exponents[token.text[len(digits) :]] = token.text
        if self._token.kind == "^":
            self._take()
            closing = {"{": "}", "(": ")"}.get(self._token.kind)
            if closing:
                self._take()
            sign = self._take().text if self._token.kind in ("+", "-") else ""
            power = sign + self._expect("number").text
            if closing:
                self._expect(closing)
            if token.text != "10" or not power.lstrip("+-").isdigit():
                raise self._fault("only whole powers of 10 can be written with ^", token)
            value = float(f"1e{power}")
        if math.isinf(value) or (value == 0 and digits.strip("0.")):
            raise self._fault(
                "a coefficient must be finite, and within the range of a float", token
            )
        return value

    def _group(self, shape: str | None) -> Value:
        opening = self._take()
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._fault(f"brackets are nested more than the limit of {limits.NESTING} deep")
        items, separators = self._item(shape), set()
        while self._token.kind in (",", ";"):
            separator = self._take()
            spaced = separator.kind == "," and self._token.start > separator.start + 1
            separators.add(separator.kind + " " * spaced)
            items += self._item(shape)
        self._expect(")" if opening.kind == "(" else "]")
        self._depth -= 1
        if len(items) == 1 and not shape:
            return items[0]
        try:
            values = [_as_float(item) for item in items]
            if shape:
                return [Term(CONSTANT, SHAPES[shape](values))]
            _check_brackets(opening.kind, len(values), separators)
            return [Term(CONSTANT, Trapezoid.of(values))]
        except SweepError as error:
            raise self._fault(error, opening) from None

    def _item(self, shape: str | None) -> list[Value]:
        """One value; in a table of cuts, the three of `level: [lower, upper]`."""
        first = self._sum()
        if shape != "cuts":
            return [first]
        self._expect(":")
        self._expect("[")
        lower = self._sum()
        self._expect(";" if self._token.kind == ";" else ",")
        upper = self._sum()
        self._expect("]")
        return [first, lower, upper]


def _check_brackets(opening: str, count: int, separators: set[str]) -> None:
    if count not in ((2,) if opening == "[" else (3, 4)):
        raise SweepError(
            f"{count} values: write (a, b, c) for a triangle, (a, b, c, d) for a trapezoid, [a, b] "
            "for an interval, and (1,5; 2; 3) with decimal commas"
        )
    if ";" in separators and len(separators) > 1:
        raise SweepError("separate with commas or with semicolons; a height is not supported")
    if len(separators) > 1 and count == 4:
        raise SweepError("is a comma here a decimal point? Space all alike, or write (1,5; 2; 3)")


def _as_terms(value: Value) -> list[Term]:
    return [Term(CONSTANT, crisp(value))] if isinstance(value, float) else value


def _has_variable(value: Value) -> bool:
    return not isinstance(value, float) and any(term.column != CONSTANT for term in value)


def _as_float(value: Value) -> float:
    if not isinstance(value, float):
        raise SweepError("the values of a fuzzy number must be plain numbers")
    return value


def _multiply(left: Value, right: Value) -> Value:
    if isinstance(left, float):
        if isinstance(right, float):
            return crisp(left * right).a
        return scaled(right, left)
    if isinstance(right, float):
        return scaled(left, right)
    if _has_variable(left):
        left, right = right, left
    if _has_variable(left):
        raise SweepError("a product of variables is not linear")
    multiple = right[0].number
    if len(right) > 1 or not (isinstance(multiple, Trapezoid) and multiple.is_crisp):
        raise SweepError("a fuzzy number can multiply one variable only, not a sum or another one")
    terms = left if multiple.a == 1 else scaled(left, multiple.a)
    return [Term(right[0].column, term.number) for term in terms]


def _divide(left: Value, right: Value) -> Value:
    if not isinstance(right, float):
        raise SweepError("only a plain number can divide; a ratio has its own key, `denominator`")
    if right == 0:
        raise SweepError("a division by zero")
    return crisp(left / right).a if isinstance(left, float) else scaled(left, 1 / right)
