"""Results as Zarr, streamed in place.

The zarr library writes the metadata and reads everything. The chunks are stored uncompressed, so
each is an array's bytes, and are written here: that lets all files of a chunk appear together,
its status last, and lets a file's size show whether it is whole.
"""

import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.errors import import_extra
from sweep.store.layout import Arrays, Header
from sweep.store.store import Stage

_COORDINATE_CHUNK = 1 << 16


class ZarrStore(Stage):
    HEADER = "zarr.json"

    def __init__(self, path: Path) -> None:
        import_extra("zarr", "zarr")
        self._ds = xr.open_dataset(path, engine="zarr", consolidated=False, cache=False)
        super().__init__(path, Header.found_in(self._ds))

    @classmethod
    def create(cls, path: Path, header: Header) -> None:
        zarr, layout = import_extra("zarr", "zarr"), header.layout
        header.frame.to_zarr(path, mode="w-", zarr_format=3, consolidated=False)
        group = zarr.open_group(path, mode="r+")
        numbers = group.create_array(
            "sample",
            shape=(layout.samples,),
            chunks=(min(_COORDINATE_CHUNK, layout.samples),),
            dtype="<i8",
            dimension_names=["sample"],
        )
        for start in range(0, layout.samples, _COORDINATE_CHUNK):
            stop = min(start + _COORDINATE_CHUNK, layout.samples)
            numbers[start:stop] = np.arange(start, stop)
        for name, field in layout.fields.items():
            group.create_array(
                name,
                shape=layout.shape(name, layout.samples),
                chunks=layout.shape(name, layout.chunk),
                dtype=field.dtype,
                fill_value=field.fill,
                compressors=None,
                chunk_key_encoding={"name": "default", "separator": "."},
                dimension_names=field.dims,
                attributes={key: np.asarray(value).tolist() for key, value in field.attrs.items()},
            )
        with warnings.catch_warnings(action="ignore"):  # that Zarr 3 has yet to standardise this
            zarr.consolidate_metadata(path)

    def _file(self, name: str, chunk: int) -> Path:
        place = [str(chunk) if dim == "sample" else "0" for dim in self.layout.fields[name].dims]
        return self.path / name / ".".join(["c", *place])

    def has(self, chunk: int) -> bool:
        try:
            return all(
                self._file(name, chunk).stat().st_size
                == self.layout.bytes_of(name, self.layout.chunk)
                for name in reversed(self.layout.fields)
            )
        except FileNotFoundError:
            return False

    def read(self, chunk: int) -> Arrays:
        own = slice(len(self.layout.samples_of(chunk)))
        return {
            name: np.fromfile(self._file(name, chunk), field.dtype).reshape(
                self.layout.shape(name, self.layout.chunk)
            )[field.along_samples(own)]
            for name, field in self.layout.fields.items()
        }

    def write(self, chunk: int, arrays: Arrays) -> None:
        count = len(self.layout.samples_of(chunk))
        if count < self.layout.chunk:  # Zarr stores the last chunk at full size
            short, arrays = arrays, self.layout.blank(self.layout.chunk)
            for name, field in self.layout.fields.items():
                arrays[name][field.along_samples(slice(count))] = short[name]
        files = {name: self._file(name, chunk) for name in self.layout.fields}
        for name, file in files.items():
            Path(f"{file}.draft").write_bytes(np.ascontiguousarray(arrays[name]).data)
        for file in files.values():
            Path(f"{file}.draft").replace(file)

    def dataset(self) -> xr.Dataset:
        return self._ds
