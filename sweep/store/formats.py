"""Tables as text, CSV, JSON and LaTeX. A user's names stay text in each."""

import json
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

Tables = Mapping[str, pd.DataFrame]

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # a row that began with one would extend the \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "α": r"$\alpha$",
    "ε": r"$\varepsilon$",
}


def as_cell(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[-=+@]", value) else value


def _shown(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.{digits}g}"
    return str(value)


def _rows(table: pd.DataFrame, digits: int = 4) -> tuple[list[list[str]], list[bool]]:
    """The header and the rows, and which columns are numbers."""
    flat = table.reset_index()
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in flat.dtypes]
    body = [[_shown(value, digits) for value in row] for row in flat.itertuples(index=False)]
    return [list(map(str, flat.columns)), *body], numeric


def text_table(table: pd.DataFrame, digits: int = 4) -> str:
    rows, numeric = _rows(table, digits)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in rows
    )


def _csv(tables: Tables) -> str:
    """Several tables stand one below another, with an empty line between."""
    flat = (table.reset_index().map(as_cell).rename(columns=as_cell) for table in tables.values())
    return "\n".join(table.to_csv(index=False, lineterminator="\n") for table in flat)


def _json(tables: Tables) -> str:
    """JSON has no NaN or infinity: they are null."""
    records = {name: table.reset_index().to_dict("records") for name, table in tables.items()}
    return strict_json(records) + "\n"


def strict_json(value: object) -> str:
    plain = json.loads(json.dumps(value), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2, allow_nan=False)


def _latex(tables: Tables) -> str:
    parts = []
    for name, table in tables.items():
        rows, numeric = _rows(table)
        lines = [
            " & ".join("".join(_LATEX.get(sign, sign) for sign in cell) for cell in row) + r" \\"
            for row in rows
        ]
        opening = rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}"
        body = [r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"]
        parts.append("\n".join([f"% {name}", opening, *body, r"\end{tabular}", ""]))
    return "\n".join(parts)


WRITERS: dict[str, Callable[[Tables], str]] = {"csv": _csv, "json": _json, "latex": _latex}
