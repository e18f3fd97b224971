"""A transportation problem from its grids, with supplies down the side and demands at the foot."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sweep import validate
from sweep.errors import SweepError, at, shorten, some
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Parts, Ratio, Term, collect, read_sense
from sweep.model.names import Variables
from sweep.model.shapes import FuzzyNumber, crisp
from sweep.readers.cells import Cells, check_unsplit, is_empty, looks_numeric
from sweep.readers.headings import Row, cell_at, letters, relation_in
from sweep.readers.parts import read_element
from sweep.readers.sheets import Sheet

KEYS = ["numerator", "denominator", "supply", "demand", "sources", "destinations", "constants"]

_SUPPLY = re.compile(r"(?i)(?:total )?(?:suppl(?:y|ies)|capacit(?:y|ies)|availab(?:le|ility))\b")
_DEMAND = re.compile(r"(?i)(?:total )?(?:demands?|require(?:d|ments?))\b")
_ROLE = re.compile(r"\b(numerator|denominator|profit|revenue|cost)s?\b", re.IGNORECASE)
_SKIPPED = re.compile(r"#|units?$", re.IGNORECASE)
_CLOSED = ("-", "–", "—", "−", "x", "m", "∞")  # a route that is no use; M is the textbooks' cost

_Grid = list[list[FuzzyNumber | None]]  # (source, destination), with None for a closed route


class _Tableau(NamedTuple):
    grids: list[_Grid]  # the numerator's, and perhaps the denominator's
    constants: list[FuzzyNumber]
    supply: list[FuzzyNumber]
    demand: list[FuzzyNumber]
    sources: Sequence[str] | None
    destinations: Sequence[str] | None


def _parts(tableau: _Tableau, sense: str, relations: object) -> Parts:
    m, n = len(tableau.supply), len(tableau.demand)
    limits.check_limit(m * n, limits.VARIABLES, "variables")
    signs = [relation_in(sign) for sign in validate.texts(relations or ["<=", ">="], "relations")]
    if len(signs) not in (1, 2) or not all(signs):
        raise SweepError('relations are those of the supplies and the demands, as in ["<=", ">="]')
    sources = tableau.sources or [f"x{i + 1}" for i in range(m)]
    destinations = tableau.destinations or [f"{j + 1}" for j in range(n)]
    variables = Variables(f"{source}_{end}" for source in sources for end in destinations)
    flat = [[number for row in grid for number in row] for grid in tableau.grids]
    sides = [
        collect([*(Term(j, c) for j, c in enumerate(numbers) if c), Term(CONSTANT, constant)])
        for numbers, constant in zip(flat, tableau.constants, strict=True)
    ]
    rows = [
        (f"from {sources[i]}" if tableau.sources else f"supply{i + 1}", range(i * n, i * n + n))
        for i in range(m)
    ] + [
        (f"to {destinations[j]}" if tableau.destinations else f"demand{j + 1}", range(j, m * n, n))
        for j in range(n)
    ]
    return Parts(
        tuple(variables.names),
        (Ratio("Z1", read_sense(sense), sides[0], sides[1] if len(sides) > 1 else None),),
        tuple(
            Constraint.of(
                name,
                [Term(column, crisp(1.0)) for column in columns],
                str(signs[0 if index < m else -1]),
                [Term(CONSTANT, [*tableau.supply, *tableau.demand][index])],
            )
            for index, (name, columns) in enumerate(rows)
        ),
        tuple((0.0, math.inf if all(route) else 0.0) for route in zip(*flat, strict=True)),
    )


def from_keys(given: Mapping[str, Any]) -> Parts:
    """Each grid is a list of rows, of what `from_arrays` takes for a number."""

    def numbers(key: str, items: object, count: int | None = None) -> list[Any]:
        found = validate.listed(items, key)
        if len(found) != (count or len(found)) or not found:
            raise SweepError(f"{key} needs {count or 'one or more'} numbers, not {len(found)}")
        closed = [key[-1] == "]" and str(item).casefold() in _CLOSED for item in found]
        return [None if closed[j] else read_element(item, key, j) for j, item in enumerate(found)]

    for key in ("numerator", "supply", "demand"):
        if key not in given:
            raise SweepError(f"the key `{key}` is missing")
    supply, demand = numbers("supply", given["supply"]), numbers("demand", given["demand"])
    grids = []
    for key in (key for key in ("numerator", "denominator") if key in given):
        rows = given[key]
        if not isinstance(rows, list) or len(rows) != len(supply):
            raise SweepError(f"{key} is a list with a row for each of the {len(supply)} supplies")
        grids.append([numbers(f"{key}[{i}]", row, len(demand)) for i, row in enumerate(rows)])
    names: list[Sequence[str] | None] = []
    for key, count in (("sources", len(supply)), ("destinations", len(demand))):
        names.append(validate.texts(given[key], key) if key in given else None)
        if key in given and len(names[-1] or ()) != count:
            raise SweepError(f"{key} needs {count} names")
    constants = numbers("constants", given.get("constants", [0] * len(grids)), len(grids))
    tableau = _Tableau(grids, constants, supply, demand, *names)
    return _parts(tableau, _sense(given.get("sense"), len(grids), ""), given.get("relations"))


def _sense(given: str | None, grids: int, role: str) -> str:
    if given is None and grids == 1 and role not in ("profit", "revenue", "cost"):
        raise SweepError('is the grid of profits or of costs? Write sense = "max" or sense = "min"')
    return given if given is not None else "min" if (grids, role) == (1, "cost") else "max"


def _margins(rows: list[Row]) -> bool:
    """Whether a supply heads a column, and a demand stands below it and to its left."""
    cells = [
        (i, j, cell.strip()) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell
    ]
    if any(relation_in(cell) for _, _, cell in cells):
        return False
    top = next(((i, j) for i, j, cell in cells if j > 1 and _SUPPLY.match(cell)), None)
    return top is not None and any(
        i > top[0] and j < top[1] and _DEMAND.match(c) for i, j, c in cells
    )


def sheets_with_grids(sheets: Sequence[Sheet]) -> list[Sheet]:
    """In a workbook, the second grid may have a sheet of its own, called Cost or Denominator."""
    found = [sheet for sheet in sheets if _margins(sheet.rows)]
    if not found or found[0].separator:
        return found[:1]
    return [sheet for sheet in sheets if sheet in found or _ROLE.search(sheet.title)]


@dataclass
class _Block:
    """One grid of a file: where its columns stand, and its rows by their labels."""

    role: str
    labels: int
    columns: dict[str, int]
    supply: int | None
    rows: dict[str, tuple[str, Row]] = field(default_factory=dict)


def _tidied(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def _blocks(sheet: Sheet) -> list[_Block]:
    blocks: list[_Block] = []
    role = _ROLE.search(sheet.title)
    rows = [(n, list(map(_tidied, row))) for n, row in enumerate(sheet.rows, 1)]
    rows = [(n, row) for n, row in rows if not _SKIPPED.match(next(filter(None, row), "#"))]
    counts = [sum(map(looks_numeric, row[1:])) for _, row in rows]
    for (number, row), below in zip(rows, [*counts[1:], 0], strict=True):
        filled = [place for place, cell in enumerate(row) if cell]
        said = _ROLE.search(row[filled[0]])
        has_numbers = any(looks_numeric(row[place]) for place in filled[1:])
        is_closed = len(filled) > 1 and all(row[p].casefold() in _CLOSED for p in filled[1:])
        is_header = (
            any(_SUPPLY.match(row[p]) for p in filled[1:])
            or said
            or (blocks and filled[0] > blocks[-1].labels)
        )
        with at(f"{sheet.title}{': ' * bool(sheet.title)}row {number}"):
            if len(filled) > 1 and below and (is_header or not (has_numbers or is_closed)):
                after = next(r for n, r in rows if n > number)
                labels = next(place for place, cell in enumerate(after) if cell)
                supply = next((p for p in filled if _SUPPLY.match(row[p])), None)
                places = [p for p in filled if labels < p < (supply or len(row))]
                role = said or role
                blocks.append(_Block(role[1].casefold() if role else "", labels, {}, supply))
                role = None
                if len(blocks) > 2:
                    raise SweepError("there are more than two grids")
                for place in places:
                    _add(blocks[-1].columns, row[place], place)
            elif (has_numbers or is_closed) and blocks:
                label = cell_at(row, blocks[-1].labels)
                label = "demand" if _DEMAND.match(label) else label
                _add(blocks[-1].rows, label, (f"row {number}", row))
            else:
                role = said or role  # a title
    return blocks


def _add(named: dict[str, Any], label: str, value: object) -> None:
    if not label or label in named:
        raise SweepError(f"{shorten(label)!r} labels two lines" if label else "it has no label")
    named[label] = value


def from_sheets(sheets: Sequence[Sheet], given: Mapping[str, Any]) -> Parts:
    blocks = [block for sheet in sheets for block in _blocks(sheet)]
    blocks.sort(key=lambda block: block.role == "denominator" or 0.5 * (block.role == "cost"))
    roles = [block.role for block in blocks]
    if len(blocks) != 1 and (len(blocks) != 2 or "" in roles or roles[0] == roles[1]):
        raise SweepError("write `numerator` and `denominator` in the corners of the two grids")
    every = (cell for block in blocks for _, row in block.rows.values() for cell in row[1:])
    cells = Cells(every, sheets[0].separator, given.get("decimal"))

    def number(block: _Block, label: str, place: int, closable: bool = False) -> Any:
        where, row = block.rows[label]
        cell = cell_at(row, place)
        with at(f"{where}: column {letters(place)}"):
            if closable and cell.casefold() in _CLOSED:
                return None
            if is_empty(cell):
                raise SweepError("it is empty; write 0, or - for a route that cannot be used")
            if len(blocks) == 1 and re.search(r"[\d)\]] ?/ ?[\d(\[]", cell):
                raise SweepError("is this a profit and a cost? Give each a grid of its own")
            return cells.number(cell)

    constants = []
    for block in blocks:
        label = next((name for name in block.rows if name.casefold() == "constant"), None)
        constants.append(number(block, label, block.labels + 1) if label else crisp(0.0))
        block.rows.pop(label or "", None)
        _check_shape(block, blocks[0], sheets[0].separator)
    sources, ends = [name for name in blocks[0].rows if name != "demand"], list(blocks[0].columns)
    supplies = [[number(b, s, b.supply) for s in sources] for b in blocks if b.supply]
    footed = [block for block in blocks if "demand" in block.rows]
    demands = [[number(b, "demand", b.columns[end]) for end in ends] for b in footed]
    if not (sources and ends and supplies and demands):
        raise SweepError("a grid needs a column headed `supply`, and a row labelled `demand`")
    if supplies[0] != supplies[-1] or demands[0] != demands[-1]:
        raise SweepError("the two grids have different supplies or demands")
    grids = [[[number(b, s, b.columns[e], True) for e in ends] for s in sources] for b in blocks]
    tableau = _Tableau(grids, constants, supplies[0], demands[0], sources, ends)
    return _parts(tableau, _sense(given.get("sense"), len(grids), roles[0]), given.get("relations"))


def _check_shape(block: _Block, first: _Block, separator: str) -> None:
    odd = (block.rows.keys() ^ first.rows.keys()) - {"demand"}
    if odd := odd | (block.columns.keys() ^ first.columns.keys()):
        raise SweepError(f"only one of the two grids has {some(sorted(odd))}")
    known = {block.labels, block.supply, *block.columns.values()}
    for label, (where, row) in block.rows.items():
        with at(where):
            if label.casefold() in ("total", "totals", "sum"):
                raise SweepError("a total is no source; start its row with #")
            extra = [
                place
                for place, cell in enumerate(row)
                if place not in known and looks_numeric(cell)
            ]
            for place in range(1, len(row) if extra and separator == "," else 0):
                check_unsplit(row[place - 1], row[place])
            if extra:
                raise SweepError(f"column {letters(extra[0])} has no destination above it")
    if totals := [name for name in block.columns if name.casefold() in ("total", "totals", "sum")]:
        raise SweepError(f"the column {totals[0]} is no destination; take it out")
    if "demand" in (labels := list(block.rows))[1:-1]:
        raise SweepError(
            f"{block.rows[labels[-1]][0]}: {shorten(labels[-1])!r} stands below the demands. If it "
            "is a source, move it above them; if not, start it with #"
        )
