"""The algebraic notation, read by recursive descent.

    objective = [sense] [name "="] sum
    row       = [name ":"] chain {", " chain}
    chain     = sum {"," sum} relation sum [relation sum]
    sum       = {sign} product {sign {sign} product}
    product   = factor {["*" | "/"] factor}
    factor    = (number | symbol | "(" sum ")" | "{" sum "}") ["^" number] | variable | shape
    shape     = [name] "(" sum {"," sum} ")" | "[" sum "," sum "]"

Whatever could be read in two ways is refused.
"""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from sweep.errors import SweepError, unknown, warn
from sweep.model import limits
from sweep.model.algebra import CONSTANT, FLIPPED, Term, collect
from sweep.model.formulas import Crisp, Formula
from sweep.model.names import Variables
from sweep.model.shapes import SHAPES, FuzzyNumber, crisp
from sweep.model.spelling import NAME, QUOTED, TILDE, is_not_finite, key, spelling, unquote
from sweep.model.varying import Corners, shaped, trapezoid
from sweep.readers import hints
from sweep.readers.latex import from_latex
from sweep.readers.scope import symbols_in_scope
from sweep.readers.tokens import Token, fault, prepared, tokens
from sweep.readers.values import (
    AMBIGUOUS,
    Quotient,
    Value,
    as_crisp,
    as_terms,
    divide,
    has_variable,
    multiply,
)

SENSE = r"(?i:m(?:ax|in)(?:imi[sz](?:e|ation|ing)|imum)?)"
SUBJECT_TO = r"(?i:subject(?:ed)?\s+to|such\s+that|subj\.\s*to|s\.\s?t\b\.?|s\.\s?to\b|s/t\b)"

_ONE = crisp(1.0)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
ROW_NAME = re.compile(rf"\s*+(?:({QUOTED})\s*|((?:(?!cuts\s*\()[^:`<>=≤≥]){{1,255}})):")
_TILDED = re.compile(rf"{TILDE}\s*+(?:{NAME}|{QUOTED})")
_NUMBERED = re.compile(r"\(\d+\)\s|\d+\.\s")
_LEAD = re.compile(rf"\s*+{SUBJECT_TO}[\s:,]*+")
_SENSE = re.compile(rf"\s*+({SENSE})(?:\s*+_\{{[^{{}}]{{1,40}}\}}|\s*+_[a-z]\b|\b)[.:]?")
HEAD = re.compile(
    rf"\s*+{TILDE}?({QUOTED}|[^\W\d]\w*+(?:\{{[\w, ]++\}})?)"
    r"\s*+(?:\([^()=]{1,80}\)\s*+)?(?::?=|:|≈)"
)


class Objective(NamedTuple):
    sense: str | None
    numerator: list[Term]
    denominator: list[Term] | None


class Side(NamedTuple):
    terms: list[Term]
    bare: bool  # a variable and nothing else


class Comparison(NamedTuple):
    left: Side
    relation: str
    right: Side


def _is_run_together(left: list[Term], middle: list[Term], right: list[Term]) -> bool:
    """As `x + y <= 15 - x + 2 y <= 2` is, when a line end was lost."""
    starts_with_number = middle[0].column == CONSTANT and has_variable(middle)
    return starts_with_number and has_variable(left) and not has_variable(right)


class Reader:
    """Reads the expressions of one problem.

    `numbers` are coefficients known by name, and `symbols` the words that stand for a crisp number
    of the cell.
    """

    def __init__(
        self,
        variables: Variables,
        numbers: Mapping[str, FuzzyNumber] | None = None,
        symbols: Mapping[str, Formula] | None = None,
    ) -> None:
        self.variables, self.numbers = variables, numbers or {}
        self.symbols = symbols_in_scope() if symbols is None else symbols
        self.lone_symbols: set[str] = set()  # those that stood as a term, as a variable would
        self.among_variables: set[str] = set()  # those of them that were added to a variable
        self.tilded: dict[str, None] = {}  # the variables that were marked as fuzzy
        self._indexed = {key(name): name for name in self.symbols if name[-1].isdigit()}
        self._exponents: dict[str, str] = {}
        self._glued: dict[str, str] = {}  # as the 3e-2 of `3e-2f`, by its letter

    def objective(self, text: str, rows: Iterable[object] = ()) -> Objective:
        """With all that a paper puts around it. `rows` tell if a word like max is a variable."""
        self._start(text)
        sense = _SENSE.match(self._text)
        rest = self._text[sense.end() :] if sense else self._text
        if sense and self._is_variable(sense[0].strip(), rest, rows):
            sense, rest = None, self._text
        if head := HEAD.match(rest):
            rest = rest[head.end() :]
        self._start(rest.rstrip(",;. \t\n").strip(), in_objective=True)
        value = self._sum()
        self._expect("end")
        if not isinstance(value, Quotient):
            value, denominator = as_terms(value), None
            if sense or head:
                self._check_slash(value)
        else:
            value, denominator = value
        return Objective(sense[1] if sense else None, value, denominator)

    def _is_variable(self, word: str, rest: str, rows: Iterable[object]) -> bool:
        """Whether a first word such as max is a variable, as in `max - min`."""
        operators = r"-|\s*+(?:$|[+*/]|-\s)" if word.islower() else r"\s*+(?:$|[+*/])"
        is_known = word in self.variables or word in self.symbols
        if rest.lstrip().startswith("-") and word.isalpha():
            term = re.compile(rf"(?<![^\W\d]){word}\b")
            is_known |= any(term.search(str(row).rpartition(":")[2]) for row in rows)
        return word[-1] != ":" and (is_known or bool(re.match(operators, rest)))

    def _check_slash(self, terms: list[Term]) -> None:
        """In `2 x + 3 / 4 x + 5` a paper's ratio has lost its brackets. `3/4 x + y` is fine."""
        if len(self._slashes) != 1 or self._slashes[0][1] == len(self._text):
            return
        slash, columns = self._slashes[0][0], [term.column for term in terms]
        spaced = " " in self._text[max(slash.start - 1, 0) : slash.start + 2]
        after_a_term = re.search(r"\w\s*[-+]", self._text[: slash.start])
        if spaced or len(set(columns)) < len(columns) or (after_a_term and CONSTANT in columns):
            raise self._fault(f"{AMBIGUOUS}, or a fraction as (3/4) x", slash)

    def expression(self, text: str) -> list[Term]:
        self._start(text)
        terms = as_terms(self._sum())
        self._expect("end")
        return terms

    def number(self, text: str) -> FuzzyNumber:
        terms = collect(self.expression(text)) or [Term(CONSTANT, crisp(0.0))]
        if len(terms) > 1 or terms[0].column != CONSTANT:
            raise SweepError(f"{text!r} is not one number")
        return terms[0].number

    def row(self, text: str) -> tuple[str, list[Comparison]]:
        """Its name, if it has one, and its comparisons: `x1, x2 >= 0` and `1 <= x <= 4` are two."""
        name, text = "", from_latex(text)
        if lead := _LEAD.match(text):
            text = text[lead.end() :]
        if named := ROW_NAME.match(text):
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
        two_rows = len(groups) == 3 and len(groups[1]) > 1 and has_variable(groups[0][0].terms)
        if len(groups) == 3 and _is_run_together(*(group[0].terms for group in groups)):
            warn("this is read as a chain, a <= b <= c; if it is two rows, put ; between them")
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
            if text := self._glued.get(name):
                warn(
                    f"{text} is read as one number, though {name} is a variable; if a multiple of "
                    f"{name} is meant, write {text.replace(name, f' {name} ')}"
                )

    def _start(self, text: str, in_objective: bool = False) -> None:
        self._text, self._in_objective = prepared(text), in_objective
        self._slashes: list[tuple[Token, int]] = []  # outside brackets, and where the divisor ends
        self._lone: list[str] = []
        self._slash: Token | None = None  # the last
        self._tokens = tokens(self._text)
        if self._indexed:
            self._tokens = map(self._as_symbol, self._tokens)
        self._token, self._depth = next(self._tokens), 0

    def _as_symbol(self, token: Token) -> Token:
        """A parameter b1 may be written b_1 or b_{1}, as a variable may."""
        name = self._indexed.get(key(written_name(token.text))) if token.kind == "name" else None
        return token._replace(text=name) if name else token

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
        hint = hints.for_token(self._token)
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
        terms = as_terms(self._sum())
        text = self._text[first.start : self._token.start].strip()
        alone = text == first.text or bool(_TILDED.fullmatch(text))
        return Side(terms, alone and terms[0].column != CONSTANT)

    def _sum(self) -> Value:
        outer, self._lone = self._lone, []
        value = self._signed()
        if self._token.kind in ("+", "-"):
            terms = self._summand(value)
            while self._token.kind in ("+", "-"):
                terms += self._summand(self._signed())
            varies = any(isinstance(term.number, Corners) for term in terms)
            value = number if varies and isinstance(number := as_crisp(terms), Formula) else terms
        if self._lone and (not self._depth or has_variable(value)):
            self.lone_symbols.update(self._lone)
            self.among_variables.update(self._lone if has_variable(value) else ())
        self._lone = outer
        return value

    def _summand(self, value: Value) -> list[Term]:
        if isinstance(value, Quotient):
            raise self._fault(f"{AMBIGUOUS}; a sum of ratios is not solved", self._slash)
        return as_terms(value)

    def _signed(self) -> Value:
        negative = False
        for _ in range(2):
            if self._token.kind in ("+", "-"):
                negative ^= self._take().kind == "-"
        value = self._product()
        return multiply(-1.0, value) if negative else value

    def _product(self) -> Value:
        last = self._token
        value = other = self._factor()
        lone, divided = [last.text] * (last.text in self.symbols), False
        count = 1
        while self._token.kind in ("*", "/") or self._is_beside(last, other):
            token = self._take() if self._token.kind in ("*", "/") else self._token
            last, count = self._token, count + 1
            limits.check_limit(count, limits.NESTING, "factors in a product")
            other = self._factor()
            lone += [last.text] * (last.text in self.symbols)
            if token.kind in _CLOSING:
                self._check_bracket(value, other, token)
            if token.kind == "/":
                self._slash, divided = token, self._in_objective
                self._slashes += [(token, self._token.start)] * (not self._depth)
            elif isinstance(value, Quotient) or (
                divided and all(map(has_variable, [value, other]))
            ):
                raise self._fault(AMBIGUOUS, self._slash)
            try:
                if token.kind == "/":
                    value = divide(value, other, self._in_objective)
                else:
                    value = multiply(value, other)
            except SweepError as error:
                raise self._fault(f"{error}{hints.for_product(last)}", token) from None
        if lone and not has_variable(value):
            self._lone += lone
        return value

    def _is_beside(self, last: Token, factor: Value) -> bool:
        """Whether a factor follows with no sign between. A number may, in `(1 - α) 4`."""
        if self._token.kind == "number":
            return last.kind == "(" and isinstance(as_crisp(factor), Formula)
        if self._token.text in ("free", "unrestricted") and has_variable(factor):
            raise self._fault("a free variable is written bounds = { x = [-inf, inf] }")
        return self._token.kind in ("name", "quoted", *_CLOSING, TILDE)

    def _check_bracket(self, value: Value, inside: Value, bracket: Token) -> None:
        if has_variable(value) and not isinstance(as_crisp(inside), Formula):  # x(1) is not x · 1
            hint = "; write an index as x1, and a remark after #"
            raise self._fault(f"an operator is missing before this bracket{hint}", bracket)
        if isinstance(inside, float):
            raise self._fault("is this an equation's number? Take it out, or write *", bracket)

    def _factor(self) -> Value:
        token = self._token
        if token.kind in _CLOSING:
            return self._raised(self._group(None))
        if token.kind == TILDE:
            self._take()
            marked = self._token
            if marked.kind not in ("name", "quoted") or marked.text in (*self.symbols, *SHAPES):
                raise self._fault(hints.for_tilde(marked), token)
            if has_variable(value := self._factor()):
                self.tilded[self.name_of(marked)] = None
            return value
        if token.kind not in ("name", "quoted"):
            return self._power()
        self._take()
        if token.kind == "name":
            if token.text in self.numbers:
                return [Term(CONSTANT, self.numbers[token.text])]
            if token.text in self.symbols:
                return self._raised(self.symbols[token.text])
            if is_not_finite(token.text):
                raise self._fault("a coefficient must be finite, not NaN or infinity", token)
            if self._token.kind == "(" and token.text in SHAPES:
                return self._group(token.text)
            if self._token.kind == "(" and token.text.isalpha() and len(token.text) > 1:
                self._check_word(token)
        try:
            return [Term(self.variables.column(self.name_of(token)), _ONE)]
        except SweepError as error:
            raise self._fault(error, token) from None

    def _check_word(self, token: Token) -> None:
        """Before a bracket stands a shape, or a variable that the level multiplies."""
        inside = self._text[self._token.start :][:100].partition(")")[0]
        if "," in inside or not any(symbol in inside for symbol in self.symbols):
            raise self._fault(hints.for_call(token) or unknown("shape", token.text, SHAPES), token)

    def name_of(self, token: Token) -> str:
        is_own = token.text[-1] == "]" and token.text in self.variables
        return token.text if is_own else written_name(token.text)

    def _raised(self, base: Value) -> Value:
        """A formula, to the whole power that follows it, if one does."""
        if self._token.kind != "^" or not isinstance(formula := as_crisp(base), Formula):
            return base
        token, power = self._token, self._exponent()
        if not (power.isdigit() and len(power) == 1):
            raise self._fault("the power of a formula is a whole number in 0…9", token)
        return math.prod([formula] * int(power), start=1.0)

    def _exponent(self) -> str:
        self._take()
        closing = {"{": "}", "(": ")"}.get(self._token.kind)
        if closing:
            self._take()
        sign = self._take().text if self._token.kind in ("+", "-") else ""
        power = sign + self._expect("number").text
        if closing:
            self._expect(closing)
        return power

    def _power(self) -> float:
        token = self._expect("number")
        value = float(token.text)
        digits, _, exponent = token.text.replace("E", "e").partition("e")
        if exponent.isdigit():
            self._exponents[token.text[len(digits) :]] = token.text
        elif exponent and self._token[::2] == ("name", token.start + len(token.text)):
            self._glued[token.text[len(digits)]] = token.text
        if self._token.kind == "^":
            power = self._exponent()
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
        self._expect(_CLOSING[opening.kind])
        self._depth -= 1
        if len(items) == 1 and not shape:
            return items[0]
        try:
            values = [_as_value(item) for item in items]
            if shape:
                return [Term(CONSTANT, shaped(shape, values))]
            _check_brackets(opening.kind, len(values), separators)
            return [Term(CONSTANT, trapezoid(values))]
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


def written_name(word: str) -> str:
    """x1 for x_1, x_{1} and x[1]; and whatever stands in backticks."""
    if word.startswith("`"):
        return unquote(word)
    return spelling(word.replace("[", "_{").replace("]", "}"))


def _check_brackets(opening: str, count: int, separators: set[str]) -> None:
    if count not in {"[": (2,), "(": (3, 4), "{": ()}[opening]:
        raise SweepError(
            f"{count} values: write (a, b, c) for a triangle, (a, b, c, d) for a trapezoid, [a, b] "
            "for an interval, and (1,5; 2; 3) with decimal commas"
        )
    if ";" in separators and len(separators) > 1:
        raise SweepError("separate with commas or with semicolons; a height is not supported")
    if len(separators) > 1 and count == 4:
        raise SweepError("is a comma here a decimal point? Space all alike, or write (1,5; 2; 3)")


def _as_value(value: Value) -> Crisp:
    number = as_crisp(value)
    # A sum of plain numbers here, as in (1, 2 -3, 4), has lost a comma.
    if number is None or (isinstance(number, float) and isinstance(value, list)):
        raise SweepError("the values of a fuzzy number must be plain numbers")
    return number
