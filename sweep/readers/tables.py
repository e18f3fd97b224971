"""A problem from a table: a column for each variable, and a row for each function."""

import math
import re
from pathlib import Path

from sweep.errors import SweepError, at, check_choice, shorten
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Parts, Ratio, Term, collect, read_sense
from sweep.model.names import Variables
from sweep.model.shapes import FuzzyNumber, Trapezoid
from sweep.model.spelling import plain
from sweep.readers.headings import Column, Row, cell_at, read_columns, relation_in
from sweep.readers.notation import Reader
from sweep.readers.parts import named_in_order
from sweep.readers.sheets import Sheet, read_sheets

_FUNCTIONS = ("numerator", "denominator")
_DECIMAL = re.compile(r"[-+−]?\d+([.,])\d+")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234 depend on the country


def read_table(path: Path, sense: str, sheet: str | None, decimal: str | None) -> Parts:
    if decimal is not None:
        check_choice("decimal mark", decimal, [".", ","])
    found = [(s, place) for s in read_sheets(path, sheet) if (place := _labels_in(s)) is not None]
    if not found:
        raise SweepError("no cell reads `numerator`, which must be the label of that row")
    if len(found) > 1 and not found[0][0].separator:
        raise SweepError("more than one sheet holds a problem; choose one with the key `sheet`")
    return _Table(*found[0], decimal).parts(read_sense(sense))


def _word(cell: str) -> str:
    return cell.strip().rstrip(":").casefold()


def _labels_in(sheet: Sheet) -> int | None:
    """The place of the rows' labels."""
    cells = (pair for row in sheet.rows for pair in enumerate(row))
    return next((place for place, cell in cells if _word(cell) == "numerator"), None)


def _is_comment(row: Row, number: int) -> bool:
    if not re.match(r"#(?!\d)", next(filter(None, row))):
        return False
    if any(map(relation_in, row)):
        raise SweepError(f"row {number}: a constraint, or a comment? Take out the #, or the row")
    return True


class _Table:
    def __init__(self, sheet: Sheet, labels: int, decimal: str | None) -> None:
        tidied = ([" ".join(cell.split()) for cell in row] for row in sheet.rows)
        rows = [(n, row) for n, row in enumerate(tidied, 1) if any(row) and not _is_comment(row, n)]
        starts = (
            _word(cell_at(row, labels)) in _FUNCTIONS or any(map(relation_in, row))
            for _, row in rows
        )
        first = next((index for index, start in enumerate(starts) if start), len(rows))
        self.labels, self.body = labels, rows[first:]
        limits.check_limit(len(self.body) - 2, limits.CONSTRAINTS, "constraints")
        cells = [row for _, row in rows]
        self.columns = read_columns(cells[:first], cells[first:], labels)
        self.decimal = decimal or self._infer_decimal(sheet.separator)
        self._reader = Reader(Variables([]))

    def _infer_decimal(self, separator: str) -> str | None:
        """The mark that the file's own unambiguous numbers use, if they agree."""
        marks = {
            number[1]
            for _, row in self.body
            for place, cell in enumerate(row)
            if place != self.labels
            and (number := _DECIMAL.fullmatch(cell))
            and not _GROUPED.fullmatch(cell)
        }
        if not marks and separator == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    def parts(self, sense: str) -> Parts:
        named = [column for column in self.columns if column.role == "variable"]
        with at("header"):
            variables = Variables(column.variable for column in named)
        special = {column.role: column for column in self.columns}
        functions: dict[str, list[Term]] = {}
        rows = []
        for number, row in self.body:
            with at(f"row {number}"):
                terms = [t for j, column in enumerate(named) for t in self._term(j, column, row)]
                constant = self._term(CONSTANT, special.get("constant"), row)
                rhs = self._term(CONSTANT, special.get("rhs"), row)
                sign = cell_at(row, special["relation"].places[0]) if "relation" in special else ""
                name = cell_at(row, self.labels)
                if (label := _word(name)) in _FUNCTIONS:
                    if label in functions or sign or (constant and rhs):
                        raise SweepError(f"there is one {label}, with one constant and no relation")
                    functions[label] = terms + constant + rhs
                elif (relation := relation_in(sign)) and "rhs" in special:
                    if not rhs:
                        raise SweepError("the right side is empty; write 0 if that is meant")
                    rows.append(Constraint.of(name, terms + constant, relation, rhs))
                elif terms or constant or rhs or sign or re.search("[<=>]", plain(name)):
                    raise SweepError(
                        f"{shorten(name)!r} is not `numerator` or `denominator`, so it needs <=, "
                        ">= or = in a column `relation`, a column `rhs`, and a cell for each number"
                    )
        if "numerator" not in functions:
            raise SweepError("the row `numerator` is a comment")
        bottom = collect(functions["denominator"]) if "denominator" in functions else None
        ratio = Ratio("Z1", sense, collect(functions["numerator"]), bottom)
        bounds = ((0.0, math.inf),) * len(named)
        return Parts(tuple(variables.names), (ratio,), named_in_order(rows), bounds)

    def _term(self, index: int, column: Column | None, row: Row) -> list[Term]:
        """No term for an empty cell, or for the dash that stands for one."""
        cells = [cell_at(row, place) for place in column.places] if column else []
        filled = [cell for cell in cells if cell and plain(cell) != "-"]
        if not (column and filled):
            return []
        with at(column.place):
            numbers = [self._number(cell) for cell in filled]
            if len(numbers) == 1 and (len(cells) == 1 or cells[1] == filled[0]):
                return [Term(index, numbers[0])]
            if len(numbers) < 3 or not all(number.is_crisp for number in numbers):
                raise SweepError("fill all three cells with plain numbers, or the middle one alone")
            return [Term(index, Trapezoid.of([n.a for n in numbers if isinstance(n, Trapezoid)]))]

    def _number(self, cell: str) -> FuzzyNumber:
        text = plain(cell).lstrip("'")
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != self.decimal:
            raise SweepError(
                f"{cell} could be a decimal or thousands. If it is a decimal, say "
                f'decimal = "{grouped[1]}" in the study; if not, take the separator out'
            )
        if re.fullmatch(r"\(\s*[\d.,]+\s*\)", text) and text.count(",") < 2:
            raise SweepError(f"{cell} could be an accountant's negative number; use a minus sign")
        if text.startswith("="):
            raise SweepError("this formula has no stored value; open the sheet and save it again")
        if re.search(r"\d\s*[-+]\s*\d|/.*/", text):
            raise SweepError(f"{shorten(cell)} is not a number; for a range, write [a, b]")
        if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
            text = text.replace(",", ".")
        try:
            return self._reader.number(text)
        except SweepError as error:
            if "unknown variable" in str(error):
                raise SweepError(
                    f"{shorten(cell)!r} is not a number (a column of remarks is headed `notes`)"
                ) from None
            raise
