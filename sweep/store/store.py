"""What every form of a result on disk can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.store.layout import Arrays, Header, Layout


class Store(ABC):
    def __init__(self, path: Path, header: Header) -> None:
        self.path, self.header, self.layout = path, header, header.layout

    @abstractmethod
    def has(self, chunk: int) -> bool:
        """Whether the chunk was written whole."""

    @abstractmethod
    def read(self, chunk: int) -> Arrays: ...

    @abstractmethod
    def dataset(self) -> xr.Dataset: ...

    def close(self) -> None:  # noqa: B027  # most forms keep nothing open
        pass

    def open_chunks(self) -> list[int]:
        return [chunk for chunk in range(self.layout.chunks) if not self.has(chunk)]

    def chunks_within(self, samples: range) -> Iterator[tuple[int, range]]:
        """The finished chunks that hold any of these samples, each with the samples it holds."""
        stop = min(samples.stop, self.layout.samples)
        for chunk in range(samples.start // self.layout.chunk, -(-stop // self.layout.chunk)):
            own = self.layout.samples_of(chunk)
            shared = range(max(own.start, samples.start), min(own.stop, stop))
            if shared and self.has(chunk):
                yield chunk, shared

    def places_in(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        """Where this store's methods and levels stand in a layout that covers it."""
        methods = [layout.methods.index(name) for name in self.layout.methods]
        levels = {level: index for index, level in enumerate(layout.alpha)}
        return np.array(methods), np.array([levels[level] for level in self.layout.alpha])


class Stage(Store):
    """A store that can be written, chunk by chunk and from several threads."""

    @abstractmethod
    def write(self, chunk: int, arrays: Arrays) -> None: ...


def flush(path: Path) -> None:
    """Onto the disk itself, before anything older is deleted."""
    for file in [path] if path.is_file() else filter(Path.is_file, path.rglob("*")):
        with file.open("r+b") as handle:
            os.fsync(handle.fileno())
