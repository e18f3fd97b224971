"""The tokens of the notation."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sweep.errors import SweepError
from sweep.model.spelling import NAME, QUOTED

_SPELLED = {
    **dict.fromkeys(["=<", r"\le", r"\leq", r"\leqslant"], "<="),
    **dict.fromkeys(["=>", r"\ge", r"\geq", r"\geqslant"], ">="),
    **dict.fromkeys([r"\cdot", r"\times"], "*"),
    "==": "=",
    "**": "^",
}
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>{NAME}) | (?P<quoted>{QUOTED})
    | (?P<sign><=|>=|=<|=>|==|\*\*|\\[a-z]+|\S)
    )""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "name", "quoted", "end", or the sign itself
    text: str
    start: int


def tokens(text: str) -> Iterator[Token]:
    """Of `plain` text. The last token is "end", for ever."""
    for found in _TOKEN.finditer(text.rstrip()):
        kind = str(found.lastgroup)
        word = found[kind]
        yield Token(_SPELLED.get(word, word) if kind == "sign" else kind, word, found.start(kind))
    while True:
        yield Token("end", "", len(text))


def fault(text: str, position: int, message: str) -> SweepError:
    """An error that quotes the text around a position."""
    start = max(position - 12, 0)
    near = " ".join(text[start : position + 24].split())
    near = "…" * (start > 0) + near + "…" * (position + 24 < len(text))
    return SweepError(f"{message} (at character {position + 1}, in {near!r})")
