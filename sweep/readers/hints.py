"""What to type in place of a form that papers print and the notation does not read."""

from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.spelling import TILDE
from sweep.readers.tokens import Token

_WRITE_OUT = "write every term and every row out, with a number for each index"
_SOFT = "write a soft row with its tolerance, as in x <= 10 + 4 (1 - alpha)"
_SIGNS = {
    ",": "a decimal comma is read only within (1,5; 2; 3), and thousands are not separated",
    "<": "strict inequalities are not linear programming; write <=",
    ">": "strict inequalities are not linear programming; write >=",
    "^": "a power of a variable is a product of variables, not linear; write x^L as x_L",
    "number": "an operator is missing before it; write x1, 1000 and 2.5, not x 1, 1 000 and 2 1/2",
    "%": "write a per cent as a share, such as 0.05",
    "|": "an absolute value is not linear; write it as two rows",
    "∈": "write a range as 0 <= x <= 1; integer variables are not solved",
    "≠": "a linear program cannot say this; write <= or >=",
    "≈": "write = for an equation; its fuzzy sides are compared by `ranking`",
    "±": "write the number as an interval [a, b], or as a triangle (a, b, c)",
    "'": "write a name with such a sign in backticks, as in `x'`",
    **dict.fromkeys(["<=", ">=", "="], "write a comparison as a constraint of its own"),
    **dict.fromkeys("∑∀.", _WRITE_OUT),
    **dict.fromkeys("≲≳⪅⪆~", _SOFT),
    **dict.fromkeys("$€£¥₹", "leave out the currency sign"),
    **dict.fromkeys("⟨〈", "write round brackets"),
    **dict.fromkeys(["\\bar", "\\hat", "\\overline", "\\underline"], "write a name such as x_bar"),
    "\\over": "write \\frac{numerator}{denominator}",
}
_INDEXED = ("for", "forall", "all", "sum", "i", "j")


def for_token(token: Token) -> str | None:
    if token.kind.startswith("\\"):
        return _SIGNS.get(token.kind, "this LaTeX command is not read; write what it prints")
    return _SIGNS.get(token.kind)


def for_tilde(marked: Token) -> str:
    if marked.kind in ("<=", ">=", "="):
        return _SOFT
    return "a tilde does not say how fuzzy a number is; write its values, as (1, 2, 3)"


def for_call(word: Token) -> str | None:
    if word.text.casefold() in ("abs", "min", "max", "sqrt", "log", "ln", "exp"):
        return f"{word.text}(…) is not linear"
    return _WRITE_OUT if word.text.casefold() == "sum" else None


def for_product(factor: Token) -> str:
    """What to add to the error of a product, whose last factor this is."""
    if factor.kind == TILDE:
        return "; for a fuzzy coefficient, write its numbers, as (1, 2, 3)"
    if factor.text in _INDEXED:
        return f"; {_WRITE_OUT}"
    if factor.text in LEVEL_SPELLINGS:
        return f"; {factor.text} is a variable here"
    if factor.text.casefold() in ("integer", "integers", "int", "binary"):
        return "; integer variables are not solved, so leave that out"
    is_word = factor.kind == "name" and factor.text.isalpha() and len(factor.text) > 2
    return "; leave out units and words, and write a name without spaces" if is_word else ""
