"""Writing to a path without ever losing what is there.

A new Zarr result is written in place. Anything else (netCDF, growth, overwriting) is built as a
stage in OUT.partial/, from the old cells and the new, and takes OUT's place once it is whole.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import numpy as np
import xarray as xr

from sweep.arrays import Flags
from sweep.capacity import size_text
from sweep.errors import SweepError, import_extra
from sweep.store.layout import Arrays, Header, Layout
from sweep.store.loading import REPLACED, STAGE_PREFIX, load, open_store, stages, work_folder
from sweep.store.netcdf import PartsStore
from sweep.store.store import Stage, Store, flush
from sweep.store.zarr_store import ZarrStore

_DRAFT = "draft"
_MARK = "alphasweep.txt"  # shows that a work folder is ours to delete


@contextmanager
def claim(path: Path) -> Iterator["Output"]:
    """Lock the path. The operating system frees the lock when its process dies."""
    if path.suffix not in (".nc", ".zarr"):
        raise SweepError(f"{path}: the output's name must end in .nc or .zarr")
    if path.suffix == ".zarr":
        import_extra("zarr", "zarr")
    path = path.resolve() if path.is_symlink() else path
    lock_path = path.with_name(f".{path.name}.lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(lock_path, timeout=0):
            output = Output(path)
            try:
                output.look()
                yield output
            finally:
                output.close()
                with suppress(OSError):
                    lock_path.unlink()
    except filelock.Timeout:
        raise SweepError(
            f"{path}: another run is writing to it; wait, or choose another output"
        ) from None
    except OSError as error:
        raise SweepError(
            f"{path}: cannot be written: {error.strerror or error}. Finished chunks are kept: "
            "put that right, and the same command goes on from them"
        ) from None


class Output:
    def __init__(self, path: Path) -> None:
        self.path, self.work = path, work_folder(path)
        self.is_zarr = path.suffix == ".zarr"
        self.stored: list[Store] = []  # the result, if there is one, and then its unfinished stages

    def look(self) -> None:
        ours = self.work.is_dir() and ((self.work / _MARK).exists() or not any(self.work.iterdir()))
        if os.path.lexists(self.work) and not ours:
            raise SweepError(f"{self.work} is in the way, and is not ours; move it")
        if (self.work / REPLACED).exists() and not self.path.exists():
            (self.work / REPLACED).rename(self.path)  # a run died between its two last renames
        for path in [self.path, *stages(self.path)]:
            if path.exists() and not (path.is_dir() and self.is_zarr and not any(path.iterdir())):
                try:
                    self.stored.append(open_store(path))
                except SweepError as error:
                    raise SweepError(
                        f"{error}. It is left as it is; choose another output"
                    ) from None

    def close(self) -> None:
        for store in self.stored:
            store.close()

    def check_room(self, layout: Layout) -> None:
        """netCDF needs its parts and the file at once."""
        needed = layout.nbytes * (1 if self.is_zarr else 2)
        for store in self.stored:
            if store.layout == layout:
                missing = len(store.open_chunks()) / layout.chunks
                if store.path == self.path and not missing:
                    return
                needed -= round(layout.nbytes * (1 - missing))
        free = shutil.disk_usage(self.path.parent).free
        if needed > free:
            raise SweepError(
                f"{self.path}: {layout.cells():,} cells would take {size_text(needed)} of disk, "
                f"and {size_text(free)} is free. Take fewer samples, set keep_x = false, or write "
                + ("to another disk" if self.is_zarr else "to OUT.zarr, which needs half the room")
            )

    def open(self, header: Header, overwrite: bool) -> "DiskSink":
        """Unless `overwrite` is set, the header's layout must cover all that is stored."""
        sources = [] if overwrite else self.stored
        for store in reversed(self.stored):
            if (
                store.layout == header.layout
                and store.header.attrs["study"] == header.attrs["study"]
            ):
                in_place = store.path == self.path
                if not (overwrite and in_place and not store.open_chunks()):
                    return DiskSink(self, store, [s for s in sources if s is not store])
        self._make_work_folder()
        kind = ZarrStore if self.is_zarr else PartsStore
        kind.create(self._fresh(_DRAFT), header)
        if self.is_zarr and not self.stored:
            (self.work / _DRAFT).replace(self.path)
            self._remove_work_folder()
            return DiskSink(self, kind(self.path), [])
        digest = hashlib.sha256(f"{header.layout}{header.attrs['study']}".encode()).hexdigest()
        stage = (self.work / _DRAFT).rename(self.work / (STAGE_PREFIX + digest[:12]))
        return DiskSink(self, kind(stage), sources)

    def publish(self, store: Store) -> None:
        if isinstance(store, PartsStore):
            try:
                store.assemble(self._fresh(_DRAFT))
            except RuntimeError as error:  # how netCDF4 reports a full disk
                raise OSError(f"{error} (is the disk full?)") from None
            flush(self.work / _DRAFT)
            self.close()
            (self.work / _DRAFT).replace(self.path)
        elif store.path != self.path:
            flush(store.path)
            if self.path.exists():
                self.path.rename(self._fresh(REPLACED))
            store.path.rename(self.path)
        self._remove_work_folder()

    def _make_work_folder(self) -> None:
        self.work.mkdir(exist_ok=True)
        (self.work / _MARK).write_text("An unfinished run. Its command goes on from here.\n")

    def _remove_work_folder(self) -> None:
        """In an order that leaves, at any moment, no half of a stage and nothing unmarked."""
        if self.work.exists():
            for stage in stages(self.path):
                stage.rename(self._fresh(_DRAFT))
            for entry in sorted(self.work.iterdir(), key=lambda entry: entry.name == _MARK):
                self._fresh(entry.name)
            self.work.rmdir()

    def _fresh(self, name: str) -> Path:
        """A path in the work folder, with nothing at it."""
        path = self.work / name
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
        return path


class DiskSink:
    """Writes chunks to a store. Cells that the `sources` hold are copied, not solved."""

    def __init__(self, output: Output, store: Store, sources: list[Store]) -> None:
        self._output, self._store, self._sources = output, store, sources
        self._layout = store.layout

    def open_chunks(self) -> list[int]:
        return self._store.open_chunks()

    def wanted(self, chunk: int) -> Flags | None:
        """The chunk's cells (method, sample, level) that no source has; None for all."""
        samples = self._layout.samples_of(chunk)
        wanted = np.ones(self._layout.shape("status", len(samples)), bool)
        for source in self._sources:
            methods, levels = source.places_in(self._layout)
            for _, shared in source.chunks_within(samples):
                wanted[np.ix_(methods, np.array(shared) - samples.start, levels)] = False
        return None if wanted.all() else wanted

    def write(self, chunk: int, arrays: Arrays) -> None:
        samples = self._layout.samples_of(chunk)
        for source in reversed(self._sources):  # so that the published cells have the last word
            methods, levels = source.places_in(self._layout)
            for theirs, shared in source.chunks_within(samples):
                first = source.layout.samples_of(theirs).start
                part = slice(shared.start - first, shared.stop - first)
                old = {
                    name: array[self._layout.fields[name].along_samples(part)]
                    for name, array in source.read(theirs).items()
                }
                self._layout.paste(arrays, old, methods, np.array(shared) - samples.start, levels)
        assert isinstance(self._store, Stage)
        self._store.write(chunk, arrays)

    def finish(self) -> xr.Dataset:
        self._output.publish(self._store)
        return load(self._output.path)
