"""A command's files: the result that it reads, and what it writes."""

import os
import re
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from sweep.cli import say
from sweep.errors import SweepError
from sweep.reports import formats
from sweep.reports.contents import Table
from sweep.reports.selection import pick_place, require
from sweep.store.loading import load

_FORMATS = {
    ".csv": "csv",
    ".json": "json",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
    ".md": "markdown",
    ".markdown": "markdown",
}
_NOT_OURS = (".nc", ".zarr", ".toml", ".xlsx", ".xls", ".ods", ".mps", ".lp", ".gz", ".docx")


def open_result(arguments: Namespace) -> xr.Dataset:
    """The result, or the part of it that --set chooses."""
    return pick_place(require(load(arguments.result)), dict(arguments.set))


def beside(arguments: Namespace, ending: str) -> Path:
    """The output: by default, the result's path with this ending."""
    result = Path(arguments.result)
    return Path(arguments.output or result.parent / (result.stem + ending))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is whole."""
    if path.suffix.lower() in _NOT_OURS or not path.name:
        raise SweepError(f"{path}: that ending is for another kind of file; choose another name")
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        if path.is_file() and _holds_problem(path):
            raise SweepError(f"{path} is the table of a problem; choose another name")
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            yield path
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SweepError(f"{path}: cannot be written: {error.strerror}") from None


def _holds_problem(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(1 << 20).replace(b"\0", b"")
    return bool(re.search(rb'(?im)(^|[,;\t|])[ "]*numerator[ :"]*([,;\t|\r]|$)', start))


def deliver(
    arguments: Namespace,
    frames: formats.Tables,
    text: str,
    tables: Mapping[str, Table] | None = None,
    title: str = "Tables",
) -> None:
    """`text` is the frames as a person would read them, and `tables` has their headings."""
    match arguments.format or _FORMATS.get(Path(arguments.output or "").suffix.lower()):
        case "csv":
            content = formats.as_csv(frames)
        case "json":
            content = formats.as_json(frames)
        case "latex":
            content = formats.as_latex(frames)
        case "markdown":
            content = formats.as_markdown(frames, tables or {})
        case "html":
            from sweep.reports.page import tables_page  # only this needs Jinja

            content = tables_page(title, frames, tables or {})
        case _:
            content = text + "\n"
    if arguments.output is None:
        print(content, end="")
        return
    with replacing(Path(arguments.output)) as draft:
        draft.write_text(content, "utf-8")
    say(f"wrote {arguments.output}")
