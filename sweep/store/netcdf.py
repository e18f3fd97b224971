"""Finished results as netCDF. Each chunk's CRC-32 is in a group that xarray passes over."""

import threading
import weakref
import zlib
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from sweep.errors import SweepError
from sweep.store.layout import Arrays
from sweep.store.store import Store

CHECKSUMS = "checksums"

_HDF5_LOCK = threading.Lock()
_READ_WHOLE = 20_000_000  # bytes; a result this small need not hold its file open
_held: weakref.WeakKeyDictionary[Any, Path] = weakref.WeakKeyDictionary()


class NetcdfStore(Store):
    def __init__(self, path: Path, file: Path | None = None) -> None:
        file = (file or path).absolute()
        self._file = xr.backends.CachingFileManager(_open_unchanged, file, _identity(file))
        _held[self._file] = file
        try:
            ds = xr.open_dataset(xr.backends.NetCDF4DataStore(self._file, mode="r"), cache=False)
        except BaseException:
            self._file.close()
            raise
        ds.encoding["source"] = str(file)
        super().__init__(path, ds)

    @cached_property
    def _checksums(self) -> np.ndarray | None:
        """Version 1 has none, and nor has a copy that xarray saved."""
        with _HDF5_LOCK:
            group = self._file.acquire().groups.get(CHECKSUMS)
            return None if group is None else np.asarray(group["crc32"][:])

    def _check(self, chunk: int) -> bool:
        if self._checksums is None:
            return True
        arrays = self.read(chunk, sorted(self.layout.fields))
        return bool(checksum(arrays.values()) == self._checksums[chunk])

    def read(self, chunk: int, names: Collection[str]) -> Arrays:
        box, fields = self.layout.box(chunk), self.layout.fields
        with _HDF5_LOCK:
            return {n: self._ds.variables[n][fields[n].within(box)].values for n in names}

    def dataset(self) -> xr.Dataset:
        if self._ds.nbytes <= _READ_WHOLE:
            self._ds.load().close()
        return self._ds


def checksum(arrays: Iterable[np.ndarray]) -> int:
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).data, total)
    return total


def replace_file(draft: Path, path: Path) -> None:
    """Windows replaces no open file, and a large dataset from `load` keeps its own open."""
    try:
        draft.replace(path)
    except PermissionError:
        for manager, file in list(_held.items()):
            if file.resolve() == path.resolve():
                manager.close()
        draft.replace(path)


def _identity(path: Path) -> int:
    return path.stat().st_ino


def _open_unchanged(path: Path, identity: int, mode: Any = "r") -> Any:
    """xarray reopens a closed file by its name, and would read new numbers under the old labels."""
    if _identity(path) != identity:
        raise SweepError(f"{path} has been replaced since this dataset was opened; load it again")
    return netCDF4.Dataset(path, mode)
