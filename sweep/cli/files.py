"""Writing a command's files."""

import os
import re
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sweep.cli import say
from sweep.errors import SweepError
from sweep.store.formats import WRITERS, Tables

_FORMATS = {".csv": "csv", ".json": "json", ".tex": "latex"}
_NOT_OURS = (".nc", ".zarr", ".toml", ".xlsx", ".xls", ".ods", ".mps", ".lp", ".gz", ".docx")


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


def deliver(arguments: Namespace, tables: Tables, text: str) -> None:
    """`text` is the tables as a person would read them."""
    form = arguments.format or _FORMATS.get(Path(arguments.output or "").suffix.lower(), "table")
    content = text + "\n" if form == "table" else WRITERS[form](tables)
    if arguments.output is None:
        print(content, end="")
        return
    with replacing(Path(arguments.output)) as draft:
        draft.write_text(content, "utf-8")
    say(f"wrote {arguments.output}")
