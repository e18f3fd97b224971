"""What each column of a table holds, from the rows above the numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from sweep.errors import SweepError, at, shorten
from sweep.model.spelling import plain, spelling

Row = list[str]

_RELATIONS = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
_UNITS = ("unit", "units")
_ROLES = {
    **dict.fromkeys(["relation", "sense", "sign"], "relation"),
    **dict.fromkeys(["rhs", "right side", "right hand side", "right-hand side"], "rhs"),
    **dict.fromkeys(["constant", "const"], "constant"),
    **dict.fromkeys(["note", "notes", "remark", "remarks", "comment", "comments", "lhs"], "remark"),
}
_END_WORDS = (
    "l lo low lower left min pessimistic",
    "m mid middle med median mode centre center peak nominal likely",
    "u h r hi high upper right max optimistic",
)
_ENDS = {word: end for end, words in enumerate(_END_WORDS) for word in words.split()}
_END = f"(?P<end>{'|'.join(_ENDS)})"
_WITH_END = [  # x1_low, x1 (most likely), x1L and low_x1
    re.compile(rf"(?P<stem>.+?)(?:[\s_.(\[-]+(?:most.)?|(?<=\d)){_END}[)\]]?", re.IGNORECASE),
    re.compile(rf"{_END}[\s_.-]+(?P<stem>.+)", re.IGNORECASE),
]
_NUMERIC = re.compile(r"[-+(\[]*\d[-+\d\s.,;e]*[)\]]?")


@dataclass
class Column:
    """One heading, over one cell or three."""

    name: str
    places: list[int]
    where: str  # such as "column B"
    ends: list[int] = field(default_factory=list)

    @property
    def role(self) -> str:
        return _ROLES.get(self.name.casefold(), "variable")

    @property
    def variable(self) -> str:
        """x₁ and x_{1} are x1, as in the notation. Any other heading is kept as it is."""
        name = plain(self.name)
        return spelling(name) if re.fullmatch(r"[^\W\d_](_?\d+|_\{\d+\})", name) else self.name

    @property
    def place(self) -> str:
        return f"{self.where} ({shorten(self.name)})"


def cell_at(row: Row, place: int) -> str:
    return row[place] if place < len(row) else ""


def letters(place: int) -> str:
    return (letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def relation_in(cell: str) -> str | None:
    return _RELATIONS.get(plain(cell).lstrip("'").replace(" ", "")) if len(cell) < 6 else None


def read_columns(
    above: list[Row], body: list[Row], labels: int, where: Callable[[int], str]
) -> list[Column]:
    """`labels` is the place of the rows' names, and `where` names a place for a message."""
    header, below = _header_rows(above, labels)
    columns: list[Column] = []
    width = max(map(len, [header, *body]))
    ends = [_split_end(cell_at(header, place)) for place in range(width)]
    for place in range(width):
        name, end = cell_at(header, place), _ENDS.get(cell_at(below, place).casefold())
        filled = [cell for row in body if (cell := cell_at(row, place))]
        if place == labels or not (name or filled or end is not None):
            continue
        if filled and all(map(relation_in, filled)):
            name = "relation"
        elif not name and columns and columns[-1].role == "relation":
            name = "rhs"
        elif end is None and ends[place][1] is not None:
            stem, own = ends[place]
            if any(
                other == stem and e not in (own, None)
                for other, e in ends[max(place - 2, 0) : place + 3]
            ):
                name, end = stem, own
        if columns and name in ("", columns[-1].name) and columns[-1].places[-1] == place - 1:
            columns[-1].places.append(place)
        elif name:
            columns.append(Column(name, [place], where(place)))
        else:
            raise SweepError(f"{where(place)} has no heading; for remarks, write `notes`")
        columns[-1].ends += [] if end is None else [end]
    if not any(column.role == "rhs" for column in columns):  # as under "Available"
        for before, column in pairwise(columns):
            if before.role == "relation" and column.role == "variable":
                column.name = "rhs"
    for before, column in pairwise(columns):  # what a solved sheet shows beyond its limits
        beyond = before.role == "rhs" and any(each.role == "relation" for each in columns)
        leads = any(c.role == "variable" and c.places < before.places for c in columns)
        if beyond and leads and re.fullmatch("(?i)slack|surplus|unused|used", column.name):
            column.name = "notes"
    roles = "".join(column.role + " " for column in columns if column.role != "remark")
    if re.search("variable .*relation rhs .*variable", roles):
        last = [column for column in columns if column.role == "variable"][-1]
        raise SweepError(
            f"{last.place}: a variable goes left of the relation; else head it `notes`"
        )
    for column in columns:
        with at(column.place):
            _check(column, columns)
        if column.ends:
            column.places = [column.places[column.ends.index(end)] for end in range(3)]
    return columns


def _split_end(heading: str) -> tuple[str, int | None]:
    for pattern in _WITH_END:
        if parts := pattern.fullmatch(heading[:300]):
            return parts["stem"], _ENDS[parts["end"].casefold()]
    return heading, None


def _header_rows(above: list[Row], labels: int) -> tuple[Row, Row]:
    """The row of names, and the row beneath it that names ends, if there is one."""

    def words(row: Row) -> list[str]:
        return [cell.casefold() for place, cell in enumerate(row) if cell and place != labels]

    rows = [row for row in above if words(row) and cell_at(row, labels).casefold() not in _UNITS]
    if not rows:
        raise SweepError("a row with the variables' names must stand above the numbers")
    if len(rows) > 1 and all(word in _ENDS for word in words(rows[-1])):
        return rows[-2], rows[-1]
    if len(rows) > 1 and len(words(rows[-2])) >= max(len(words(rows[-1])), 2):
        raise SweepError(
            "two rows above the numbers could each name the variables. "
            "Start the other with #, or label it `units`"
        )
    return rows[-1], []


def _check(column: Column, columns: list[Column]) -> None:
    if len(column.places) not in (1, 3) or sorted(column.ends) not in ([], [0, 1, 2]):
        raise SweepError(
            "a heading stands over one column, or over three for the lower end, the middle and "
            f"the upper end (such as x_low, x_mid, x_high); this one has {len(column.places)}"
        )
    if column.role == "variable":
        if column.name.startswith("="):
            raise SweepError("this formula has no stored value; recalculate and save the workbook")
        if _NUMERIC.fullmatch(column.name):
            raise SweepError("a variable's name is expected in the header, not a number")
    elif column.role != "remark" and sum(other.role == column.role for other in columns) > 1:
        raise SweepError(f"there is more than one column for the {column.role}")
