"""A problem from a table: a column for each variable, and a row for each function."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from sweep.errors import SweepError, at, check_choice, shorten
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Ratio, Term, collect, read_sense
from sweep.model.names import Variables
from sweep.model.notation import Reader
from sweep.model.parts import Parts, named_in_order
from sweep.model.shapes import FuzzyNumber, Trapezoid
from sweep.model.sheets import Sheet, read_sheets
from sweep.model.tokens import plain, spelling

_RELATIONS = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
_ROLES = {
    **dict.fromkeys(["relation", "sense", "sign", "type", "op", "operator"], "relation"),
    **dict.fromkeys(["rhs", "right side", "right hand side", "right-hand side", "limit"], "rhs"),
    **dict.fromkeys(["constant", "const"], "constant"),
}
_ENDS = {
    **dict.fromkeys(["l", "lo", "low", "lower", "left", "min"], 0),
    **dict.fromkeys(["m", "mid", "middle", "mode", "centre", "center", "peak"], 1),
    **dict.fromkeys(["u", "h", "r", "hi", "high", "upper", "right", "max"], 2),
}
_WITH_END = re.compile(rf"(.+?)[\s_.(\[-]+({'|'.join(_ENDS)})[)\]]?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234 depend on the country


@dataclass
class _Column:
    """One heading, over one cell or three."""

    name: str
    places: list[int]
    ends: list[int] = field(default_factory=list)

    @property
    def role(self) -> str:
        return _ROLES.get(self.name.casefold(), "variable")


def read_table(path: Path, sense: str, sheet: str | None, decimal: str | None) -> Parts:
    if decimal is not None:
        check_choice("decimal mark", decimal, [".", ","])
    found = [s for s in read_sheets(path, sheet) if _row_of(s.rows, "numerator") is not None]
    if not found:
        raise SweepError("no row has `numerator` in its first cell")
    if len(found) > 1 and not found[0].separator:
        raise SweepError("more than one sheet holds a problem; choose one with the key `sheet`")
    return _Table(found[0], decimal).parts(read_sense(sense))


def _label(row: list[str]) -> str:
    return next((cell.strip().rstrip(":").casefold() for cell in row if cell.strip()), "")


def _row_of(rows: list[list[str]], label: str) -> int | None:
    return next((index for index, row in enumerate(rows) if _label(row) == label), None)


def _relation(cell: str) -> str | None:
    return _RELATIONS.get(plain(cell).lstrip("'").replace(" ", "")) if len(cell) < 6 else None


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


class _Table:
    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        rows = [
            (n, [" ".join(cell.split()) for cell in row]) for n, row in enumerate(sheet.rows, 1)
        ]
        rows = [(n, row) for n, row in rows if any(row) and not _label(row).startswith("#")]
        first = next(
            index
            for index, (_, row) in enumerate(rows)
            if _label(row) in ("numerator", "denominator") or any(map(_relation, row))
        )
        above, self.body = [row for _, row in rows[:first]], rows[first:]
        limits.check_limit(len(self.body) - 2, limits.CONSTRAINTS, "constraints")
        self.margin = min(next(i for i, cell in enumerate(row) if cell) for _, row in self.body)
        self.columns = self._read_header([row for row in above if any(row[self.margin + 1 :])])
        self.decimal = decimal or self._infer_decimal(sheet.separator)
        self._reader = Reader(Variables([]))

    def _read_header(self, above: list[list[str]]) -> list[_Column]:
        """The last row above the body; or the last two, if the lower one only names ends."""
        if not above:
            raise SweepError("a row with the variables' names must stand above the numbers")
        header, below = above[-1], []
        words = [cell.casefold() for cell in header[self.margin + 1 :] if cell]
        if len(above) > 1 and all(word in _ENDS for word in words):
            header, below = above[-2], header
        width = max(len(row) for row in [header, *(row for _, row in self.body)])
        columns: list[_Column] = []
        for place in range(self.margin + 1, width):
            name, end = _at(header, place), _ENDS.get(_at(below, place).casefold())
            filled = [cell for _, row in self.body if (cell := _at(row, place))]
            if filled and all(map(_relation, filled)):
                name = "relation"
            elif not name and columns and columns[-1].role == "relation" and filled:
                name = "rhs"
            elif not name and not filled and end is None:
                continue
            elif parts := _WITH_END.fullmatch(name):
                beside = (_WITH_END.fullmatch(_at(header, place + step)) for step in (-1, 1))
                if any(other and other[1] == parts[1] for other in beside):
                    name, end = parts[1], _ENDS[parts[2].casefold()]
            if columns and name in ("", columns[-1].name):
                columns[-1].places.append(place)
            elif name:
                columns.append(_Column(name, [place]))
            else:
                raise SweepError(f"column {_letters(place)} has no heading")
            columns[-1].ends += [] if end is None else [end]
        return [self._checked(column, columns) for column in columns]

    def _checked(self, column: _Column, columns: list[_Column]) -> _Column:
        with at(f"column {_letters(column.places[0])}"):
            if len(column.places) not in (1, 3) or sorted(column.ends) not in ([], [0, 1, 2]):
                raise SweepError(
                    f"{shorten(column.name)!r} must head one column, or three for the lower end, "
                    "the middle and the upper end"
                )
            if column.role != "variable" and sum(c.role == column.role for c in columns) > 1:
                raise SweepError(f"a second column for the {column.role}")
            if (
                column.role == "variable"
                and re.fullmatch(r"[-+(\[\d\s.,;)\]e]*\d[)\]]?", column.name)
                and column.name[0] != "e"
            ):
                raise SweepError(f"a variable's name is expected in the header, not {column.name}")
        if column.ends:
            column.places = [
                place for _, place in sorted(zip(column.ends, column.places, strict=True))
            ]
        return column

    def _infer_decimal(self, separator: str) -> str | None:
        """The mark that the file's own unambiguous numbers use, if they agree."""
        marks = {"."} if separator == "," else set()
        for _, row in self.body:
            for cell in row[self.margin + 1 :]:
                if (number := re.fullmatch(r"[-+−]?\d+([.,])\d+", cell)) and not _GROUPED.fullmatch(
                    cell
                ):
                    marks = {number[1]} | (marks - {"."} if separator == "," else marks)
        return marks.pop() if len(marks) == 1 else None

    def parts(self, sense: str) -> Parts:
        named = [column for column in self.columns if column.role == "variable"]
        with at("header"):
            names = [plain(c.name) if re.fullmatch(r"\w[\w{}]*", c.name) else c.name for c in named]
            variables = Variables(
                spelling(n) if re.fullmatch(r"\w_\{?\d+\}?", n) else n for n in names
            )
        special = {column.role: column for column in self.columns}
        functions: dict[str, list[Term]] = {}
        rows = []
        for number, row in self.body:
            with at(f"row {number}"):
                terms = [t for j, column in enumerate(named) for t in self._term(j, column, row)]
                constant, rhs = (
                    self._term(CONSTANT, special.get(r), row) for r in ("constant", "rhs")
                )
                written = _at(row, special["relation"].places[0]) if "relation" in special else ""
                label = _label(row)
                if label in ("numerator", "denominator"):
                    if label in functions or written or (constant and rhs):
                        raise SweepError(f"there is one {label}, with one constant and no relation")
                    functions[label] = terms + constant + rhs
                elif (relation := _relation(written)) and "rhs" in special:
                    if not rhs:
                        raise SweepError("the right side is empty; write 0 if that is meant")
                    rows.append(
                        Constraint.of(_at(row, self.margin), terms + constant, relation, rhs)
                    )
                elif terms or constant or rhs or written:
                    raise SweepError(
                        f"{shorten(label)!r} is not `numerator` or `denominator`, so it needs <=, "
                        ">= or = in a column `relation`, and a column `rhs`"
                    )
        bottom = collect(functions["denominator"]) if "denominator" in functions else None
        ratio = Ratio("Z1", sense, collect(functions["numerator"]), bottom)
        bounds = ((0.0, math.inf),) * len(named)
        return Parts(tuple(variables.names), (ratio,), named_in_order(rows), bounds)

    def _term(self, index: int, column: _Column | None, row: list[str]) -> list[Term]:
        """No term for an empty cell, or for the dash that stands for one."""
        cells = [_at(row, place) for place in column.places] if column else []
        filled = [cell for cell in cells if cell and plain(cell) != "-"]
        if not (column and filled):
            return []
        with at(f"column {_letters(column.places[0])} ({shorten(column.name)})"):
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
                raise SweepError(f"{shorten(cell)!r} is not a number") from None
            raise


def _at(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""
