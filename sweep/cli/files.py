"""Writing a command's files."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sweep.cli import say
from sweep.errors import SweepError
from sweep.results.formats import WRITERS, Tables

_FORMATS = {".csv": "csv", ".json": "json", ".tex": "latex"}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is whole."""
    if path.suffix in (".nc", ".zarr", ".toml") or not path.name:
        raise SweepError(f"{path}: that is a name for a result or a study; choose another")
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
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
