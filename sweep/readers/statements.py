"""A whole model, as a paper prints it, cut into its objectives and its rows."""

import re
from collections.abc import Iterator
from itertools import accumulate
from string import ascii_lowercase
from typing import NamedTuple

from sweep.errors import SweepError, shorten, warn
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.shapes import SHAPES
from sweep.model.spelling import NAME, QUOTED, key
from sweep.readers.latex import is_latex
from sweep.readers.notation import HEAD, SENSE, SUBJECT_TO
from sweep.readers.scope import parameters_in_scope
from sweep.readers.tokens import prepared

_LEAD = re.compile(rf"(?:\(?[\w -]{{1,20}}(?:\):?|:)\s*+|and\s++)?({SENSE})(?![^\W_]|_\w\w)[.:]?")
_PIECE = re.compile(
    rf"""{QUOTED} | _\{{[\w,\x20]*+\}} | (?P<open>[(\[]) | (?P<close>[)\]])
    | (?P<comment>\#[^\n]*+|[⎧⎨⎩⎪])
    | (?P<rows>(?<![\w.]){SUBJECT_TO}(?i:(?:\x20the)?\x20constraints?\b)?[:,]?
      | (?<![^\n;])[\x20\t]*+(?i:st|constraints)\b:?+(?!\s*[-+<=>]))
    | (?P<stop>[\n;]) | \w++ | .""",
    re.VERBOSE,
)
_QUOTED = re.compile(QUOTED)
_REMARK = re.compile(
    r"(?<=[\w)\],.]) (?:\.{2,}+ ?)?[(\[](?![j-uw-zα-ω][)\]])([^\W\d_]\w*+(?:[ -]\w++)*+)[)\]][,.]?$"
)
_TOWARDS = re.compile(rf"(?:→|⟶|->) ?({SENSE}) ?[,.]?$")
_ITEM = re.compile(r"(?:\(?(\w{1,4})\)|(\d{1,3})\.|\*) (?=.)")
_ROMAN = [
    tens + ones
    for tens in ("", "x")
    for ones in ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
]
_SEPARATORS = (",", "and", "with", "where")
_EQUATION_NUMBER = re.compile(r"(?<=[\w)\]`,.])\s++(?:\.{2,}+\s*+)?\(\d+(?:\.\d+)*[a-z]?\)$")


class Statement(NamedTuple):
    text: str
    place: str  # empty in LaTeX, whose lines are not those of the file


def is_model(text: str) -> bool:
    """Whether a text is a whole model, and not just an expression or the name of a file."""
    text = _QUOTED.sub("x", text)
    has_sense = re.search(rf"(?<![^\W_]){SENSE}(?![^\W_])", text)
    has_rows = re.search(rf"[<>]=|=[<>]|[≤≥≦≧⩽⩾⪯⪰]|(?<![\w.]){SUBJECT_TO}\s", text)
    return bool(
        has_sense and (has_rows or re.search(rf"\\(?:[lg]e|prec|succ)|\{{ ?{SUBJECT_TO}", text))
    )


def has_relation(text: str) -> bool:
    return bool(re.search("[<=>]", _QUOTED.sub("", text)))


def split(text: str) -> tuple[list[Statement], list[Statement]]:
    """The objectives, each of which starts with its sense and a colon, and the other statements."""
    lines = list(_lines(text))
    start = next((i for i, line in enumerate(lines) if line and _LEAD.match(line.text)), None)
    if start is None:
        raise SweepError("no line starts with Maximize or Minimize")
    for line in lines[:start]:  # a title is skipped, but no row is
        if line and re.search("[<>]", line.text):
            raise SweepError(f"{shorten(line.text)!r} stands before the objective; move it below")
    lines = lines[start:]
    ends = (i for i, line in enumerate(lines) if line is None or re.search("[<>]", _bare(line)))
    end = next(ends, len(lines))
    is_marked = end < len(lines) and lines[end] is None
    above = _joined([line for line in lines[:end] if line], in_rows=False)
    if not is_marked:  # then an equation is a row, and not one more objective
        count = next((i for i, s in enumerate(above) if not _LEAD.match(s.text)), len(above))
        count += sum(not has_relation(s.text) for s in above[count : count + 1])
        above, rest = above[:count], above[count:]
    else:
        rest = []
    below = _joined(_unlisted(rest + [line for line in lines[end:] if line]), in_rows=True)
    bare = _without_remarks(above + below)
    if not (objectives := _objectives(bare[: len(above)])):
        raise SweepError("there is no objective; write one after Maximize, and then `subject to`")
    return objectives, bare[len(above) :]


def _unlisted(lines: list[Statement]) -> list[Statement]:
    """Without the marks of a list: bullets, or labels that count 1, 2, … or a, b, … or i, ii, …."""
    items = [_ITEM.match(line.text) for line in lines]
    if len(lines) > 1 and all(line.place and line.text.startswith("- ") for line in lines):
        warn("the dash before every row is read as a minus. Take it out, or the space after it")
    if not (items and items[0]):
        return lines
    marks = [(item[1] or item[2] or "*").lower() for item in items if item]
    counts = (ascii_lowercase, _ROMAN, [str(count + 1) for count in range(len(marks))])
    if {*marks} != {"*"} and all(marks != list(count[: max(len(marks), 2)]) for count in counts):
        return lines
    return [
        Statement(text[item.end() if item else 0 :], place)
        for (text, place), item in zip(lines, items, strict=True)
    ]


def _bare(statement: Statement) -> str:
    return _QUOTED.sub("", statement.text)


def _lines(text: str) -> Iterator[Statement | None]:
    """None stands for "subject to". A line goes on while a bracket is open."""
    text = text.replace("⋯", "...")
    numbered, parts, depth, line, first = not is_latex(text), [""], 0, 1, 1
    for piece in _PIECE.finditer(prepared(text, from_paper=True) + "\n"):
        kind = piece.lastgroup
        depth = max(depth + (kind == "open") - (kind == "close"), 0)
        line += piece[0].count("\n")
        if kind in ("stop", "rows") and not depth:
            words = _EQUATION_NUMBER.sub("", "".join(parts).strip())
            if towards := _TOWARDS.search(words):
                words = f"{towards[1]} {words[: towards.start()].rstrip(' -')}"
            if words:
                yield Statement(words, f"line {first}" if numbered else "")
            if kind == "rows":
                yield None
            parts, first = [""], line
        elif kind != "comment" and not (piece[0].isspace() and parts[-1] == " "):
            parts.append(" " if piece[0].isspace() else piece[0])
    if depth:
        raise SweepError(f"a bracket is never closed in {shorten(''.join(parts))!r}")


def _joined(lines: list[Statement], in_rows: bool) -> list[Statement]:
    """A line goes on from the last if a sign stands between them, unless each is a whole row."""
    groups: list[list[Statement]] = []
    whole = False
    for line, ahead in zip(lines, _next_relations(lines), strict=True):
        if not in_rows and re.fullmatch("[-_─━]{3,}", line.text):
            raise SweepError(
                f"{line.place}{': ' * bool(line.place)}if this is a fraction's bar, write "
                "(numerator) / (denominator) on one line"
            )
        related = has_relation(line.text)
        goes_on = line.text[0] in "*/<=>" or (line.text[0] in "+-" and not (whole and related))
        if in_rows and whole and goes_on and not related and ahead[:1] in ("+", "-", "<", "=", ">"):
            if ahead[0] in "+-":
                raise SweepError(
                    f"{line.place}{': ' * bool(line.place)}does {shorten(line.text)!r} end the row "
                    "above, or start the one below? Write each row on one line"
                )
            goes_on = False
        last = groups[-1][-1].text if groups else ""
        is_lead = not in_rows and _LEAD.fullmatch(last)
        is_open = last.endswith((*"+-*/<=>", *":" * in_rows)) and last.casefold() != "bounds:"
        if last and (is_open or is_lead or (goes_on and last.casefold() != "bounds:")):
            if not in_rows and not is_open and line.text[0] == "-":
                _check_not_a_denominator(last, line)
            groups[-1].append(line)
            whole |= related
            continue
        groups.append([line])
        whole = related or not in_rows
    return [Statement(" ".join(s.text for s in group), group[0].place) for group in groups]


def _check_not_a_denominator(above: str, line: Statement) -> None:
    """A fraction that is copied from a page loses its bar. A sum seldom names a variable twice."""
    names = [set(re.findall(NAME, text.rpartition("=")[2])) for text in (above, line.text)]
    if names[0] & names[1] - {*SHAPES, *LEVEL_SPELLINGS, *parameters_in_scope()}:
        warn(
            f"{line.place}{': ' * bool(line.place)}{shorten(line.text)!r} is added to the line "
            "above. If it is a denominator, write (numerator) / (denominator) on one line"
        )


def _next_relations(lines: list[Statement]) -> list[str]:
    """For each line, the next one that has a relation, if only signed lines stand between."""
    found = [""]
    for text, _ in reversed(lines[1:]):
        found.append(text if has_relation(text) else found[-1] if text[0] in "+-" else "")
    return found[::-1][: len(lines)]


def _without_remarks(lines: list[Statement]) -> list[Statement]:
    """In `x + y <= 18 (labour)` or `… (ii)`, a word that stands nowhere else is no variable."""
    remarks = [_REMARK.search(line.text) for line in lines]
    bare = [
        Statement(text[: remark.start()] if remark else text, place)
        for (text, place), remark in zip(lines, remarks, strict=True)
    ]
    texts = (text.rpartition(":")[2] for text, _ in bare)  # a row's name is no variable
    words = {key(word) for text in texts for word in re.findall(r"[^\W\d]\w*+", text)}
    words.update(LEVEL_SPELLINGS, parameters_in_scope(), ["integer", "integers", "binary"])
    return [
        line if remark and not words.isdisjoint(map(key, remark[1].split("-"))) else cut
        for line, cut, remark in zip(lines, bare, remarks, strict=True)
    ]


def at_commas(text: str) -> list[str]:
    """Cut at commas and joining words outside brackets. A comma between digits is a number's."""
    parts, depth, start = [], 0, 0
    for piece in _PIECE.finditer(text):
        depth += (piece.lastgroup == "open") - (piece.lastgroup == "close")
        in_number = re.fullmatch(r"\d,\d", text[piece.start() - 1 : piece.end() + 1])
        if not depth and piece[0].casefold() in _SEPARATORS and not in_number:
            parts.append(text[start : piece.start()])
            start = piece.end()
    return [part.strip() for part in [*parts, text[start:]] if part.strip()]


def _objectives(statements: list[Statement]) -> list[Statement]:
    found: list[Statement] = []
    sense = ""
    for text, place in statements:
        listed = False
        for part in at_commas(text.rstrip(".")):
            if lead := _LEAD.match(part):
                sense, part = (
                    lead[1].casefold(),
                    re.sub(r"^\s*_(\{[^{}]*\}|\w)", "", part[lead.end() :]),
                )
            part = _last_head(part.strip(": "))
            opening = re.match(r"(?:[^={}]{1,40}=\s*)?\{", part)
            if opening and _encloses(part[opening.end() - 1 :]):
                part, listed = part[opening.end() :], True
            part = part.removesuffix("}") if part.count("}") > part.count("{") else part
            if part and not (lead or listed or HEAD.match(part)):
                raise SweepError(
                    f"{place}{': ' * bool(place)}{shorten(part)!r} is no objective and no row. If "
                    "it is a denominator, write (numerator) / (denominator) on one line"
                )
            found += [Statement(f"{sense}: {part}", place)] * bool(part or not lead)
    # In "Max (Z1, Z2) where Z1 = …", the first statement only announces the others.
    defined = {head[1] for s in found if (head := HEAD.match(s.text.partition(":")[2]))}
    kept = [s for s in found if not _announces(s.text.partition(":")[2], defined)]
    return [each for statement in kept for each in _components(statement)]


def _last_head(text: str) -> str:
    """Of `total profit Z = f(x) = …`, all from the f."""
    words = re.match(r"(?:[^\W\d_]++ (?=[^\W\d]))++", text)
    if words and HEAD.match(text, words.end()) and not re.search(rf"\b{SENSE}\b", words[0]):
        text = text[words.end() :]
    head = HEAD.match(text)
    return text[head.end() :].lstrip() if head and HEAD.match(text, head.end()) else text


def _encloses(text: str) -> bool:
    """Whether the bracket that opens a text is still open before its last sign."""
    steps = ((sign in "([{") - (sign in ")]}") for sign in _QUOTED.sub("x", text)[:-1])
    return text.startswith(tuple("([{")) and all(accumulate(steps))


def _components(objective: Statement) -> list[Statement]:
    """`Max (x / (y + 1), y)` has two objectives."""
    sense, _, body = objective.text.partition(":")
    body = body[head.end() if (head := HEAD.match(body)) else 0 :].strip()
    parts = at_commas(body[1:-1]) if _encloses(body) else []
    known = {*LEVEL_SPELLINGS, *parameters_in_scope()}
    if len(parts) < 2 or not all({*re.findall(rf"\b{NAME}|\d[a-df-z]", p)} - known for p in parts):
        return [objective]
    return [Statement(f"{sense}: {part}", objective.place) for part in parts]


def _announces(text: str, defined: set[str]) -> bool:
    if defined and re.fullmatch(r"(?: [^\W\d_]{2,}+){2,}:?", text):  # as "the total cost" does
        return True
    head = HEAD.match(text)
    body = re.sub(r"(?<=[\w}])\([\w, ]*+\)", "", text[head.end() if head else 0 :])
    names = body.strip(" ()[]").split(",")
    return (len(names) > 1 or not head) and all(name.strip() in defined for name in names)
