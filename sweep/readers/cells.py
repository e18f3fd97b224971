"""The number in a table's cell, as spreadsheets show it: $1,500.00, 5 % or (1,5; 2; 3)."""

import re
from collections.abc import Iterable

from sweep.errors import SweepError, check_choice, shorten
from sweep.model.names import Variables
from sweep.model.shapes import FuzzyNumber, crisp
from sweep.model.spelling import plain
from sweep.readers.notation import Reader
from sweep.readers.scope import parameters_in_scope

_CURRENCY = re.compile(
    r"\s?(?:[A-Z]{0,2}\$|[£¤¥\u20a0-\u20c0]|\b(?:USD|EUR|GBP|CHF|INR|JPY|CNY|kr|zł)\b|\bRs\.?)\s?"
)
_PLAIN = re.compile(r"[-+]?[0-9]{1,30}(?:([.,])[0-9]{1,30}([eE][-+]?[0-9]{1,2})?)?")
_DIGITS = re.compile(r"(?<![\w.])[0-9]++(?:[.,' ’][0-9]++)*+")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234 depend on the country
_DECIMAL = re.compile(r"\d+([.,])\d+")
_GROUPED = re.compile(  # the groups of two are India's
    r"[1-9]\d{0,2}(?P<gap>[.,' ’])(?:\d{3}(?P=gap)|(?<=,)\d{2},)*\d{3}"
    r"(?:(?!(?P=gap))(?P<mark>[.,])\d+)?"
)
_BLANKS = str.maketrans("\u00a0\u2009\u202f", "   ")
_OTHER = {".": ",", ",": "."}


def is_empty(cell: str) -> bool:
    """A dash stands for nothing, as in accounts."""
    return not cell or (len(cell) < 6 and _CURRENCY.sub("", plain(cell)) == "-")


def looks_numeric(cell: str) -> bool:
    if (parameters := parameters_in_scope()) and cell.strip("-+ ") in parameters:
        return True
    return bool(re.match(r"(?:gauss|lr|cuts)?[-+(\[\s'.,]*\d", _CURRENCY.sub("", plain(cell))))


def _bare(cell: str) -> str:
    """Without its sign, its currency and its per cent."""
    return _CURRENCY.sub("", cell).lstrip("'").translate(_BLANKS).strip(" +-−–%")


def mark_shown(cell: str) -> str | None:
    """The decimal mark, if this cell leaves no doubt of it."""
    digits = _bare(cell)
    if _EITHER.fullmatch(digits):
        return None
    if grouped := _GROUPED.fullmatch(digits):
        return grouped["mark"] or _OTHER.get(grouped["gap"])
    return found[1] if (found := _DECIMAL.fullmatch(digits)) else None


class Cells:
    """Reads the numbers of one table. The mark is the `decimal` given, or the one `cells` show."""

    def __init__(self, cells: Iterable[str], separator: str, decimal: str | None) -> None:
        if decimal is not None:
            check_choice("decimal mark", decimal, [".", ","])
        marks = {decimal} if decimal else set(map(mark_shown, cells)) - {None}
        # Between commas, 1.500 is a decimal; but that does not make "1,500" a thousand and a half.
        self._likely = "." if separator == "," and not marks else None
        self._mark = marks.pop() if len(marks) == 1 else None
        self._reader = Reader(Variables([]))

    def plain(self, cell: str) -> float | None:
        """The quick way, for a cell that is only digits and the table's decimal mark."""
        found = _PLAIN.fullmatch(cell)
        if found and (found[2] or found[1] in (None, self._mark, self._likely)):
            return float(cell.replace(",", "."))
        return None

    def number(self, cell: str) -> FuzzyNumber:
        if (value := self.plain(cell)) is not None:
            return crisp(value)
        if cell.startswith("="):
            raise SweepError(
                f"the formula {shorten(cell)} has no stored value, since it was never computed; "
                "open the workbook in a spreadsheet, recalculate it, and save it again"
            )
        if re.fullmatch(r"#[A-Z/0]+[!?]?", cell):
            raise SweepError(f"{cell} is a spreadsheet's error, and not a number")
        text = " ".join(_CURRENCY.sub("", cell).lstrip("'").split())
        if re.fullmatch(r"[\d.,]+-", text):
            raise SweepError(f"{cell} could be an accountant's negative number; put its sign first")
        if re.fullmatch(r"\(\s*[\d.,]+\s*%?\s*\)", text) and (
            text.count(",") < 2 or _GROUPED.fullmatch(text[1:-1])
        ):
            raise SweepError(f"{cell} could be an accountant's negative number; use a minus sign")
        if not re.search(r"[(\[]", text) or (";" in text and self._mark):
            text = _DIGITS.sub(self._decimal, text)
        text = re.sub(r"(?<=\d)\s?%", "e-2", plain(text))
        varies = any(name in text for name in self._reader.symbols)
        if not varies and re.search(r"\d\s*[-+]\s*\d|/.*/", text):
            raise SweepError(f"{shorten(cell)} is not a number; for a range, write [a, b]")
        try:
            return self._reader.number(re.sub(r"^([-+]?),(?=\d)", r"\1.", text))
        except SweepError as error:
            if "unknown variable" in str(error):
                raise SweepError(
                    f"{shorten(cell)!r} is not a number (a column of remarks is headed `notes`)"
                ) from None
            raise

    def _decimal(self, found: re.Match[str]) -> str:
        """Digits with a decimal point, and with no separators of thousands."""
        digits = found[0]
        is_scientific = found.string[found.end() :][:1] in ("e", "E")
        if (either := _EITHER.fullmatch(digits)) and not is_scientific:
            mark = self._mark or (self._likely if either[1] == self._likely else None)
            if mark is None:
                raise SweepError(
                    f"{digits} could be a decimal or thousands. In the study, say "
                    f'decimal = "{either[1]}" or decimal = "{_OTHER[either[1]]}"'
                )
            return digits.replace(either[1], "." if either[1] == mark else "")
        if not either and (grouped := _GROUPED.fullmatch(digits)):
            if self._mark and self._mark != (mark_shown(digits) or self._mark):
                raise SweepError(f"{digits} does not have the decimal mark {self._mark!r}")
            return digits.replace(grouped["gap"], "").replace(",", ".")
        return digits.replace(",", ".") if _DECIMAL.fullmatch(digits) else digits


def is_split(first: str, second: str) -> bool:
    """Whether two cells between commas could be one number."""
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d*)?", f"{_bare(first)},{_bare(second)}"))


def check_unsplit(first: str, second: str) -> None:
    """Of two cells between commas, where the second one has no place."""
    if is_split(first, second):
        raise SweepError(
            f"is {first},{second} one number, split at its comma? Write thousands without a "
            "separator, or put the number in quotes"
        )
