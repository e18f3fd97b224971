"""The tokens of the notation."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from sweep.errors import SweepError
from sweep.model.spelling import NAME, QUOTED, TILDE, plain
from sweep.readers.latex import from_latex

_SPELLED = {"=<": "<=", "=>": ">=", "==": "=", "**": "^"}
_INDEX = r"(?<!\d)\[\s?\w++(?:,\s?\w++)*+\s?\]"  # x[1], but not x1[2, 3]
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>(?:α(?=[A-Za-z])|{NAME}(?:{_INDEX})?)) | (?P<quoted>{QUOTED})
    | (?P<sign><=|>=|=<|=>|==|\*\*|\\[a-zA-Z]+|\S)
    )""",
    re.VERBOSE,
)
_TILDED = re.compile(rf"([^\W_]){TILDE}|({QUOTED})")
# Unicode joins some letters with their tilde. In a paper, such a letter alone is a fuzzy variable.
_JOINED = re.compile(rf"(?<![^\W\d])([ãẽĩõũṽỹÃẼĨÕŨṼỸ])(?![^\W\d_])|({QUOTED})")


class Token(NamedTuple):
    kind: str  # "number", "name", "quoted", "end", or the sign itself
    text: str
    start: int


def prepared(text: str, from_paper: bool = False) -> str:
    """Plain text, with each tilde before what it stands on. Preparing it again changes nothing."""
    text = plain(from_latex(text))
    text = _JOINED.sub(_tilde_first, text) if from_paper else text
    return text if text.isascii() else _TILDED.sub(_tilde_first, text)


def _tilde_first(found: re.Match[str]) -> str:
    return found[2] or f" {TILDE}{unicodedata.normalize('NFD', found[1])[0]}"


def tokens(text: str) -> Iterator[Token]:
    """Of `prepared` text. The last token is "end", for ever."""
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
