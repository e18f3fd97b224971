"""Results as netCDF. One is built from numbered parts, since HDF5 does not survive a kill."""

import threading
import zipfile
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from sweep.capacity import check_memory
from sweep.store.layout import Arrays, Header
from sweep.store.memory import MemorySink
from sweep.store.store import Stage, Store

_HDF5_LOCK = threading.Lock()
_READ_WHOLE = 20_000_000  # bytes; a result this small need not hold its file open


def open_netcdf(path: Path) -> xr.Dataset:
    return xr.open_dataset(path, engine="netcdf4", cache=False)


class NetcdfStore(Store):
    def __init__(self, path: Path) -> None:
        self._ds = open_netcdf(path)
        try:
            super().__init__(path, Header.found_in(self._ds))
        except BaseException:
            self.close()
            raise

    def has(self, chunk: int) -> bool:
        return True

    def read(self, chunk: int) -> Arrays:
        samples = self.layout.samples_of(chunk)
        with _HDF5_LOCK:
            part = self._ds.isel(sample=slice(samples.start, samples.stop))
            return {
                name: part[name].transpose(*f.dims).values for name, f in self.layout.fields.items()
            }

    def dataset(self) -> xr.Dataset:
        if self._ds.nbytes <= _READ_WHOLE:
            self._ds.load().close()
        return self._ds

    def close(self) -> None:
        self._ds.close()


class PartsStore(Stage):
    """A folder with the result's header and one .npz file for each finished chunk."""

    HEADER = "header.nc"

    def __init__(self, path: Path) -> None:
        with open_netcdf(path / self.HEADER) as ds:
            header = Header.found_in(ds)
        samples = int(header.attrs.pop("samples"))
        super().__init__(path, replace(header, layout=replace(header.layout, samples=samples)))

    @classmethod
    def create(cls, path: Path, header: Header) -> None:
        path.mkdir()
        empty = header.dataset(header.layout.blank(0)).assign_attrs(samples=header.layout.samples)
        empty.to_netcdf(path / cls.HEADER, engine="netcdf4")

    def _part(self, chunk: int) -> Path:
        return self.path / f"{chunk}.npz"

    def has(self, chunk: int) -> bool:
        return zipfile.is_zipfile(self._part(chunk))  # a zip's directory is its last bytes

    def read(self, chunk: int) -> Arrays:
        with np.load(self._part(chunk), allow_pickle=False) as part:
            return dict(part)

    def write(self, chunk: int, arrays: Arrays) -> None:
        draft = self._part(chunk).with_suffix(".draft")
        with draft.open("wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]
        draft.replace(self._part(chunk))

    def dataset(self) -> xr.Dataset:
        check_memory(self.layout.nbytes, "this unfinished result", "Finish its run first")
        sink = MemorySink(self.header)
        for chunk in range(self.layout.chunks):
            count = len(self.layout.samples_of(chunk))
            sink.write(chunk, self.read(chunk) if self.has(chunk) else self.layout.blank(count))
        return sink.finish()

    def assemble(self, path: Path) -> None:
        """Write the netCDF file, one chunk at a time."""
        self.header.frame.to_netcdf(path, engine="netcdf4")
        with netCDF4.Dataset(path, "a") as file:
            file.set_fill_off()
            file.createDimension("sample", self.layout.samples)
            numbers = file.createVariable("sample", "i8", ("sample",))
            for name, field in self.layout.fields.items():
                fill = False if field.flags else np.nan
                kind = np.dtype(field.dtype)
                file.createVariable(name, kind, field.dims, fill_value=fill).setncatts(field.attrs)
            for chunk in range(self.layout.chunks):
                samples = self.layout.samples_of(chunk)
                place = slice(samples.start, samples.stop)
                numbers[place] = np.array(samples)
                for name, array in self.read(chunk).items():
                    file[name][self.layout.fields[name].along_samples(place)] = array
