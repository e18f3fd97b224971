"""Names that became variables, though they look like a unit, a label, an index or a slip."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sweep.errors import SweepError, at, warn
from sweep.model.algebra import CONSTANT, Ratio, Term, collect
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.shapes import Trapezoid
from sweep.model.spelling import key
from sweep.readers.notation import Comparison
from sweep.readers.values import has_variable

_MOST_WARNINGS = 5
_LONGEST_WORD = 40
_LOOK_ALIKES = str.maketrans("lIOoХхуΧχ", "1100XxyXx")  # the last five are Cyrillic and Greek


class _Use(NamedTuple):
    """How a variable stands in one comparison."""

    row: int
    effect: int  # as it grows: 1 if it loosens the row, -1 if it tightens it, and else 0
    as_limit: bool  # it is the only variable on the right, and there are others on the left
    multiplied: bool
    beside_constant: bool
    alone: bool  # the row has no other variable


def check_names(
    names: Sequence[str],
    ratios: Sequence[Ratio],
    rows: Sequence[Sequence[Comparison]],
    places: Sequence[str],
    meant: Collection[int],
) -> None:
    """Warn of each, or refuse it if it cannot be meant. The columns `meant` are beyond doubt."""
    sides = [side for ratio in ratios for side in (ratio.numerator, ratio.denominator or ())]
    in_objective = Counter(t.column for side in sides for t in side if t.column != CONSTANT)
    uses: dict[int, list[_Use]] = defaultdict(list)
    for index, comparisons in enumerate(rows, 1):
        for comparison in comparisons:
            for column, use in _uses(index, comparison):
                uses[column].append(use)
    doubts = dict(_strays(names, in_objective, uses)) | dict(_slips(names, in_objective, uses))
    levels = {
        j for j, found in uses.items() if j not in in_objective and _is_level(names[j], found)
    }
    # A range such as 0 <= θ <= 1 is how a paper introduces its level, so it vouches for nothing.
    meant = {*meant} - {j for j in levels if any(use.alone for use in uses[j])}
    # Nor does a sign for a name that has other limits and nothing else, as in 0 <= x_j <= 3.
    meant -= {j for j, found in uses.items() if len(found) > 1 and all(u.alone for u in found)}
    stems = {re.sub(r"_?\d[\d_]*$", "", name) for name in names if name[-1].isdigit()}
    for column, found in uses.items():
        if column not in in_objective and column not in meant and column not in doubts:
            with at(places[found[0].row - 1]):
                if doubt := _doubt(names[column], found, stems):
                    doubts[column] = doubt
    for column in sorted(doubts.keys() - meant)[:_MOST_WARNINGS]:
        with at(places[uses[column][0].row - 1] if uses.get(column) else "the objective"):
            warn(f"{doubts[column]} (if it is meant, list it in `variables`)")


def _uses(row: int, comparison: Comparison) -> Iterator[tuple[int, _Use]]:
    left, right = collect(comparison.left.terms), collect(comparison.right.terms)
    columns = [{term.column for term in side} - {CONSTANT} for side in (left, right)]
    constant = any(term.column == CONSTANT for term in left + right)
    alone, limit = len(columns[0] | columns[1]) == 1, len(columns[1]) == 1
    limit = limit and has_variable(list(left))
    loosening = {"<=": -1, ">=": 1, "=": 0}[comparison.relation]
    for side, terms in ((1, left), (-1, right)):
        for term in terms:
            if term.column != CONSTANT:
                multiplied = str(term.number) not in ("1", "-1") if limit else False
                effect = side * loosening * _sign(term)
                yield (
                    term.column,
                    _Use(row, effect, limit and side < 0, multiplied, constant, alone),
                )


def _sign(term: Term) -> int:
    number = term.number
    return (number.a > 0) - (number.d < 0) if isinstance(number, Trapezoid) else 0


def _doubt(name: str, uses: list[_Use], stems: set[str]) -> str | None:
    """Of a name that is in no objective."""
    said = f"{name!r} was read as a variable"
    indexed = re.fullmatch(r"(.+?)_?[ijkn](?:_?[jk])?", name)
    if indexed and indexed[1] in stems:
        advice = f"write each out, as in {indexed[1]}1, {indexed[1]}2 <= 9"
        if all(use.alone for use in uses):
            raise SweepError(f"{name!r} does not stand for all the variables; {advice}")
        return f"{said} of its own, not as all of the {indexed[1]}; {advice}"
    if all(use.alone for use in uses):
        return f"{said}, but it has no bearing on the objective or on any other variable"
    if _is_level(name, uses):
        return f"{said}; for the level of the cut, write alpha"
    if all(use.effect > 0 for use in uses):
        return f"{said} that costs nothing, so this row limits nothing; leave out units and labels"
    if all(use.as_limit and use.multiplied for use in uses):
        is_word = name.isalpha() and (len(name) > 1 or len(uses) == 1)
        if is_word and not any(use.beside_constant for use in uses):
            return f"{said} that multiplies the right side; leave out units and labels"
        if all(use.effect < 0 for use in uses):
            return f"{said} that only tightens the limit, so it can always be 0"
    return None


def _is_level(name: str, uses: list[_Use]) -> bool:
    in_limits = {use.as_limit for use in uses if not use.alone} == {True}
    return in_limits and name not in LEVEL_SPELLINGS and _is_greek(name)


def _is_greek(name: str) -> bool:
    if len(name) == 1:
        return "GREEK" in unicodedata.name(name, "")
    try:
        unicodedata.lookup(f"GREEK SMALL LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        return False
    return True


def _strays(
    names: Sequence[str], in_objective: Counter[int], uses: dict[int, list[_Use]]
) -> Iterator[tuple[int, str]]:
    """A name that stands in one place, and is two names run together, or a word among symbols."""
    known = {key(name) for name in names}
    words = [name for name in names if name.isalpha() and len(name) > 2]
    for column, name in enumerate(names):
        if len(uses.get(column, ())) + in_objective[column] != 1:
            continue
        parts = re.fullmatch(r"([^\W\d_](?:_?\d+)?)([^\W\d_](?:_?\d+)?)", name)
        if parts and key(parts[2]) in known:
            if key(parts[1]) in known:
                yield column, f"{name!r} was read as one variable; a product is not linear"
            elif parts[1][-1].isdigit():
                yield column, f"{name!r} was read as one variable; write a number for {parts[1]}"
        elif words == [name] and uses and column not in uses:
            yield column, f"{name!r} was read as a variable, and is in no row; leave out units"


def _slips(
    names: Sequence[str], in_objective: Counter[int], uses: dict[int, list[_Use]]
) -> Iterator[tuple[int, str]]:
    """A name that stands in one place, where a name that is nearly the same is missing."""
    places = [
        {use.row for use in uses.get(column, ())} | ({0} if column in in_objective else set())
        for column in range(len(names))
    ]
    near: dict[str, list[int]] = defaultdict(list)
    for column, name in enumerate(names):
        if column in in_objective or len(places[column]) > 1:
            for form in _forms(name):
                near[form].append(column)
    told: set[int] = set()
    for column, name in reversed(list(enumerate(names))):
        if len(places[column]) != 1 or column in told:
            continue
        for twin in (twin for form in _forms(name) for twin in near.get(form, ())[:8]):
            if not places[column] & places[twin] and _is_slip(name, names[twin]):
                told.add(twin)
                yield column, f"{name!r} was read as a new variable; did you mean {names[twin]!r}?"
                break


def _forms(name: str) -> list[str]:
    """Two names that are one slip apart have one of these in common."""
    letters = [i for i, sign in enumerate(name) if sign.isalpha()]
    dropped = letters if 4 <= len(letters) <= _LONGEST_WORD else []
    return [name.translate(_LOOK_ALIKES), name, *(name[:i] + name[i + 1 :] for i in dropped)]


def _is_slip(name: str, twin: str) -> bool:
    if name.translate(_LOOK_ALIKES) == twin.translate(_LOOK_ALIKES):
        return True
    # Names are told apart on purpose by numbers and by marks, as in stock_a and stockB.
    words = [re.findall(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|\d+", text) for text in (name, twin)]
    differing = [pair for pair in zip(*words, strict=False) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(differing) != 1:
        return False
    one, other = sorted(differing[0], key=len)
    same = next((i for i, (p, q) in enumerate(zip(one, other, strict=False)) if p != q), len(one))
    one_tail, other_tail = one[same:], other[same:]
    swapped = one_tail[1::-1] + one_tail[2:] == other_tail
    return len(other) > 3 and (swapped or other_tail[1:] in (one_tail, one_tail[1:]))
