"""Tables as text, CSV, JSON, LaTeX and Markdown. A user's names stay text in each."""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sweep.reports.contents import Table
from sweep.reports.names import FOOTNOTE, MARK, RECONSTRUCTED, flagged, marked

Tables = Mapping[str, pd.DataFrame]

_OF_METHODS = ("method", "baseline", "plan")  # columns that hold names of methods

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
    MARK: r"$^\dagger$",
}


def as_cell(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[-=+@]", value) else value


def _shown(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.{digits}g}"
    return str(value)


class Grid(NamedTuple):
    """A table as people read it."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column
    footnote: str


def grid(table: pd.DataFrame, digits: int = 4) -> Grid:
    flat = _flat(table.drop(columns="reconstructed", errors="ignore"))
    header = list(map(str, flat.columns))
    rows = [[_shown(value, digits) for value in row] for row in flat.itertuples(index=False)]
    named = [(row, j) for j, name in enumerate(header) if name in _OF_METHODS for row in rows]
    footnote = FOOTNOTE if any(row[j] in RECONSTRUCTED for row, j in named) else ""
    for row, j in named:
        row[j] = marked(row[j])
    return Grid(header, rows, list(map(pd.api.types.is_numeric_dtype, flat.dtypes)), footnote)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """A dimension of the user's may be named like a column, such as `share`."""
    names = [f"by_{name}" if name in table.columns else name for name in table.index.names]
    return table.rename_axis(names).reset_index()


def text_table(table: pd.DataFrame, digits: int = 4, *, footnote: bool = True) -> str:
    header, rows, numeric, note = grid(table, digits)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in [header, *rows]
    ]
    return "\n".join([*lines, note] if note and footnote else lines)


def as_csv(tables: Tables) -> str:
    """Several tables stand one below another, with an empty line between."""
    flat = (_flat(flagged(table)).map(as_cell).rename(columns=as_cell) for table in tables.values())
    return "\n".join(table.to_csv(index=False, lineterminator="\n") for table in flat)


def as_json(tables: Tables) -> str:
    """JSON has no NaN or infinity: they are null."""
    records = {name: _flat(flagged(table)).to_dict("records") for name, table in tables.items()}
    return strict_json(records) + "\n"


def strict_json(value: object) -> str:
    plain = json.loads(json.dumps(value, default=str), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2, allow_nan=False)


def as_latex(tables: Tables) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(sign, sign) for sign in text)

    parts = []
    for name, table in tables.items():
        header, rows, numeric, note = grid(table)
        lines = [" & ".join(map(escaped, row)) + r" \\" for row in [header, *rows]]
        opening = rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}"
        body = [r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"]
        if note:
            body.append(rf"\multicolumn{{{len(header)}}}{{l}}{{\footnotesize {escaped(note)}}} \\")
        parts.append("\n".join([f"% {name}", opening, *body, r"\end{tabular}", ""]))
    return "\n".join(parts)


def as_markdown(tables: Tables, described: Mapping[str, Table]) -> str:
    def escaped(text: str) -> str:
        """An underscore inside a word is no markup."""
        signs = r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])"
        return re.sub(signs, r"\\\g<0>", " ".join(text.split()))

    parts = []
    for name, table in tables.items():
        header, rows, numeric, note = grid(table)
        cells = [list(map(escaped, row)) for row in [header, *rows]]
        cells.insert(1, ["---:" if right else ":---" for right in numeric])
        body = "\n".join(f"| {' | '.join(row)} |" for row in cells)
        heading, about = described[name][:2] if name in described else (name, "")
        parts += [f"## {escaped(heading)}", escaped(about), body, note]
    return "\n\n".join(filter(None, parts)) + "\n"
