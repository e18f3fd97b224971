"""A result gathered in memory."""

import xarray as xr

from sweep.capacity import check_memory
from sweep.store.layout import Arrays, Header, Layout


class MemorySink:
    def __init__(self, header: Header) -> None:
        self._header, self._layout = header, header.layout
        self._arrays = header.layout.blank(header.layout.samples, fill=False)

    @staticmethod
    def check_room(layout: Layout) -> None:
        check_memory(
            layout.nbytes,
            f"{layout.cells():,} cells",
            'Stream them to disk with output="OUT.zarr", set keep_x = false, or take fewer samples',
        )

    def open_chunks(self) -> list[int]:
        return list(range(self._layout.chunks))

    def wanted(self, chunk: int) -> None:
        """All of every chunk."""

    def write(self, chunk: int, arrays: Arrays) -> None:
        samples = self._layout.samples_of(chunk)
        for name, field in self._layout.fields.items():
            self._arrays[name][field.along_samples(slice(samples.start, samples.stop))] = arrays[
                name
            ]

    def finish(self) -> xr.Dataset:
        return self._header.dataset(self._arrays)
