"""Text as papers print it, split into the tokens of the notation."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from sweep.errors import SweepError

_PLAIN = {
    **dict.fromkeys("−‐‑‒–—―﹣－", "-"),
    **dict.fromkeys("·⋅∙•×∗✕", "*"),
    **dict.fromkeys("≤≦⩽", "<="),
    **dict.fromkeys("≥≧⩾", ">="),
    **dict.fromkeys("⁄∕÷", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2062\ufeff", ""),
    "∞": "inf",
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SPELLED = {
    **dict.fromkeys(["=<", r"\le", r"\leq", r"\leqslant"], "<="),
    **dict.fromkeys(["=>", r"\ge", r"\geq", r"\geqslant"], ">="),
    **dict.fromkeys([r"\cdot", r"\times"], "*"),
    "==": "=",
    "**": "^",
}
_NAME = r"[^\W\d]\w*(?:(?<=_)\{[\w, ]+\})?"
QUOTED = r"`(?:[^`]|``)+`"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>{_NAME}) | (?P<quoted>{QUOTED})
    | (?P<sign><=|>=|=<|=>|==|\*\*|\\[a-z]+|\S)
    )""",
    re.VERBOSE,
)
# A group with semicolons between its numbers, where a comma is a decimal point.
_SEMICOLONS = re.compile(r"[(\[][^()\[\];]*;[^()\[\]]*[)\]]")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d++),(\d++)(?![.,])")


class Token(NamedTuple):
    kind: str  # "number", "name", "quoted", "end", or the sign itself
    text: str
    start: int


def plain(text: str) -> str:
    """ASCII for what has an ASCII meaning. Quoted names are left alone."""
    parts = re.split(f"({QUOTED})", text)
    for index in range(0, len(parts), 2):
        part = parts[index]
        if not part.isascii():
            part = unicodedata.normalize("NFC", part)
            part = re.sub(
                "[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), part
            )
            part = re.sub("[₀-₉]+", _subscript, part)
            part = re.sub(r"[^\x00-\x7f]", lambda found: _plain_character(found[0]), part)
        parts[index] = _SEMICOLONS.sub(lambda g: _DECIMAL_COMMA.sub(r"\1.\2", g[0]), part)
    return "".join(parts)


def _subscript(run: re.Match[str]) -> str:
    """After a letter it is part of a name. Elsewhere it must not pass for a digit."""
    follows_name = run.string[run.start() - 1 : run.start()].isalpha()
    return ("" if follows_name else "_") + unicodedata.normalize("NFKC", run[0])


def _plain_character(character: str) -> str:
    if character in _PLAIN:
        return _PLAIN[character]
    same = unicodedata.normalize("NFKC", character)
    # The space makes 1½ an error and not 11/2.
    return f" {same.replace('⁄', '/')}" if "⁄" in same else same


def tokens(text: str) -> Iterator[Token]:
    """Of `plain` text. The last token is "end", for ever."""
    for found in _TOKEN.finditer(text.rstrip()):
        kind = str(found.lastgroup)
        word = found[kind]
        yield Token(_SPELLED.get(word, word) if kind == "sign" else kind, word, found.start(kind))
    while True:
        yield Token("end", "", len(text))


def spelling(name: str) -> str:
    """The name that a result shows: x1 for x_1 and x_{1}, but plant_2 for plant_2."""
    name = re.sub(r"\{(.*)\}", lambda inner: re.sub("[, ]+", "_", inner[1].strip()), name)
    return re.sub(r"^([^\W\d_])_(?=\d)", r"\1", name)


def key(name: str) -> str:
    """What all spellings of one variable have in common."""
    name = plain(name)
    return (
        re.sub(r"(?<=[^\W\d_])_(?=\d)", "", spelling(name)) if re.fullmatch(_NAME, name) else name
    )


def quote(name: str) -> str:
    """A name as the notation must write it."""
    is_plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and not is_not_finite(name)
    return name if is_plain else f"`{name.replace('`', '``')}`"


def unquote(text: str) -> str:
    return text[1:-1].replace("``", "`")


def is_not_finite(word: str) -> bool:
    """Also before a variable with no space between, as in "infx1"."""
    return bool(re.fullmatch(r"(?:nan|inf|infinity)(?:[a-z]_?\d+)?", word, re.IGNORECASE))


def fault(text: str, position: int, message: str) -> SweepError:
    """An error that quotes the text around a position."""
    start = max(position - 12, 0)
    near = " ".join(text[start : position + 24].split())
    near = "…" * (start > 0) + near + "…" * (position + 24 < len(text))
    return SweepError(f"{message} (at character {position + 1}, in {near!r})")
