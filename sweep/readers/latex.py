"""LaTeX, turned into the text that it prints."""

import re
import unicodedata
from collections.abc import Iterator

from sweep.errors import SweepError
from sweep.model import limits
from sweep.model.spelling import ESCAPED, QUOTED, TILDE, backticked

_SIGNS = {
    **dict.fromkeys(["le", "leq", "leqq", "leqslant", "preceq", "preccurlyeq"], "<="),
    **dict.fromkeys(["ge", "geq", "geqq", "geqslant", "succeq", "succcurlyeq"], ">="),
    **dict.fromkeys(["cdot", "times", "otimes", "odot", "ast"], "*"),
    **dict.fromkeys(["dots", "ldots", "cdots"], "..."),
    **dict.fromkeys(["(", ")", ",", ";", ":", " ", ">", "\n", "quad", "qquad", "enspace"], " "),
    **dict.fromkeys(["!", "nonumber", "notag", "displaystyle", "textstyle"], ""),
    **dict.fromkeys(["limits", "rm", "bf", "it", "hfill"], ""),
    **dict.fromkeys(["[", "]", "\\", "cr", "newline"], "\n"),
    **dict.fromkeys(["{", "lbrace"], "⦃"),
    **dict.fromkeys(["}", "rbrace"], "⦄"),
    **dict.fromkeys(["to", "rightarrow", "longrightarrow"], "→"),
    **{"oplus": "+", "ominus": "-", "oslash": "/", "div": "/", "infty": "inf"},
    **{"lt": "<", "gt": ">", "lesssim": "≲", "gtrsim": "≳", "approx": "≈", "in": "∈"},
    **{"max": " max ", "min": " min ", "sum": "∑", "forall": "∀", "_": "_", "%": "%"},
}
_WORDS = ("text", "textrm", "textbf", "textit", "textnormal", "mbox", "operatorname")
_FONTS = ("mathrm", "mathit", "mathbf", "mathsf", "mathbb", "mathop", "boldsymbol", "bm")
_UNSEEN = ("label", "tag", "hspace", "phantom", "hphantom")
_PIECE = re.compile(
    rf"""{QUOTED}
    | \\texttt\{{(?P<name>(?:\\[a-z]+\{{\}}|\\\W|\\_|[^\\{{}}])++)\}}
    | \\(?P<edge>begin|end)\{{(?P<environment>[a-zA-Z]+)\*?\}}
      (?:(?:(?<=array\}})|(?<=at\}})|(?<=at\*\}}))\{{(?:[^{{}}]|\{{[^{{}}]*\}})*+\}})?
    | (?P<unseen>\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])|(?<!\d)%[^\n]*)
    | \\(?P<command>[a-zA-Z]+|.)(?:(?<=\\\\)\[[-\d. ]+[a-z]{{2}}\]|(?<=[a-z])\*)?
    | \$\$ | .""",
    re.VERBOSE | re.DOTALL,
)
_WORDS_OF_A_NAME = r"(?:[^:$\\\n<>=]|\\ )*+"
_NO_SIGN_OF_LATEX = re.compile(  # a quoted name, a remark, or a row's name such as `$5 or $6:`
    rf"{QUOTED}|(?<!\\)#.*|^{_WORDS_OF_A_NAME}(?:(?:\${_WORDS_OF_A_NAME}){{2}})*+:", re.MULTILINE
)
_UNESCAPED = {escape: sign for sign, escape in ESCAPED.items()}


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\|\}_|\$.*\$", _NO_SIGN_OF_LATEX.sub("", text)))


def from_latex(text: str) -> str:
    """Rows end at line ends. Text with no sign of LaTeX, and unknown commands, stay as they are."""
    return _with_braces(_Printer(text).until(None)) if is_latex(text) else text


def _with_braces(text: str) -> str:
    """Printed braces group what stands in them, unless they only gather rows."""
    text = re.sub(r"⦃(?= *\n)", "", text)  # as before an array
    parts, opened = re.split(f"({QUOTED}|[⦃⦄<>])", text), []
    for index, part in enumerate(parts):
        if part in ("⦃", "⦄"):
            parts[index] = ""
        if part == "⦃":
            opened.append(index)
        elif part == "⦄" and opened:
            parts[opened.pop()], parts[index] = "{}"
        elif part in ("<", ">"):
            opened.clear()
    return "".join(parts)


class _Printer:
    def __init__(self, text: str) -> None:
        self._pieces: Iterator[re.Match[str]] = _PIECE.finditer(text)
        self._depth = self._environments = 0

    def until(self, closing: str | None) -> str:
        parts = [""]
        for piece in self._pieces:
            if piece[0] == closing:
                return "".join(parts)
            text = self._print(piece)
            # Braces print nothing, but those of an index or a power tell where it ends.
            parts.append(f"{{{text}}}" if piece[0] == "{" and parts[-1] in ("_", "^") else text)
        if closing:
            raise SweepError("a { of the LaTeX is never closed")
        return "".join(parts)

    def _argument(self) -> str:
        piece = next((piece for piece in self._pieces if not piece[0].isspace()), None)
        if piece is None:
            raise SweepError("the LaTeX ends where a command needs its argument")
        return self._print(piece).replace("\n", " ")

    def _print(self, piece: re.Match[str]) -> str:
        if piece["name"]:
            escapes = r"\\[a-z]+\{\}|\\."
            return backticked(re.sub(escapes, lambda e: _UNESCAPED.get(e[0], e[0]), piece["name"]))
        if piece["edge"]:
            self._environments += 1 if piece["edge"] == "begin" else -1
            return "\n"
        if piece["command"] or piece[0] == "{":
            self._depth += 1
            limits.check_limit(self._depth, 2 * limits.NESTING, "nested braces and commands")
            text = self._command(piece["command"]) if piece["command"] else self.until("}")
            self._depth -= 1
            return text
        if piece[0] in ("&", "~", "$") or (piece[0] == "\n" and self._environments > 0):
            return " "
        return "" if piece["unseen"] else "\n" if piece[0] == "$$" else piece[0]

    def _command(self, name: str) -> str:
        if name in _SIGNS:
            return _SIGNS[name]
        if name in ("frac", "dfrac", "tfrac", "cfrac"):
            return f"(({self._argument()}) / ({self._argument()}))"
        if name in ("tilde", "widetilde"):
            return " " + TILDE + self._argument().strip()
        if name in ("underset", "overset"):
            self._argument()
            return self._argument()
        if name in (*_WORDS, *_FONTS, *_UNSEEN):
            text = self._argument()
            return text if name in _FONTS else f" {text} " if name in _WORDS else " "
        letter = name.removeprefix("var").upper().replace("LAMBDA", "LAMDA")
        case = "SMALL" if name.islower() else "CAPITAL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {letter}")
        except KeyError:
            return f"\\{name} "
