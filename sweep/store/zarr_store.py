"""Results as Zarr, streamed in place.

The zarr library writes the metadata and reads for users. A chunk's file is an array's bytes and
then their CRC-32C, which is Zarr's own codec, so every reader checks it. The files are written
here, which lets those of a chunk appear together, its status last.
"""

import json
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import import_extra
from sweep.store.header import FORMAT_VERSION, Header
from sweep.store.layout import Arrays, Layout, flat_chunk
from sweep.store.store import Store, Writer

_COORDINATE_CHUNK = 1 << 19
_KEYS = {"name": "default", "configuration": {"separator": "."}}


class ZarrWriter(Writer):
    @classmethod
    def create(cls, path: Path, header: Header) -> None:
        zarr, layout = import_extra("zarr", "zarr"), header.layout
        with warnings.catch_warnings(action="ignore"):  # of what Zarr 3 has yet to standardise
            header.frame.to_zarr(path, mode="w-", zarr_format=3, consolidated=False)
            group = zarr.open_group(path, mode="r+")
            for dim in layout.numbered:
                size = layout.sizes[dim]
                step = flat_chunk({dim: size}, _COORDINATE_CHUNK)[dim]
                numbers = group.create_array(
                    dim,
                    shape=(size,),
                    chunks=(step,),
                    dtype="<i8",
                    compressors=zarr.codecs.Crc32cCodec(),
                    dimension_names=[dim],
                )
                for start in range(0, size, step):
                    numbers[start : start + step] = np.arange(start, min(start + step, size))
            for name, field in layout.fields.items():
                group.create_array(
                    name,
                    shape=layout.shape(name),
                    chunks=layout.shape(name, layout.chunk),
                    dtype=field.dtype,
                    fill_value=field.fill,
                    compressors=zarr.codecs.Crc32cCodec(),
                    chunk_key_encoding=_KEYS,
                    dimension_names=field.dims,
                    attributes={
                        key: np.asarray(item).tolist() for key, item in field.attrs.items()
                    },
                )
            zarr.consolidate_metadata(path)

    def _files(self, chunk: int, arrays: Arrays) -> Iterator[tuple[str, Sequence[object]]]:
        layout = self.layout
        if layout.sizes_of(chunk) != layout.chunk:  # Zarr stores a chunk at the edge at full size
            short, arrays = arrays, layout.blank(layout.chunk)
            for name, array in short.items():
                arrays[name][_corner(array.shape)] = array
        for name, key in _keys(layout, chunk).items():
            data = np.ascontiguousarray(arrays[name])
            yield key, [data, _checksum(data)]


class ZarrStore(Store):
    HEADER = "zarr.json"

    def __init__(self, path: Path) -> None:
        import_extra("zarr", "zarr")
        super().__init__(
            path, xr.open_dataset(path, engine="zarr", consolidated=False, cache=False)
        )

    @cached_property
    def _codecs(self) -> tuple[str, ...] | None:
        """How all the fields are encoded; None if they were saved in chunks of other shapes."""
        found = set()
        for name in self.layout.fields:
            about = json.loads((self.path / name / self.HEADER).read_bytes())
            shape = tuple(about["chunk_grid"]["configuration"]["chunk_shape"])
            ours = shape == self.layout.shape(name, self.layout.chunk)
            codecs = tuple(codec["name"] for codec in about["codecs"])
            found.add(codecs if ours and about["chunk_key_encoding"] == _KEYS else None)
        return found.pop() if len(found) == 1 else None

    @property
    def writer(self) -> type[Writer] | None:
        current = self.header.attrs["format_version"] == FORMAT_VERSION
        return ZarrWriter if current and self._codecs == ("bytes", "crc32c") else None

    @property
    def _raw(self) -> bool:
        """As we write them. Version 1 had no checksums."""
        return self._codecs in (("bytes", "crc32c"), ("bytes",))

    def _check(self, chunk: int) -> bool:
        if not self._raw:
            return bool(self.read(chunk, self.layout.fields))
        for name, key in reversed(_keys(self.layout, chunk).items()):
            size = self.layout.bytes_of(name, self.layout.chunk)
            if self._codecs == ("bytes",):
                if (self.path / key).stat().st_size != size:
                    return False
                continue
            data = np.fromfile(self.path / key, np.uint8)
            if data[size:].tobytes() != _checksum(data[:size]):
                return False
        return True

    def read(self, chunk: int, names: Collection[str]) -> Arrays:
        layout, arrays = self.layout, {}
        keys, box = _keys(layout, chunk), layout.box(chunk)
        for name in names:
            if self._raw:
                full = layout.shape(name, layout.chunk)
                data = np.fromfile(
                    self.path / keys[name], layout.fields[name].dtype, math.prod(full)
                )
                own = layout.shape(name, layout.sizes_of(chunk))
                arrays[name] = data.reshape(full)[_corner(own)]
            else:
                arrays[name] = self._ds.variables[name][layout.fields[name].within(box)].values
        return arrays


def _keys(layout: Layout, chunk: int) -> dict[str, str]:
    """Each field's file. The status is last, since it marks the cells as done."""
    place = {dim: f".{part.start // layout.chunk[dim]}" for dim, part in layout.box(chunk).items()}
    return {
        name: f"{name}/c" + "".join([place.get(dim, ".0") for dim in layout.fields[name].dims])
        for name in sorted(layout.fields, key="status".__eq__)
    }


def _corner(shape: tuple[int, ...]) -> tuple[Any, ...]:
    return (*map(slice, shape), ...)


def _checksum(data: np.ndarray) -> bytes:
    return _crc32c()(data).to_bytes(4, "little")


@cache
def _crc32c() -> Callable[[np.ndarray], int]:
    return import_extra("google_crc32c", "zarr").value
