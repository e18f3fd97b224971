"""The cells of a CSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sweep.errors import SweepError, check_choice
from sweep.model import limits
from sweep.readers.headings import letters
from sweep.readers.text import read_bytes, read_text

_SIGNS = ("=", "==", "=<", "=>")  # typed as relations, and stored as formulas
_MOST_CELLS = 3 * limits.COEFFICIENTS
_TO_COMPUTE = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')


class Sheet(NamedTuple):
    rows: list[list[str]]
    separator: str  # empty for a workbook
    title: str = ""


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in (".xls", ".ods"):
        raise SweepError("save the workbook as xlsx or CSV")
    return path.suffix.lower() in (".xlsx", ".xlsm")


def separators_of(text: str) -> str:
    declared = re.match(r'"?sep=(.)"?\n', text)
    return declared[1] if declared else ";\t,|"


def rows_in(text: str, separator: str) -> Iterator[list[str]]:
    """One at a time, with no second copy of the text."""
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            yield _rejoin(row, separator) if re.search(r"[(\[]", "".join(row)) else row
    except (csv.Error, ValueError) as error:
        raise SweepError(f"this is not a table: {error}") from None


def read_sheets(path: Path, name: str | None) -> list[Sheet]:
    """Each way to read the file: a CSV file by each separator, a workbook sheet by sheet."""
    if is_workbook(path):
        return _workbook(read_bytes(path, limits.TEXT_BYTES), name)
    text = read_text(path)
    return [
        Sheet(rows, separator)
        for separator in separators_of(text)
        if separator in text and (rows := _split(text, separator))
    ]


def _split(text: str, separator: str) -> list[list[str]]:
    limits.check_limit(text.count(separator), _MOST_CELLS, "cells")
    limits.check_limit(text.count("\n"), 4 * limits.CONSTRAINTS, "lines")
    try:
        return list(rows_in(text, separator))
    except SweepError:
        return []


def _rejoin(row: list[str], separator: str) -> list[str]:
    """Put together again a fuzzy number, typed without quotes, that the separator has split."""
    cells: list[str] = []
    open_brackets = 0
    for cell in row:
        if open_brackets > 0 and len(cells[-1]) < 1000:
            cells[-1] += f"{separator} {cell}"
        else:
            cells.append(cell)
            open_brackets = 0
            if not re.match(r"\s*[-−–]?\s*[a-z]*[(\[]\s*[-−–+.\d$£¥€₹]", cell):
                continue
        open_brackets += sum(map(cell.count, "([")) - sum(map(cell.count, ")]"))
    return cells


def _workbook(data: bytes, name: str | None) -> list[Sheet]:
    import openpyxl  # slow to import, and rarely needed

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(size, limits.MODEL_BYTES, "bytes, once unzipped")
        # A library that writes formulas stores 0 for each, and asks that they be computed.
        books = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
        pending = any(_TO_COMPUTE.search(book) for book in books)
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            titles = [sheet.title for sheet in values.worksheets]
            if name is not None:
                check_choice("sheet", name, titles)
            chosen = titles if name is None else [name]
            return [
                Sheet(_cells(values[title], formulas[title], pending), "", title)
                for title in chosen
            ]
    except SweepError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise SweepError(f"this is not a readable xlsx workbook ({error})") from None


def _cells(values: Any, formulas: Any, pending: bool) -> list[list[str]]:
    rows: list[list[str]] = []
    count = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the size that a file claims is often wrong
    for computed, typed in zip(values.values, formulas.values, strict=True):
        count += max(len(computed), 1)
        limits.check_limit(count, _MOST_CELLS, "cells")
        pairs = enumerate(zip(computed, typed, strict=True))
        rows.append([_text(*pair, pending, place, len(rows)) for place, pair in pairs])
    _unmerge(values, rows)
    return rows


def _unmerge(sheet: Any, rows: list[list[str]]) -> None:
    """A merged number or relation holds in all its cells. A merged title stays one cell."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # a streamed sheet does not list its merges
        ranges = re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', source.read())
    count = 0
    for reference in ranges:
        left, top, right, bottom = range_boundaries(reference.decode())
        count += (right - left + 1) * (bottom - top + 1)
        limits.check_limit(count, _MOST_CELLS, "merged cells")
        shown = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
        if re.fullmatch(r"(?:[\W\de]|gauss|lr|cuts)+", shown):
            rows.extend([] for _ in range(bottom - len(rows)))
            for row in rows[top - 1 : bottom]:
                row.extend([""] * (right - len(row)))
                row[left - 1 : right] = [shown] * (right - left + 1)


def _text(value: object, typed: Any, pending: bool, place: int, row: int) -> str:
    """A formula that was never computed is shown as typed, lest it pass for 0 or nothing."""
    formula = getattr(typed, "text", typed)  # that of an array is an object
    if formula != value and (value is None or (pending and value == 0)):
        return formula if formula in _SIGNS else f"{formula} (cell {letters(place)}{row + 1})"
    if value is None:
        return ""
    if isinstance(value, float):  # with an exponent, no decimal convention can be in doubt
        return f"{value:.17e}"
    return value.strftime("the date %d %B") if hasattr(value, "strftime") else str(value)
