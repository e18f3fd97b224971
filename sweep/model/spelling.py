"""How names and signs are spelt: which spellings are the same, and which need quotes."""

import re
import unicodedata

_PLAIN = {
    **dict.fromkeys("−‐‑‒–—―﹣－⊖", "-"),
    **dict.fromkeys("·⋅∙•×∗✕⊗⊙⨂", "*"),
    **dict.fromkeys("⊕⨁", "+"),
    **dict.fromkeys("≤≦⩽⪯≼", "<="),
    **dict.fromkeys("≥≧⩾⪰≽", ">="),
    **dict.fromkeys("⁄∕÷⊘", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2062\ufeff", ""),
    "∞": "inf",
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
NAME = r"[^\W\d]\w*(?:(?<=_)\{[\w, ]+\})?"
QUOTED = r"`(?:[^`]|``)+`"
TILDE = "\u0303"  # the mark of a fuzzy thing, which the readers put before what it stands on
ESCAPED = {  # for LaTeX
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
}
_KEYWORD = re.compile(
    r"m(?:ax|in)(?:imi[sz]\w+|imum|_\w)?|subject(?:ed)?|such|st|and|with|where|end|free|urs|is|are"
    r"|unrestricted|nonnegative|integers?|binary|all|constraints?|objectives?|bounds?|variables"
    r"|ranking|constraint_alpha|fuzzy_variables|parameters|gauss|lr|cuts",
    re.IGNORECASE,
)
# A group with semicolons between its numbers, where a comma is a decimal point.
_SEMICOLONS = re.compile(r"[(\[][^()\[\];]*;[^()\[\]]*[)\]]")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d++),(\d++)(?![.,])")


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


def spelling(name: str) -> str:
    """The name that a result shows: x1 for x_1 and x_{1}, but plant_2 for plant_2."""
    if name.isalnum():
        return name
    name = re.sub(r"\{(.*)\}", lambda inner: re.sub("[, ]+", "_", inner[1].strip()), name)
    return re.sub(r"^([^\W\d_])_(?=\d)", r"\1", name)


def key(name: str) -> str:
    """What all spellings of one variable have in common."""
    if name.isascii() and name.isalnum():
        return name
    name = plain(name)
    return re.sub(r"(?<=[^\W\d_])_(?=\d)", "", spelling(name)) if re.fullmatch(NAME, name) else name


def quote(name: str) -> str:
    """A name as the notation must write it."""
    is_plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and not is_not_finite(name)
    return name if is_plain else backticked(name)


def is_ordinary(name: str) -> bool:
    """Whether a name can stand bare anywhere in a whole model, and be read as itself."""
    return quote(name) == spelling(name) == name and not _KEYWORD.fullmatch(name)


def backticked(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def unquote(text: str) -> str:
    return text[1:-1].replace("``", "`")


def is_not_finite(word: str) -> bool:
    """Also before a variable with no space between, as in "infx1"."""
    return bool(re.fullmatch(r"(?:nan|inf|infinity)(?:[a-z]_?\d+)?", word, re.IGNORECASE))
