"""Where a run's chunks go: into memory, or onto disk."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from sweep.arrays import Flags
from sweep.store.header import Header
from sweep.store.layout import Arrays
from sweep.store.sources import Source
from sweep.store.store import Writer


class Sink(ABC):
    """Several threads may write to one."""

    open_chunks: Sequence[int]

    def wanted(self, chunk: int) -> Flags | None:
        """The chunk's cells that must be solved, in the shape of its status; None for all."""
        return None

    @property
    def writer(self) -> Writer | None:
        """With which another process may write a chunk that is wanted whole."""
        return None

    @abstractmethod
    def write(self, chunk: int, arrays: Arrays) -> None: ...

    @abstractmethod
    def finish(self) -> xr.Dataset: ...


class MemorySink(Sink):
    def __init__(self, header: Header) -> None:
        self._header, self._layout = header, header.layout
        self._arrays = header.layout.blank(fill=False)
        self.open_chunks = range(header.layout.chunks)

    def write(self, chunk: int, arrays: Arrays) -> None:
        box = self._layout.box(chunk)
        for name, field in self._layout.fields.items():
            target = self._arrays[name][field.within(box)]
            target[...] = arrays[name].reshape(target.shape)

    def finish(self) -> xr.Dataset:
        return self._header.dataset(self._arrays)


class DiskSink(Sink):
    """Cells that the `sources` hold are copied, not solved. The last of them has the last word."""

    def __init__(
        self,
        writer: Writer,
        open_chunks: Sequence[int],
        sources: Sequence[Source],
        publish: Callable[[], xr.Dataset],
    ) -> None:
        self._writer, self._sources, self._publish = writer, sources, publish
        self._layout, self.open_chunks = writer.layout, open_chunks

    @property
    def writer(self) -> Writer:
        return self._writer

    def wanted(self, chunk: int) -> Flags | None:
        if not any(source.reaches(chunk) for source in self._sources):
            return None
        status = np.zeros(self._layout.shape("status", self._layout.sizes_of(chunk)), np.int8)
        for source in self._sources:
            source.paste(chunk, {"status": status})
        return np.asarray(status == 0) if status.any() else None

    def write(self, chunk: int, arrays: Arrays) -> None:
        if sources := [source for source in self._sources if source.reaches(chunk)]:
            arrays = {name: np.array(a) for name, a in self._layout.shaped(chunk, arrays).items()}
            for source in sources:
                source.paste(chunk, arrays)
        self._writer.write(chunk, arrays)

    def finish(self) -> xr.Dataset:
        return self._publish()


class FullSink(Sink):
    """A stored result that lacks nothing."""

    open_chunks = ()

    def __init__(self, read: Callable[[], xr.Dataset]) -> None:
        self._read = read

    def write(self, chunk: int, arrays: Arrays) -> None:
        raise AssertionError("no chunk is open")

    def finish(self) -> xr.Dataset:
        return self._read()
