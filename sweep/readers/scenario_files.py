"""Scenarios from a CSV or xlsx file: a column for each coefficient, and a row for each sample."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError, at, shorten, some, warn
from sweep.model import limits
from sweep.model.parameters import axes_of
from sweep.model.problem import Problem
from sweep.model.scenarios import Places, Scenarios
from sweep.model.shapes import Trapezoid
from sweep.readers.cells import Cells, check_unsplit, is_empty, looks_numeric
from sweep.readers.headings import Row, cell_at, letters
from sweep.readers.sheets import is_workbook, read_sheets, rows_in, separators_of
from sweep.readers.text import decode, read_bytes

_LABELS = re.compile(
    r"(?:scenario|sample|case|year|quarter|month|week|day|date|time|period|name|label|id|no|index"
    r"|note|remark|comment|unnamed: 0)s?\.?|#",
    re.IGNORECASE,
)
_NO_SCENARIO = re.compile(r"units?|(?:grand )?totals?:?|sum:?", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"(?<![^\W\d])\d|^(?:[#=?]|n[/.]?a|null|none|missing|[-+]?inf)", re.IGNORECASE
)
_HEAD_ROWS = 100  # the header stands among so many
_SHOWING_ROWS = 50_000  # the decimal mark is sought in so many


class _Source(NamedTuple):
    rows: Callable[[], Iterable[Row]]  # from the top, each time; a large file is never split whole
    separator: str


def read_scenarios(
    path: Path, problem: Problem, sheet: str | None, decimal: str | None
) -> Scenarios:
    if is_workbook(path):
        sources = [_Source(each.rows.copy, "") for each in read_sheets(path, sheet)]
    else:
        text = decode(read_bytes(path, limits.SCENARIO_BYTES))
        sources = [_Source(partial(rows_in, text, sign), sign) for sign in separators_of(text)]
    places = Places(problem)
    headers = [_header(source, places) for source in sources]
    if not sources[0].separator and sum(score[0] > 0 for score, _, _ in headers) > 1:
        raise SweepError("more than one sheet holds scenarios; choose one with the key `sheet`")
    source, (_, top, header) = max(zip(sources, headers, strict=True), key=lambda p: p[1][0])
    columns = [j for j, name in enumerate(header) if name and not _LABELS.fullmatch(name)]
    if not columns:
        raise SweepError(f"no row has headings such as {problem.coefficient_names[0]!r}")
    for j in columns:
        with at(f"column {letters(j)}"):
            if looks_numeric(header[j]) and places.get(header[j]) is None:
                raise SweepError("a coefficient's name heads each column, and a scenario is a row")
            places.find(header[j])
    shown = (row for _, row in islice(_body(source, top), _SHOWING_ROWS) if any(row))
    marked = (c for row in shown for j in columns if "." in (c := cell_at(row, j)) or "," in c)
    values = _values(source, top, header, columns, Cells(marked, source.separator, decimal))
    if not values:
        raise SweepError("there is no scenario beneath the headings")
    table = np.frombuffer(values).reshape(-1, len(columns))
    scenarios, problem = Scenarios([header[j] for j in columns], table).fitted(problem)
    _check_signs(scenarios, problem)
    _check_parameters(scenarios, problem)
    _check_rows(table)
    return scenarios


def _check_rows(table: Floats) -> None:
    if len(empty := np.flatnonzero(np.isnan(table).all(axis=1))):
        warn(f"scenario {empty[0] + 1} has no value, so it is the problem as written")
    if len(table) > 3 and table[-1].any() and (table[:-1] != table[-1]).any():
        sums, counts = np.nansum(table[:-1], axis=0), np.isfinite(table[:-1]).sum(axis=0)
        for what, row in (("sums", sums), ("means", sums / np.maximum(counts, 1))):
            if np.allclose(row, table[-1], atol=0):
                warn(
                    f"the last row holds the {what} of the others; to leave it out, start it with #"
                )


def _check_parameters(scenarios: Scenarios, problem: Problem) -> None:
    for name, index in zip(scenarios.names, scenarios.indices(problem), strict=True):
        if axes := sorted(
            problem.coefficients[index].number.symbols & {*axes_of(problem.parameters)}
        ):
            warn(f"a scenario's value replaces all of {name}, so {some(axes)} has no effect on it")


def _check_signs(scenarios: Scenarios, problem: Problem) -> None:
    """The 2 of `x1 <= 2 x2` is kept as the -2 of `x1 - 2 x2 <= 0`, and a file may not know it."""
    turned = []
    for name, index, column in zip(
        scenarios.names, scenarios.indices(problem), scenarios.values.T, strict=True
    ):
        number, given = problem.coefficients[index].number, column[~np.isnan(column)]
        if isinstance(number, Trapezoid) and len(given):
            turned += [name] * int(number.d < 0 < given.min() or given.max() < 0 < number.a)
    if turned:
        warn(f"every value of {some(turned)} differs in sign from what `sweep show` prints")


def _header(source: _Source, places: Places) -> tuple[tuple[int, int], int, Row]:
    """The row with the most names of coefficients, or else with the most words."""
    best: tuple[tuple[int, int], int, Row] = (0, 0), 0, []
    for index, row in enumerate(islice(source.rows(), _HEAD_ROWS)):
        row = [" ".join(cell.split()) for cell in row]
        if _is_comment(row):
            continue
        words = [cell for cell in row if cell and not looks_numeric(cell)]
        dotted = sum(bool(re.search(r"\w\.\w", cell)) for cell in words)
        score = sum(places.get(cell) is not None for cell in row), len(words) + dotted
        if score > best[0]:
            best = score, index, row
    return best


def _is_comment(row: Row) -> bool:
    first = next(filter(None, row), "")
    return first.startswith("#") and not re.match(r"#(?:$|\d|N/A|[A-Z/0]+[!?])", first)


def _body(source: _Source, top: int) -> Iterator[tuple[int, Row]]:
    for number, row in islice(enumerate(source.rows(), 1), top + 1, None):
        row = [cell.strip() for cell in row]
        if not (_is_comment(row) or _NO_SCENARIO.fullmatch(cell_at(row, 0))):
            yield number, row


def _values(source: _Source, top: int, header: Row, columns: list[int], cells: Cells) -> array:
    values, gap, skipped = array("d"), 0, 0
    unheaded = [j for j, name in enumerate(header) if j and not name]  # the first may be an index
    for number, row in _body(source, top):
        if not any(row):
            gap = gap or (number if row and values else 0)
            continue
        if len(row) == 1 and 0 not in columns:
            continue  # a footnote
        if not values and _holds_units([cell_at(row, j) for j in columns]):
            warn(f"row {number} is skipped as a row of units; to say so, start it with #")
            continue
        skipped, j = skipped or gap, 0
        row += [""] * (len(header) - len(row))
        try:
            for j in (*unheaded, *range(len(header), len(row))):
                if row[j]:
                    for place in range(j if source.separator == "," else 0):
                        check_unsplit(row[place], row[place + 1])
                    raise SweepError("it has no heading; for remarks, write `notes`")
            for j in columns:
                plain = cells.plain(row[j])
                values.append(_value(row[j], cells) if plain is None else plain)
        except SweepError as error:
            raise SweepError(f"row {number}: column {letters(j)}: {error}") from None
    if skipped:
        warn(f"row {skipped} is empty, so it is no scenario; give it a label if it is one")
    return values


def _holds_units(cells: Row) -> bool:
    """Words and signs such as €/kg or m3, and nothing that stands for a missing number."""
    written = [cell for cell in cells if cell.strip("-–— ")]
    return bool(written) and not any(_NO_UNIT.search(cell) for cell in written)


def _value(cell: str, cells: Cells) -> float:
    if is_empty(cell):
        return math.nan
    if cell.startswith("+") and cell.endswith("%"):
        raise SweepError(f"{shorten(cell)} looks like a change; write the coefficient's new value")
    number = cells.number(cell)
    if not (isinstance(number, Trapezoid) and number.is_crisp):
        raise SweepError(f"{shorten(cell)} is not one plain number, as a scenario's value is")
    return number.a
