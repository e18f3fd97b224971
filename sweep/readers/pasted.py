"""A whole model, as a paper prints it, as the keys of a study's [problem].

Objectives and rows stay text, for the one grammar of the notation. Only what a paper says of
signs, which a study says with `bounds`, is read here.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from sweep.errors import SweepError, at, shorten, some, warn
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.names import Variables
from sweep.model.parameters import is_name
from sweep.model.shapes import SHAPES
from sweep.model.spelling import NAME, QUOTED, TILDE, backticked, key
from sweep.readers.notation import HEAD, ROW_NAME, Reader, written_name
from sweep.readers.scope import parameters_in_scope
from sweep.readers.statements import Statement, at_commas, has_relation, split
from sweep.readers.tokens import tokens

_ONE = rf"(?:{QUOTED}|{NAME}(?:\[[\w, ]++\])?|\.\.\.)"
_NUMBER = r"[-+]?\s?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|(?i:inf(?:inity)?))"
_NAMES = rf"(?P<names>{_ONE}(?:,\s?{_ONE})*+)"
_RANGE = re.compile(
    rf"(?:(?P<lower>{_NUMBER})\s?<=\s?)?{_NAMES}\s?(?:(?P<sign>[<>])=\s?(?P<end>{_NUMBER}))?"
)
_FREE = r"(?:free|urs|unrestricted(?: in sign)?)"
_SIGNED = re.compile(rf"{_NAMES} (?:is |are )?(?i:(?P<free>{_FREE})|non-?negative)")
_SAYS_SIGN = re.compile(rf"\b(?:{_FREE}|non-?negative)$", re.IGNORECASE)
_ALL_SIGNED = re.compile(r"all (?:\w+ ){0,3}(?:non-?negative|>= ?0)", re.IGNORECASE)
_FOR_ALL = r"\(?(?:for\b|∀|[ijk](?:, ?[ijk])* ?[=∈] ?[\d{A-Z])[^<>]*+$"
_WITHIN = re.compile(rf"{_NAMES} ?∈ ?(?P<open>[(\[]) ?({_NUMBER}) ?, ?({_NUMBER}) ?(?P<shut>[)\]])")
_REAL = re.compile(r" ?∈ ?[Rℝ](?:\^?\{?[\dn]+\}?|_?\{?(?:\+|>= ?0)\}?){0,2}(?=,|$)")
_OF_A_KIND = re.compile(r"(?<=negative)(?: [a-z]++){0,3} (?:number|variable)s?$", re.IGNORECASE)
_INDEXED = re.compile(  # x_j <= 4, j = 1, …, 3
    rf"((?:{_NUMBER} ?<= ?)?{TILDE}?)([^\W\d]+?_?)\{{?(?P<index>[ijk])\}}?( ?[<>]= ?{_NUMBER})"
    r"[, ]*+\(?(?:for(?: all)?|∀)? ?(?P=index) ?[=∈] ?\{?(\d++(?:, ?(?:\d++|\.\.\.))*+)\}?\)?"
)
_PARAMETERS = re.compile(r"parameters ?: ?(.+)", re.IGNORECASE)
_NAMED_RANGE = re.compile(rf"({_NUMBER}|{NAME})\s?<=\s?({_ONE})\s?<=\s?({_NUMBER}|{NAME})")
_SETTING = re.compile(
    r"(variables|ranking|constraint[_ ]alpha|fuzzy[_ ]variables|bounds) ?(?::|$) ?(.*)",
    re.IGNORECASE,
)
_MOST_EXPANDED = 5000  # names that shorthands such as x_j stand for, beyond a few for each use


@dataclass
class Pasted:
    objectives: list[dict[str, str]] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # of the objectives, and then of the rows
    bounds: dict[str, list[Any]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    tilded: list[str] = field(default_factory=list)  # names with a tilde where their sign is stated
    unstated: list[str] = field(default_factory=list)  # names without a sign, where others have one


def read_pasted(text: str) -> Pasted:
    objectives, statements = split(text)
    model, rows, ranges = Pasted(), [], []
    for index, (words, place) in enumerate(objectives, 1):
        model.objectives.append({"numerator": words, **_name(words, len(objectives))})
        model.places.append(place or f"objective {index}")
    for words, place in list(statements):
        if listed := _PARAMETERS.fullmatch(words.rstrip(",. ")):
            with at(place or "parameters"):
                model.parameters |= dict(map(_parameter, at_commas(listed[1])))
            statements.remove(Statement(words, place))
    in_bounds, known = False, {*model.parameters, *parameters_in_scope()}
    for words, place in _with_their_indices(statements):
        with at(place or shorten(words, 30)):
            setting = _SETTING.fullmatch(words.rstrip(",. "))
            if setting and setting[1].casefold() != "bounds" and not has_relation(setting[2]):
                _set(model.settings, setting[1].casefold().replace(" ", "_"), setting[2])
            elif in_bounds or (setting and setting[1].casefold() == "bounds"):
                in_bounds = True
                ranges += [_bound(row, known) for row in _rows(setting[2] if setting else words)]
            else:
                rows += [Statement(_untilded(row, model), place) for row in _rows(words)]
    _Signs(model, rows, ranges).settle()
    return model


def _with_their_indices(statements: list[Statement]) -> list[Statement]:
    """The `j = 1, 2` of `x_j >= 0` may have a line of its own."""
    joined = statements[:1]
    for line in statements[1:]:
        if _INDEXED.fullmatch(both := f"{joined[-1].text} {line.text}".rstrip(",. ")):
            line = joined.pop()._replace(text=both)
        joined.append(line)
    return joined


def _parameter(text: str) -> tuple[str, float | list[float]]:
    found = re.fullmatch(
        rf"(\w+) ?= ?(?:({_NUMBER})|\[ ?({_NUMBER}(?: ?, ?{_NUMBER})*+) ?\])", text
    )
    if not found:
        raise SweepError(f"{shorten(text)!r} is no parameter; write price = 3, budget = [10, 20]")
    return found[1], _float(found[2]) if found[2] else list(map(_float, found[3].split(",")))


def _untilded(row: str, model: Pasted) -> str:
    """A row that only states signs loses its tildes, and the model remembers them."""
    bare = re.sub(rf"\s*{TILDE}\s*", " ", row).strip()
    if TILDE not in row or not (found := _range(bare)):
        return row
    model.tilded += [name for name in found[0] if name != "..."]
    return bare


def _name(objective: str, count: int) -> dict[str, str]:
    """The Z of a lone "Max Z =" is no name."""
    head = HEAD.match(objective.partition(":")[2])
    return {"name": written_name(head[1])} if head and (count > 1 or len(head[1]) > 1) else {}


def _set(settings: dict[str, Any], name: str, text: str) -> None:
    if name == "variables":
        settings[name] = [written_name(part) for part in at_commas(text)]
    elif name == "ranking":
        settings[name] = text.strip()
    elif name == "fuzzy_variables":
        settings[name] = {"true": True, "false": False}.get(text.strip().casefold(), text)
    elif re.fullmatch(_NUMBER, text.strip()):
        settings[name] = _float(text)
    elif is_name(text.strip()):
        settings[name] = text.strip()
    else:
        raise SweepError(f"{name} is a number")


def _float(text: str) -> float:
    return float(text.replace(" ", ""))


def _rows(statement: str) -> Iterator[str]:
    """Each row of a line. `x1, x2 >= 0` is one, and so is `x1 <= x2, x3 <= 4`, to be refused."""
    label = ROW_NAME.match(statement)
    text = statement[label.end() if label else 0 :].strip()
    text = re.sub(r"^(?i:where|with)\b:?", "", text).rstrip(",. ")
    if re.search(r"\b(?:integers?|binary)\)?$", text, re.IGNORECASE):
        raise SweepError("integer variables are not solved; to relax the problem, leave that out")
    if re.match(_FOR_ALL, text) and re.search(r"^for|∀|\d, ?\d|\.\.\.|∈", text):
        return  # the indices of the line before, whose own check is the one that counts
    text = _with_plain_signs(text)
    if signs := list(re.finditer(r">= ?0(?![\d.])[, ]*+", text))[-1:]:
        tail = text[signs[0].end() :]
        text = text[: signs[0].end()].rstrip(", ") if re.match(_FOR_ALL, tail) else text
    prefix, pending, related = label[0] + " " if label else "", [], False
    for part in at_commas(text) if text.casefold() != "end" else ():
        pending.append(part)
        related |= has_relation(part)
        is_member = "∈" in part and "{" not in part.partition("∈")[2]
        if is_member and (within := _WITHIN.fullmatch(", ".join(pending))):
            pending = [_as_range(within)]
        in_a_list = re.search(rf"(?:^|[<=>])[ {TILDE}]*+{_ONE}$", part[-300:])
        if is_member or _SAYS_SIGN.search(part) or (related and not in_a_list):
            yield prefix + ", ".join(pending)
            prefix, pending, related = "", [], False
    if pending:
        yield prefix + ", ".join(pending)


def _with_plain_signs(text: str) -> str:
    """With a paper's other ways to state signs and ranges put in the usual way."""
    if kind := _OF_A_KIND.search(text):
        if "fuzzy" in kind[0].casefold() and TILDE not in text:
            raise SweepError("for fuzzy variables, write x >= 0 and a line `fuzzy_variables: true`")
        text = text[: kind.start()]
    if found := _INDEXED.fullmatch(text):
        indices = re.findall(r"\d+|\.+", found[5])
        if indices == [str(index + 1) for index in range(len(indices))]:
            indices = ["1", "...", indices[-1]]
        names = (index if index == "..." else found[2] + index for index in indices)
        return found[1] + ", ".join(names) + found[4]
    return _REAL.sub(lambda real: " >= 0" if re.search("[+>]", real[0]) else " free", text)


def _as_range(within: re.Match[str]) -> str:
    """Only the level may have an open end, since its range says nothing."""
    lower, upper = within.group(3, 4)
    ends = (within["open"] == "(" and lower, within["shut"] == ")" and upper)
    if within["names"] not in LEVEL_SPELLINGS and any(e and math.isfinite(_float(e)) for e in ends):
        raise SweepError("an open end is not linear programming; write a range as 0 <= x <= 1")
    return f"{lower} <= {within['names']}" + f" <= {upper}" * (_float(upper) < math.inf)


_Range = tuple[
    list[str], float | None, float | None
]  # names as written, and the ends that are said


def _range(row: str) -> _Range | None:
    if found := _SIGNED.fullmatch(row):
        return at_commas(found["names"]), -math.inf if found["free"] else 0.0, None
    found = _RANGE.fullmatch(row)
    if not found or not (found["lower"] or found["sign"]):
        return None
    if found["sign"] == ">":
        return None if found["lower"] else (at_commas(found["names"]), _float(found["end"]), None)
    lower, upper = (_float(found[end]) if found[end] else None for end in ("lower", "end"))
    return at_commas(found["names"]), lower, upper


def _bound(row: str, parameters: set[str]) -> _Range:
    if named := _NAMED_RANGE.fullmatch(row):
        ends: list[Any] = [_float(e) if re.fullmatch(_NUMBER, e) else e for e in named.group(1, 3)]
        if all(end in parameters for end in ends if isinstance(end, str)):
            return [named[2]], ends[0], ends[1]
    if (found := _range(row)) is None:
        raise SweepError(f"{shorten(row)!r} is no bound; write 0 <= x <= 9, and rows above it")
    return found


class _Signs:
    """In a paper, a variable has the sign that is stated. With none stated, it is non-negative."""

    def __init__(self, model: Pasted, rows: list[Statement], bounds: list[_Range]) -> None:
        self._model, self._bounds = model, bounds
        self._rows = [(row, _range(row.text)) for row in rows]
        texts = [row.text for row, found in self._rows if not found or found[1:] != (0, None)]
        texts = [text[label.end() :] if (label := ROW_NAME.match(text)) else text for text in texts]
        texts = [
            text for text in texts if not (_ALL_SIGNED.fullmatch(text) or _SAYS_SIGN.search(text))
        ]
        for objective in model.objectives:
            body = objective["numerator"].partition(":")[2]
            texts.append(body[head.end() :] if (head := HEAD.match(body)) else body)
        reader, parameters = Reader(Variables()), {*model.parameters, *parameters_in_scope()}
        names = [
            reader.name_of(token)
            for text in texts
            for token in takewhile(lambda token: token.kind != "end", tokens(text))
            if token.kind in ("name", "quoted")
            and token.text not in (*SHAPES, "inf")
            and token.text not in parameters
        ]
        self._used = {key(name): name for name in [*names, *model.settings.get("variables", ())]}
        self._stems: dict[str, list[str]] = {}
        for name in sorted(self._used.values(), key=_indices):
            self._stems.setdefault(re.sub(r"[\d_]+$", "", name).casefold(), []).append(name)
        self._stated: set[str] = set()
        self._names_left = _MOST_EXPANDED + 8 * len(names)

    def settle(self) -> None:
        model, says_all, says_any = self._model, False, False
        for _, found in self._rows:
            if found and found[1] is not None and found[1] >= 0:
                says_any |= found[1:] == (0, None)
                self._stated.update(map(key, self._expanded(found[0])))
        non_negative = set(self._stated)
        for names, lower, upper in self._bounds:
            self._bound(names, lower, upper, 0.0)
        for (text, place), found in self._rows:
            if _ALL_SIGNED.fullmatch(text):
                says_all = True
                continue
            if found:
                names, lower, upper = found
                is_negative = lower < 0 if lower is not None else upper is not None and upper <= 0
                if is_negative and non_negative.isdisjoint(map(key, self._expanded(names))):
                    self._bound(names, lower, upper, -math.inf)
                    continue
                if (lower, upper) == (0, None) and not set(names) & set(LEVEL_SPELLINGS):
                    text = ", ".join(map(backticked, self._expanded(names))) + " >= 0"
                elif "..." in names:
                    text = ", ".join(map(backticked, self._expanded(names)))
                    text = f"{lower} <= " * (lower is not None) + text
                    text += f" <= {upper}" * (upper is not None)
            model.constraints.append(text)
            model.places.append(place or f"constraint {len(model.constraints)}")
        skipped = {*self._stated, *LEVEL_SPELLINGS}
        unstated = [name for folded, name in self._used.items() if folded not in skipped]
        if says_any and unstated and not says_all:
            model.unstated = unstated

    def _bound(
        self, names: list[str], lower: float | None, upper: float | None, floor: float
    ) -> None:
        for name in self._expanded(names):
            name = self._used.get(key(name), name)
            pair = self._model.bounds.setdefault(name, [floor, math.inf])
            pair[:] = pair[0] if lower is None else lower, pair[1] if upper is None else upper
            self._stated.add(key(name))

    def _expanded(self, written: list[str]) -> list[str]:
        """With `x_j` and a bare `x` for all of x1, x2, …, and `x1, ..., x9` for those up to x9."""
        names: list[str] = []
        given = ["", *(name if name == "..." else written_name(name) for name in written), "", ""]
        for before, name, after, last in dict.fromkeys(
            zip(*(given[i:] for i in range(4)), strict=False)
        ):
            if name == "...":
                continue
            stem = re.sub(r"_?(?:[\d_]+|[ijkmn](?:_?[jkn])?)$", "", name) or name
            family = self._stems.get(stem.casefold(), [])
            if "..." in (before, after):
                end = _indices(last if after == "..." else name)
                stop = bisect_right(family, end, key=_indices) if end else None
                names += family[bisect_left(family, _indices(name), key=_indices) : stop]
            else:
                is_one = key(name) in self._used or name[-1].isdigit()
                names += family if family and not is_one else [name]
            if len(names) > self._names_left + len(written):
                raise SweepError(
                    "the same variables' signs are stated over and over; say each once"
                )
        self._names_left -= max(len(names) - len(written), 0)
        return list(dict.fromkeys(names)) or [name for name in given if name.strip(".")]


def _indices(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]


def warn_of_unstated(model: Pasted, variables: list[str]) -> None:
    known = set(variables)
    if names := [name for name in model.unstated if name in known]:
        warn(
            f"no sign is stated for {some(names)}, so each is taken to be non-negative. Write "
            f"`{shorten(names[0])} >= 0` or `{shorten(names[0])} free`"
        )
