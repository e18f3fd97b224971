"""A problem from a table: a column for each variable, and a row for each function."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from sweep.errors import SweepError, at, shorten, warn
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Parts, Ratio, Term, collect, read_sense
from sweep.model.names import Variables
from sweep.model.shapes import Trapezoid
from sweep.model.spelling import plain
from sweep.readers.cells import Cells, check_unsplit, is_empty, is_split, looks_numeric
from sweep.readers.headings import Column, Row, cell_at, letters, read_columns, relation_in
from sweep.readers.parts import named_in_order
from sweep.readers.sheets import Sheet
from sweep.readers.worked_columns import Numbers, doubts

_FUNCTIONS = ("numerator", "denominator")


def read_table(
    sheets: Sequence[Sheet], sense: str | None, decimal: str | None, listed: Sequence[str] | None
) -> Parts:
    """If variables are `listed`, the other columns are left out."""
    found = [(sheet, place) for sheet in sheets if (place := _numerator_in(sheet))]
    if not found:
        raise SweepError(
            "no cell reads `numerator`. Write it as the label of the objective's row, in place of "
            "a name such as Profit, and start any row of a plan's values with #. A transportation "
            "grid has `supply` above its last column, and `demand` before its last row"
        )
    if len(found) > 1 and not found[0][0].separator:
        raise SweepError("more than one sheet holds a problem; choose one with the key `sheet`")
    sheet, (top, _) = found[0]
    above = [sheet.title, *(cell for row in sheet.rows[:top] for cell in row)]
    if sense is None and any(re.search(r"(?i)\bminimi[sz]", cell) for cell in above):
        warn('its title says to minimise, and it is maximised; write sense = "min" in the study')
    return _Table(*found[0], decimal).parts(read_sense("max" if sense is None else sense), listed)


def word(cell: str) -> str:
    return cell.strip().rstrip(":").casefold()


def _numerator_in(sheet: Sheet) -> tuple[int, int] | None:
    cells = ((i, j, cell) for i, row in enumerate(sheet.rows) for j, cell in enumerate(row))
    return next(((i, j) for i, j, cell in cells if word(cell) == "numerator"), None)


def _is_comment(row: Row, place: str, in_body: bool) -> bool:
    first = next(filter(None, row))
    heads_numbers = first == "#" and not in_body and sum(map(bool, row)) > 2
    if not re.match(r"#(?!\d)", first) or heads_numbers:
        return False
    if any(map(relation_in, row)):
        raise SweepError(f"{place}: a constraint, or a comment? Take out the #, or the row")
    return True


def _turned(rows: list[Row], top: int, left: int) -> list[Row] | None:
    """The table with rows for columns, if the numerator's numbers stand beneath its label."""
    beneath = [cell_at(row, left) for row in rows[top + 1 :]]
    if any(map(looks_numeric, rows[top])) or not any(map(looks_numeric, beneath)):
        return None
    remarks = [next(filter(None, row), "").startswith("#") for row in rows]
    rows = [[] if i < top or remarks[i] else row for i, row in enumerate(rows)]
    limits.check_limit(len(rows) * max(map(len, rows)), 3 * limits.COEFFICIENTS, "cells")
    return [list(column) for column in zip_longest(*rows, fillvalue="")]


class _Line(NamedTuple):
    """A row of the table, as it was read."""

    name: str
    relation: str | None  # None for the numerator and the denominator
    terms: list[Term]  # with the constant
    rhs: list[Term]


class _Table:
    def __init__(self, sheet: Sheet, numerator: tuple[int, int], decimal: str | None) -> None:
        cells = [[" ".join(cell.split()) for cell in row] for row in sheet.rows]
        turned = _turned(cells, *numerator)
        self.labels = numerator[0 if turned else 1]
        names = [lambda i: f"row {i + 1}", lambda i: f"column {letters(i)}"]
        down, across = names[:: -1 if turned else 1]
        start = numerator[1 if turned else 0]
        rows = [
            (down(i), row)
            for i, row in enumerate(turned or cells)
            if any(row) and not _is_comment(row, down(i), i >= start)
        ]
        starts = (
            word(cell_at(row, self.labels)) in _FUNCTIONS or any(map(relation_in, row))
            for _, row in rows
        )
        first = next((index for index, start in enumerate(starts) if start), len(rows))
        above, self.body = [row for _, row in rows[:first]], rows[first:]
        limits.check_limit(len(self.body) - 2, limits.CONSTRAINTS, "constraints")
        if sheet.separator == "," and above and not turned:
            _check_commas(max(above, key=len), self.body)
        self.columns = read_columns(above, [row for _, row in self.body], self.labels, across)
        places = [p for column in self.columns if column.role != "remark" for p in column.places]
        numbers = (cell_at(row, place) for _, row in self.body for place in places)
        self._cells = Cells(numbers, sheet.separator, decimal)

    def parts(self, sense: str, listed: Sequence[str] | None) -> Parts:
        named = [column for column in self.columns if column.role == "variable"]
        with at("header"):
            variables = Variables(column.variable for column in named)
        if listed is not None:
            with at("variables"):
                named = [named[variables.column(name)] for name in Variables(listed).names]
        lines = self._lines(named)
        if listed is None and len(kept := self._variables(named, lines)) < len(named):
            named, lines = kept, self._lines(kept)
        functions = {word(line.name): collect(line.terms) for line in lines if not line.relation}
        if "numerator" not in functions:
            raise SweepError("the row `numerator` is a comment")
        rows = [Constraint.of(name, left, sign, right) for name, sign, left, right in lines if sign]
        return Parts(
            tuple(column.variable for column in named),
            (Ratio("Z1", sense, functions["numerator"], functions.get("denominator")),),
            named_in_order(rows),
            ((0.0, math.inf),) * len(named),
        )

    def _variables(self, named: list[Column], lines: list[_Line]) -> list[Column]:
        """Without the columns that are surely none, and with a warning of each that is in doubt."""
        if not 0 < len(lines) * len(named) <= 3 * limits.COEFFICIENTS:
            return named
        numbers = Numbers(
            np.array([_middles(line.terms, len(named))[:-1] for line in lines]),
            np.array([_middles(line.rhs, 0)[0] if line.relation else np.nan for line in lines]),
            np.array([{"<=": 1.0, ">=": -1.0}.get(line.relation or "", 0.0) for line in lines]),
        )
        found = list(doubts(named, numbers, self.labels))
        for column, sign, sure in found[:5]:
            done = "so it is left out" if sure else "but was read as a variable"
            advice = "head it `notes`, or list the real variables in `variables`"
            warn(f"{named[column].place} {sign}, {done}; {advice}")
        left_out = {doubt.column for doubt in found[:5] if doubt.sure}
        return [column for j, column in enumerate(named) if j not in left_out]

    def _lines(self, named: list[Column]) -> list[_Line]:
        special = {column.role: column for column in self.columns}
        lines: list[_Line] = []
        totals = 0
        for place, row in self.body:
            with at(place):
                terms = [t for j, column in enumerate(named) for t in self._term(j, column, row)]
                constant = self._term(CONSTANT, special.get("constant"), row)
                rhs = self._term(CONSTANT, special.get("rhs"), row)
                sign = cell_at(row, special["relation"].places[0]) if "relation" in special else ""
                name = cell_at(row, self.labels)
                if (label := word(name)) in _FUNCTIONS:
                    if sign or (constant and rhs) or any(word(x.name) == label for x in lines):
                        raise SweepError(
                            f"there is one {label}, with one constant and no relation; the "
                            " study's `sense` says max or min"
                        )
                    lines.append(_Line(name, None, terms + constant + rhs, []))
                elif (relation := relation_in(sign)) and "rhs" in special:
                    if not rhs:
                        raise SweepError("the right side is empty; write 0 if that is meant")
                    lines.append(_Line(name, relation, terms + constant, rhs))
                elif (
                    terms and not sign and totals < 2 and _is_total(name, terms, lines, len(named))
                ):
                    totals += 1
                elif terms or constant or rhs or sign or re.search("[<=>]", plain(name)):
                    raise SweepError(
                        f"{shorten(name)!r} is not `numerator` or `denominator`, so it needs <=, "
                        ">= or = in a column `relation`, a column `rhs`, and a cell for each "
                        "number. To leave it out, start it with #"
                    )
        return lines

    def _term(self, index: int, column: Column | None, row: Row) -> list[Term]:
        """No term for an empty cell."""
        cells = [cell_at(row, place) for place in column.places] if column else []
        filled = [cell for cell in cells if not is_empty(cell)]
        if not (column and filled):
            return []
        with at(column.place):
            numbers = [self._cells.number(cell) for cell in filled]
            if len(numbers) == 1 and (len(cells) == 1 or cells[1] == filled[0]):
                return [Term(index, numbers[0])]
            ends = [n.a for n in numbers if isinstance(n, Trapezoid) and n.is_crisp]
            if len(ends) < 3:
                raise SweepError("fill all three cells with plain numbers, or the middle one alone")
            return [Term(index, Trapezoid.of(ends))]


def _middles(terms: list[Term], variables: int) -> np.ndarray:
    """For each variable, and then the constant."""
    values = np.zeros(variables + 1)
    for column, n in terms:
        values[column] = n.b / 2 + n.c / 2 if isinstance(n, Trapezoid) else math.pi  # no sum's term
    return values


def _is_total(name: str, terms: list[Term], above: list[_Line], variables: int) -> bool:
    """Whether a row with no relation holds the sums of the constraints above it, or of all rows."""
    least = 1 if re.search(r"total|sum", name, re.IGNORECASE) else 2
    columns = [term.column for term in terms]
    for lines in ([line for line in above if line.relation], above):
        sums = sum((_middles(line.terms, variables) for line in lines), np.zeros(variables + 1))
        if len(lines) >= least and np.allclose(_middles(terms, variables)[columns], sums[columns]):
            return True
    return False


def _check_commas(header: Row, body: list[tuple[str, Row]]) -> None:
    """An unquoted 1,500.00 makes a cell too many, which pushes the rest of its row aside."""
    words = [word(cell) for cell in header]
    signs = [next((p for p, cell in enumerate(row) if relation_in(cell)), None) for _, row in body]
    sign = min((place for place in signs if place is not None), default=None)
    sign = words.index("relation") if "relation" in words else sign
    for (place, row), own in zip(body, signs, strict=True):
        end = max(p for p, cell in enumerate(row) if cell) + 1
        pushed = own != sign and bool(own or (sign and cell_at(row, sign)))
        too_long = len(row) > max(len(header), len(body[0][1])) or end > len(header)
        is_triple = (
            own is not None and end == own + 4 and len(set(map(len, row[own + 1 : end]))) == 1
        )
        with at(place):
            for p in range(1, end):
                spare = too_long and not is_triple and (own is None or p > own)
                is_note = cell_at(words, p).startswith(("note", "remark", "comment"))
                if pushed or spare or is_note or re.match(r"0\d\d", row[p]):
                    check_unsplit(row[p - 1], row[p])
                elif len(row) < len(header) and "." in row[p] and is_split(row[p - 1], row[p]):
                    warn(f"{row[p - 1]},{row[p]} is read as two cells; if it is one, quote it")
