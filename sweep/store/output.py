"""Writing to a path without ever losing what is there.

A new Zarr result is written in place. Anything else (netCDF, growth, overwriting) is built as a
stage in OUT.partial/, from the old cells and the new, and takes OUT's place once it is whole.
"""

import hashlib
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import xarray as xr

from sweep.capacity import size_text
from sweep.errors import SweepError, import_extra, shorten
from sweep.store.header import Header
from sweep.store.layout import Layout
from sweep.store.loading import ENDINGS, open_store, read_result
from sweep.store.netcdf import replace_file
from sweep.store.parts import PartsStore, PartsWriter
from sweep.store.sinks import DiskSink, FullSink, Sink
from sweep.store.sources import Source
from sweep.store.store import Store, Writer, flush
from sweep.store.work import WorkFolder
from sweep.store.zarr_store import ZarrWriter

# What both netCDF and a file system take as a name.
_STORABLE = re.compile(r"(?!__|zarr\.json$|checksums$)\w[^/\\\x00-\x1f\x7f]{0,200}(?<!\s)")


@contextmanager
def claim(path: Path) -> Iterator["Output"]:
    """Lock the path. The operating system frees the lock when its process dies."""
    if path.suffix not in ENDINGS:
        raise SweepError(f"{path}: the output's name must end in .nc or .zarr")
    is_zarr = path.suffix == ".zarr"
    if is_zarr:
        import_extra("zarr", "zarr")
    try:
        path = path.resolve() if path.is_symlink() else path
        lock_path = path.with_name(f".{path.name}.lock")
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(lock_path, timeout=0):
            try:
                with Output(path, is_zarr).opened() as output:
                    yield output
            finally:
                with suppress(OSError):
                    lock_path.unlink()
    except filelock.Timeout:
        raise SweepError(
            f"{path}: another run is writing to it; wait, or choose another output"
        ) from None
    except OSError as error:
        raise SweepError(
            f"{path}: cannot be written: {error.strerror or error}. Finished chunks are kept: "
            "put that right, and the same command, without --overwrite, goes on from them"
        ) from None


class Output:
    def __init__(self, path: Path, is_zarr: bool) -> None:
        self.path, self._work, self._is_zarr = path, WorkFolder(path), is_zarr
        self.stored: list[Store] = []  # the result, if there is one, and then its unfinished stages

    @contextmanager
    def opened(self) -> Iterator["Output"]:
        work = self._work
        work.check_ours()
        work.shut_out_writers()
        if work.replaced.exists() and not self.path.exists():
            work.replaced.rename(self.path)  # a run died between its two last renames
        try:
            for path in filter(Path.exists, [self.path, *work.stages()]):
                if not (path.is_dir() and self._is_zarr and not any(path.iterdir())):
                    self._add(path)
            yield self
        finally:
            self._close()
            with suppress(OSError):
                work.shut_out_writers()
                work.tidy()

    def _add(self, path: Path) -> None:
        try:
            self.stored.append(open_store(path))
        except SweepError as error:
            raise SweepError(f"{error}. It is left as it is; choose another output") from None

    def _close(self) -> None:
        for store in self.stored:
            store.close()

    @property
    def result(self) -> Store | None:
        return next((store for store in self.stored if store.path == self.path), None)

    @property
    def overwrites(self) -> list[Store]:
        """The unfinished runs that were told to replace what is there."""
        marks = {store: self._work.overwritten_by(store.path) for store in self.stored}
        return [
            store
            for store, mark in marks.items()
            if mark and (self.result is None or mark == self._signature())
        ]

    def _signature(self) -> str:
        """Tells the result from another that someone might put in its place."""
        attrs = self.result.attrs if self.result else {}
        return hashlib.sha256(str(sorted(map(str, attrs.items()))).encode()).hexdigest()[:8]

    def check_room(self, layout: Layout, kept: Sequence[Store], advice: str) -> None:
        """netCDF needs its parts and the file at once."""
        needed = layout.nbytes * (1 if self._is_zarr else 2)
        for store in kept:
            if dict(store.layout.sizes) == dict(layout.sizes):
                missing = len(store.open_chunks) / max(store.layout.chunks, 1)
                if store is self.result and not missing:
                    return
                if store.writer and store.layout.chunk == layout.chunk:
                    needed -= round(layout.nbytes * (1 - missing))
        free = shutil.disk_usage(self.path.parent).free
        if needed > free:
            raise SweepError(
                f"{self.path}: {layout.cells():,} cells would take {size_text(needed)} of disk, "
                f"and {size_text(free)} is free. Write "
                + ("to another disk" if self._is_zarr else "to OUT.zarr, which needs half the room")
                + f", or {advice}"
            )

    def drop_overwrites(self) -> None:
        for store in self.overwrites:
            store.close()
            self._work.discard(store.path)
            self.stored.remove(store)

    def open(self, header: Header, kept: Sequence[Source]) -> Sink:
        """The header covers all that is `kept`. Whatever else is stored goes once the run ends."""
        stores = [source.store for source in kept]
        alike = [s for s in stores if header.holds_same(s.header)]
        if self.result in alike and not self.result.open_chunks:
            return FullSink(self._read)
        for store in reversed(alike):
            kind = store.writer
            if kind and (store.layout.chunk, store.header.revision) == (
                header.layout.chunk,
                header.revision,
            ):
                others = [source for source in kept if source.store is not store]
                return self._sink(kind, store.path, header, store.open_chunks, others)
        kind = ZarrWriter if self._is_zarr else PartsWriter
        draft = self._create(kind, header)
        if self._is_zarr and not self.stored:
            if self.path.exists():
                self.path.rmdir()
            place = self.path
        else:
            adds = (
                self.stored and self.stored[0] in stores and self.stored[0] not in self.overwrites
            )
            place = self._work.new_stage(None if adds or not self.stored else self._signature())
        return self._sink(kind, draft.rename(place), header, range(header.layout.chunks), kept)

    def _create(self, kind: type[Writer], header: Header) -> Path:
        for name in [*header.layout.fields, *header.layout.sizes, *header.frame.variables]:
            if not (isinstance(name, str) and _STORABLE.fullmatch(name)):
                raise SweepError(
                    f"{self.path}: the name {shorten(name)!r} cannot be stored; change it"
                )
        self._work.make()
        draft = self._work.fresh()
        with _as_os_error():
            try:
                kind.create(draft, header)
            except (TypeError, ValueError, NotImplementedError) as error:
                cause = shorten(error, 200)
                raise SweepError(f"{self.path}: the labels cannot be stored: {cause}") from None
        flush(draft)
        return draft

    def _sink(
        self,
        kind: type[Writer],
        place: Path,
        header: Header,
        chunks: Sequence[int],
        sources: Sequence[Source],
    ) -> DiskSink:
        writer = kind(place.absolute(), header.layout, self._work.new_drafts().absolute())
        return DiskSink(writer, chunks, sources[::-1], lambda: self._publish(place))

    def _publish(self, place: Path) -> xr.Dataset:
        work = self._work
        work.shut_out_writers()
        self._close()
        if not self._is_zarr:
            parts, draft = PartsStore(place), work.fresh()
            try:
                with _as_os_error():
                    parts.assemble(draft)
            finally:
                parts.close()
            flush(draft)
            replace_file(draft, self.path)
        elif place != self.path:
            flush(place)
            if self.path.exists():
                self.path.rename(work.fresh(work.replaced.name))
            place.rename(self.path)
        work.remove()
        return self._read()

    def _read(self) -> xr.Dataset:
        self._close()
        return read_result(self.path)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # how netCDF4 reports a full disk
        raise OSError(f"{error} (is the disk full?)") from None
