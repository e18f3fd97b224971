"""Opening results."""

import os
import shlex
import warnings
from pathlib import Path

import xarray as xr

from sweep import validate
from sweep.errors import SweepError, SweepWarning
from sweep.store.header import job_of, revision_of
from sweep.store.netcdf import NetcdfStore
from sweep.store.parts import PartsStore, open_parts
from sweep.store.store import Store, reading
from sweep.store.work import WorkFolder
from sweep.store.zarr_store import ZarrStore
from sweep.version import SOLVER_REVISION

PathLike = str | os.PathLike[str]
ENDINGS = (".nc", ".zarr")


def load(path: PathLike) -> xr.Dataset:
    """Open a result, netCDF or Zarr, finished or not. A large one is read only as it is used."""
    path = validate.path(path, "a result")
    ds = read_result(path)
    warn_if_outdated(path, ds)
    return ds


def read_result(path: Path) -> xr.Dataset:
    with reading(path):
        work = WorkFolder(path)
        found = next(filter(Path.exists, [path, work.replaced, *reversed(work.stages())]), None)
        if found is None:
            raise SweepError("no such result")
    store = open_store(found)
    with reading(path):
        return store.dataset()


def open_store(path: Path) -> Store:
    with reading(path):
        if path.is_file():
            return NetcdfStore(path)
        if (path / ZarrStore.HEADER).is_file():
            return ZarrStore(path)
        if (path / PartsStore.HEADER).is_file():
            return open_parts(path)
        raise SweepError("it is not an alphasweep result")


def warn_if_outdated(path: Path, ds: xr.Dataset) -> None:
    with reading(path):
        revision = revision_of(ds)
    if revision >= SOLVER_REVISION:
        return
    if job_of(ds) in ("run", "robustness"):
        again = f"run: sweep {job_of(ds)} {shlex.quote(str(path))} --overwrite"
    else:
        again = f"call sweep.{job_of(ds)} with overwrite=True"
    warnings.warn(
        f"{path} holds cells from an older solver (revision {revision}, now {SOLVER_REVISION}), "
        f"and some may be wrong. To solve it again, {again}",
        SweepWarning,
        stacklevel=3,
    )
