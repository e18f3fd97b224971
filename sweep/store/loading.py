"""Opening results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from sweep.errors import SweepError, at, shorten
from sweep.store.netcdf import NetcdfStore, PartsStore
from sweep.store.store import Store
from sweep.store.zarr_store import ZarrStore

STAGE_PREFIX = "stage-"
REPLACED = "replaced"


def work_folder(path: Path) -> Path:
    """Where a result is built until it can take the place of `path`."""
    return path.with_name(path.name + ".partial")


def stages(path: Path) -> list[Path]:
    """The unfinished builds of a result, oldest first."""
    return sorted(
        work_folder(path).glob(STAGE_PREFIX + "*"), key=lambda stage: stage.stat().st_mtime
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    with at(path):
        try:
            yield
        except SweepError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            cause = shorten(getattr(error, "strerror", None) or error, 100)
            raise SweepError(f"it is not an alphasweep result, or is damaged ({cause})") from None


def open_store(path: Path) -> Store:
    with reading(path):
        if path.is_file():
            return NetcdfStore(path)
        for kind in (ZarrStore, PartsStore):
            if (path / kind.HEADER).is_file():
                return kind(path)
        raise SweepError("it is not an alphasweep result")


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a result, netCDF or Zarr, finished or not. A large one is read only as it is used."""
    path = Path(path)
    for found in [path, work_folder(path) / REPLACED, *reversed(stages(path))]:
        if found.exists():
            store = open_store(found)
            with reading(path):
                return store.dataset()
    raise SweepError(f"{path}: no such result")
