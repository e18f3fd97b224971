"""What every form of a result on disk can do."""

import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from sweep.errors import SweepError, at, shorten
from sweep.store.header import Header, check_result
from sweep.store.layout import Arrays, Layout

_BUFFER = 4096  # bytes; to name a size saves a system call for each file
_DAMAGE = (OSError, ValueError, KeyError, TypeError, RuntimeError)  # how the libraries report it


@contextmanager
def reading(path: Path) -> Iterator[None]:
    with at(path):
        try:
            yield
        except SweepError:
            raise
        except _DAMAGE as error:
            cause = shorten(getattr(error, "strerror", None) or error, 100)
            raise SweepError(f"it is not an alphasweep result, or is damaged ({cause})") from None


class Store(ABC):
    """A result on disk, to read. Its chunks may be read from several threads."""

    def __init__(self, path: Path, ds: xr.Dataset) -> None:
        self.path, self._ds = path, ds
        self._verdicts: dict[int, bool] = {}
        try:
            check_result(ds)
        except BaseException:
            self.close()
            raise

    @property
    def attrs(self) -> dict[Any, Any]:
        return self._ds.attrs

    @cached_property
    def header(self) -> Header:
        """Not read until it is needed: a dataset that was reshaped still opens."""
        return Header.found_in(self._ds)

    @property
    def layout(self) -> Layout:
        return self.header.layout

    def has(self, chunk: int) -> bool:
        """Whether the chunk was whole and unharmed when this was first asked."""
        if chunk not in self._verdicts:
            try:
                self._verdicts[chunk] = self._check(chunk)
            except (FileNotFoundError, ValueError, KeyError, RuntimeError):
                self._verdicts[chunk] = False
        return self._verdicts[chunk]

    @abstractmethod
    def _check(self, chunk: int) -> bool: ...

    @abstractmethod
    def read(self, chunk: int, names: Collection[str]) -> Arrays: ...

    def finished(self, chunk: int) -> bool:
        """A copy of an unfinished result has whole chunks of cells that were never run."""
        return self.has(chunk) and bool(self.read(chunk, ["status"])["status"].all())

    @cached_property
    def open_chunks(self) -> list[int]:
        return [chunk for chunk in range(self.layout.chunks) if not self.finished(chunk)]

    @property
    def writer(self) -> "type[Writer] | None":
        """What adds chunks to this store in place, if anything can."""
        return None

    def dataset(self) -> xr.Dataset:
        return self._ds

    def close(self) -> None:
        self._ds.close()


@dataclass(frozen=True)
class Writer(ABC):
    """Adds chunks to a store, from any thread or any process that shares the disk.

    Each file is written in `drafts`, and then renamed into place. That folder has a random name
    and lasts for one run. So to see it proves that the disk is shared, and once it is gone, no
    straggler of that run can write again.
    """

    path: Path
    layout: Layout
    drafts: Path

    @classmethod
    @abstractmethod
    def create(cls, path: Path, header: Header) -> None:
        """Make a store with no chunks."""

    @abstractmethod
    def _files(self, chunk: int, arrays: Arrays) -> Iterator[tuple[str, Sequence[object]]]:
        """Each file's path within the store, and the buffers that make it up."""

    def write(self, chunk: int, arrays: Arrays) -> None:
        # Plain strings and os calls: this is the Python that threads wait for, in every chunk.
        moves: list[tuple[str, str]] = []
        attempt = f"{self.drafts}{os.sep}{uuid.uuid4().hex}"
        for name, buffers in self._files(chunk, self.layout.shaped(chunk, arrays)):
            moves.append((f"{attempt}.{len(moves)}", f"{self.path}{os.sep}{name}"))
            with open(moves[-1][0], "wb", _BUFFER) as file:  # noqa: PTH123
                file.writelines(buffers)  # type: ignore[arg-type]
        for draft, place in moves:
            os.replace(draft, place)  # noqa: PTH105


def flush(path: Path) -> None:
    """Onto the disk itself, before anything older is deleted."""
    for file in [path] if path.is_file() else filter(Path.is_file, path.rglob("*")):
        with file.open("r+b") as handle:
            os.fsync(handle.fileno())
