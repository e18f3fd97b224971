"""Unfinished netCDF results, as numbered parts: HDF5 does not survive a kill.

The folder holds the file to be, with its fields declared but empty, and a part for each finished
chunk. A part is the fields' bytes, in the order of their names, and then their CRC-32.
"""

import shutil
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from sweep.capacity import check_memory
from sweep.store.header import Header
from sweep.store.layout import Arrays
from sweep.store.netcdf import CHECKSUMS, NetcdfStore, checksum
from sweep.store.store import Writer

_HEADER = "header.nc"
_COORDINATE_STEP = 1 << 16


class PartsWriter(Writer):
    @classmethod
    def create(cls, path: Path, header: Header) -> None:
        path.mkdir()
        layout = header.layout
        header.frame.to_netcdf(path / _HEADER, engine="netcdf4")
        with netCDF4.Dataset(path / _HEADER, "a") as file:
            file.set_fill_off()  # so a field takes no room until it is written
            for dim, size in layout.sizes.items():
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            for dim in layout.numbered:
                numbers, size = file.createVariable(dim, "i8", (dim,)), layout.sizes[dim]
                for start in range(0, size, _COORDINATE_STEP):
                    stop = min(start + _COORDINATE_STEP, size)
                    numbers[start:stop] = np.arange(start, stop)
            for name, field in layout.fields.items():
                kind = np.dtype(field.dtype)
                fill = np.nan if kind.kind == "f" else False
                file.createVariable(name, kind, field.dims, fill_value=fill).setncatts(field.attrs)

    def _files(self, chunk: int, arrays: Arrays) -> Iterator[tuple[str, Sequence[object]]]:
        buffers = [np.ascontiguousarray(arrays[name]) for name in sorted(arrays)]
        yield f"{chunk}.part", [*buffers, checksum(buffers).to_bytes(4, "little")]


class PartsStore(NetcdfStore):
    HEADER = _HEADER

    def __init__(self, path: Path) -> None:
        super().__init__(path, path / _HEADER)

    @property
    def writer(self) -> type[Writer] | None:
        return PartsWriter

    def _part(self, chunk: int) -> Path:
        return self.path / f"{chunk}.part"

    def _check(self, chunk: int) -> bool:
        data, sizes = np.fromfile(self._part(chunk), np.uint8), self.layout.sizes_of(chunk)
        size = sum(self.layout.bytes_of(name, sizes) for name in self.layout.fields)
        return data[size:].tobytes() == checksum([data[:size]]).to_bytes(4, "little")

    def read(self, chunk: int, names: Collection[str]) -> Arrays:
        layout, sizes, arrays = self.layout, self.layout.sizes_of(chunk), {}
        with self._part(chunk).open("rb") as file:
            for name in sorted(layout.fields):
                if name in names:
                    arrays[name] = np.empty(layout.shape(name, sizes), layout.fields[name].dtype)
                    file.readinto(arrays[name].reshape(-1).view(np.uint8).data)
                else:
                    file.seek(layout.bytes_of(name, sizes), 1)
        return arrays

    def dataset(self) -> xr.Dataset:
        layout = self.layout
        check_memory(layout.nbytes, "this unfinished result", "Finish its run first")
        arrays = layout.blank()
        for chunk in filter(self.has, range(layout.chunks)):
            for name, array in self.read(chunk, layout.fields).items():
                arrays[name][layout.fields[name].within(layout.box(chunk))] = array
        ds = self.header.dataset(arrays)
        for name in arrays:
            ds[name].attrs = self._ds[name].attrs
        self.close()
        return ds

    def assemble(self, path: Path) -> None:
        """Write the netCDF file, one chunk at a time."""
        layout = self.layout
        checksums = np.empty(layout.chunks, np.int64)
        shutil.copyfile(self.path / _HEADER, path)
        with netCDF4.Dataset(path, "a") as file:
            file.set_auto_maskandscale(False)
            variables = file.variables
            for chunk in range(layout.chunks):
                for name, array in self.read(chunk, layout.fields).items():
                    variables[name][layout.fields[name].within(layout.box(chunk))] = array
                with self._part(chunk).open("rb") as part:
                    part.seek(-4, 2)
                    checksums[chunk] = int.from_bytes(part.read(), "little")
            group = file.createGroup(CHECKSUMS)
            group.createDimension("chunk", layout.chunks)
            group.createVariable("crc32", "i8", ("chunk",))[:] = checksums


class ZippedPartsStore(PartsStore):
    """Version 1, to read only: the header has no samples, and each part is an .npz file."""

    @cached_property
    def header(self) -> Header:
        empty = Header.found_in(self._ds)
        sizes = {**empty.layout.sizes, "sample": int(self._ds.attrs["samples"])}
        empty.frame.attrs = {key: item for key, item in empty.attrs.items() if key != "samples"}
        return Header(replace(empty.layout, sizes=sizes, numbered=("sample",)), empty.frame)

    @property
    def writer(self) -> None:
        return None

    def _check(self, chunk: int) -> bool:
        try:
            with zipfile.ZipFile(self.path / f"{chunk}.npz") as part:
                whole = {f"{name}.npy" for name in self.layout.fields} <= set(part.namelist())
                return whole and part.testzip() is None
        except zipfile.BadZipFile:
            return False

    def read(self, chunk: int, names: Collection[str]) -> Arrays:
        with np.load(self.path / f"{chunk}.npz", allow_pickle=False) as part:
            return {name: part[name] for name in names}


def open_parts(path: Path) -> PartsStore:
    with netCDF4.Dataset(path / _HEADER) as file:
        zipped = getattr(file, "format_version", None) == 1
    return ZippedPartsStore(path) if zipped else PartsStore(path)
