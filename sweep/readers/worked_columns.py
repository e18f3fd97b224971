"""Columns of a table that are no variables: those that number its rows, or hold worked-out sums."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats
from sweep.readers.headings import Column

_COUNTS = re.compile(r"(?:s[lr]?\W*|row\W*)?(?:no|nr|num|number|id|index|#|№|n°|row|line|item)\W*")
_SUMS = re.compile(r"\b(?:totals?|sums?|sumproduct|used|usage|actual|consumed)\b")
_RESTS = re.compile(r"\b(?:slack|surplus|unused|left|remaining|spare)\b")
_SHOWN = 5e-3  # a sheet shows a sum rounded, to about three digits
_MOST_FITTED = 250_000  # numbers in a table for which a plan is sought


class Numbers(NamedTuple):
    """A table's numbers, each as the middle of its core."""

    matrix: Floats  # (row, column), with 0 for an empty cell
    rhs: Floats  # (row,), with NaN for the numerator and the denominator
    sense: Floats  # (row,): 1 for <=, -1 for >=, and else 0


class Doubt(NamedTuple):
    column: int
    sign: str
    sure: bool  # its heading or its place agrees with what its numbers show


def doubts(columns: Sequence[Column], numbers: Numbers, labels: int) -> Iterator[Doubt]:
    """A heading is never enough to leave a column out, and one of x1, x2, … is never in doubt."""
    names = [column.name.casefold().replace("_", " ") for column in columns]
    stems = [re.sub(r"\s*\d+$|(?<=^.)\d.*| .$", "", name) for name in names]
    family = Counter(stems)
    worded = np.array([bool(_SUMS.search(name) or _RESTS.search(name)) for name in names])
    worded |= [bool(_COUNTS.fullmatch(name)) for name in names]
    after_labels = sum(column.places[0] > labels for column in columns)
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        if family[stems[j]] > 1 or len(columns) == 1 or len(column.places) > 1:
            continue
        values, apart = numbers.matrix[:, j], column.places[0] < labels and after_labels > 0
        named = bool(_COUNTS.fullmatch(name))
        counted = _counted(values, np.isnan(numbers.rhs))
        if (counted > 1 and (named or apart)) or (named and apart):
            yield Doubt(j, "numbers the rows", True)
        elif (
            counted > 3
            or _is_code(values, np.isnan(numbers.rhs))
            or (named and len(set(values)) == len(values))
        ):
            yield Doubt(j, "seems to number the rows", False)
        elif apart and (after_labels > 1 or len(name) > 1):
            yield Doubt(j, "stands apart from the other variables", False)
        elif (worded[j] or j >= len(columns) - 2) and (doubt := _sums(j, name, numbers, ~worded)):
            yield doubt


def _counted(values: Floats, is_function: Flags) -> int:
    """How many rows, if these are 1, 2, 3, … down the whole table or down its constraints."""
    for run in (values, values[~is_function]):
        whole = len(run) == len(values) or not values[is_function].any()
        if whole and len(run) and run[0] in (0, 1) and (np.diff(run) == 1).all():
            return len(run)
    return 0


def _is_code(values: Floats, is_function: Flags) -> bool:
    """Whether it costs nothing, and runs like 101, 102, 103 down the constraints."""
    run = values[~is_function]
    return (
        len(run) > 2 and run[0] > 0 and (np.diff(run) == 1).all() and not values[is_function].any()
    )


def _sums(j: int, name: str, numbers: Numbers, plain: Flags) -> Doubt | None:
    matrix, rhs, sense = numbers
    values, rows = matrix[:, j], ~np.isnan(rhs)
    others = matrix[:, plain & (np.arange(len(plain)) != j)]
    is_sum, is_rest = bool(_SUMS.search(name)), bool(_RESTS.search(name))
    costless = not values[~rows].any()
    if not values.any():
        return Doubt(j, "holds only zeros", True) if is_sum or is_rest else None
    if costless and (values * sense <= 0).all() and (sense[values != 0] != 0).all():
        return Doubt(j, "costs nothing and only loosens rows, which then limit nothing", False)
    if costless and set(abs(values)) <= {0, 1}:
        return None  # a real slack or stock
    told = rows if costless else np.ones(len(rows), bool)
    enough = is_sum or (others.shape[1] > 1 and len(set(values[told])) > 1 and told.sum() > 2)
    if enough and np.allclose(others[told].sum(axis=1), values[told], _SHOWN * is_sum + 1e-9, 0):
        return Doubt(j, "holds the sums of the other columns", is_sum)
    room = (rhs - values)[rows]
    tight = np.isclose(values, rhs, _SHOWN * is_sum + 1e-9, 0) & (abs(rhs) != 1) & (rhs != 0)
    holds = (
        np.where(sense[rows], room * sense[rows], -abs(room)) >= -_SHOWN * abs(rhs[rows])
    ).all()
    if (is_sum or (holds and tight.any() and len(name) > 1)) and _fits(others[told], values[told]):
        return Doubt(j, "holds what a plan uses of each row", is_sum)
    hints_at_rest = is_rest or ((values[rows] == 0).any() and rows.sum() > others.shape[1])
    for sign in (1.0, np.where(sense, sense, 1.0)[rows]) if costless and hints_at_rest else ():
        if _fits(others[rows], rhs[rows] - sign * values[rows]):
            return Doubt(j, "holds what a plan leaves of each row", is_rest)
    return Doubt(j, "is headed like a sum", False) if is_sum and not costless else None


def _fits(matrix: Floats, target: Floats) -> bool:
    """Whether some x ≥ 0 gives matrix · x = target."""
    from scipy.optimize import nnls  # slow to import, and rarely needed

    if not 0 < matrix.size <= _MOST_FITTED:
        return False
    size = np.where(target, abs(target), abs(target).max() or 1.0)
    try:
        with np.errstate(all="ignore"):
            return bool(nnls(matrix / size[:, None], target / size)[1] <= _SHOWN)
    except (RuntimeError, ValueError):  # it did not converge, or the quotients overflowed
        return False
