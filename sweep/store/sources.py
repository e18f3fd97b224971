"""The cells that a stored result holds, placed by their labels in a layout that covers them."""

import itertools
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from sweep.arrays import Ints
from sweep.errors import SweepError, shorten
from sweep.store.header import Header
from sweep.store.layout import Arrays, Box
from sweep.store.store import Store

_Places = dict[str, Ints]  # by dimension


class Source:
    """Its chunks need not be those of the layout."""

    def __init__(self, store: Store, header: Header) -> None:
        self.store, self._layout = store, header.layout
        _check_fields(store.header, header)
        self._places = {dim: _places(store.header, header, dim) for dim in header.layout.sizes}

    def paste(self, chunk: int, arrays: Arrays) -> None:
        """Copy what it has of the chunk's cells into these arrays."""
        for theirs, there, here in self._overlaps(self._layout.box(chunk)):
            old = self.store.read(theirs, {*arrays, "status"})
            old = {name: self._take(name, array, there) for name, array in old.items()}
            done = old["status"] != 0
            for name, array in arrays.items():
                place = _index([here[dim] for dim in self._layout.fields[name].dims])
                array[place] = np.where(self._held(name, old[name], done), old[name], array[place])

    def reaches(self, chunk: int) -> bool:
        return next(self._overlaps(self._layout.box(chunk)), None) is not None

    def _held(self, name: str, old: np.ndarray, done: np.ndarray) -> np.ndarray:
        """A field that several cells share has no status of its own."""
        own, cell = self._layout.fields[name], self._layout.fields["status"].dims
        if own.dims[: len(cell)] == cell:
            return done.reshape(done.shape + (1,) * (old.ndim - done.ndim))
        return old != 0 if own.fill == 0 else ~np.isnan(old)

    def _take(self, name: str, array: np.ndarray, there: _Places) -> np.ndarray:
        dims, stored = self._layout.fields[name].dims, self.store.layout.fields[name].dims
        array = array.transpose([stored.index(dim) for dim in dims])
        return array[_index([there[dim] for dim in dims])]

    def _overlaps(self, box: Box) -> Iterator[tuple[int, _Places, _Places]]:
        """Each of its whole chunks that meets the box, and the places of what they share."""
        stored, pieces = self.store.layout, {}
        for dim, places in self._places.items():
            stretch = box.get(dim, range(self._layout.sizes[dim]))
            if isinstance(places, range):
                there = np.arange(stretch.start, min(stretch.stop, len(places)))
                here = there - stretch.start
            else:
                here = np.flatnonzero(places[stretch.start : stretch.stop] >= 0)
                there = places[stretch.start + here]
            block, there = np.divmod(there, stored.chunk.get(dim, max(stored.sizes[dim], 1)))
            pieces[dim] = [(b, there[block == b], here[block == b]) for b in np.unique(block)]
        for choice in itertools.product(*pieces.values()):
            blocks, theirs, ours = (
                {dim: piece[i] for dim, piece in zip(pieces, choice, strict=True)} for i in range(3)
            )
            chunk = 0
            for dim, count in stored.grid.items():
                chunk = chunk * count + int(blocks[dim])
            if self.store.has(chunk):
                yield chunk, theirs, ours


def _check_fields(stored: Header, header: Header) -> None:
    for name, field in header.layout.fields.items():
        if name not in stored.layout.fields:
            raise SweepError(f"it has lost its variable {name!r} since it was written")
        check_dims(stored.layout.fields[name].dims, field.dims)


def check_dims(stored: Collection[Hashable], written: Collection[Hashable]) -> None:
    for dim in set(stored) - set(written):
        raise SweepError(f"it was joined along the dimension {dim!r} after it was written")
    for dim in set(written) - set(stored):
        raise SweepError(f"it has lost its dimension {dim!r} since it was written")


def _places(stored: Header, header: Header, dim: str) -> Ints | range:
    """For each label, its place in the stored result, or -1; or the labels that both start with."""
    theirs, ours = stored.labels(dim), header.labels(dim)
    if dim in header.layout.numbered and dim not in stored.layout.numbered:
        raise SweepError(f"its {dim} numbers no longer run 0, 1, 2, …: it was trimmed or reordered")
    if len(theirs) <= len(ours) and theirs.equals(ours[: len(theirs)]):
        places: Ints | range = range(len(theirs))
    elif theirs.is_unique and theirs.isin(ours).all():
        places = theirs.get_indexer(ours)
    else:
        raise SweepError(f"its labels of {dim!r} have changed: {shorten(theirs[:20].tolist())}")
    if len(theirs) < len(ours) and dim not in header.layout.fields["status"].dims:
        raise SweepError(f"it was trimmed along {dim!r} after it was written")
    return places


def _index(places: Sequence[Ints]) -> tuple[Any, ...]:
    """Slices where they will do, since they copy many times faster."""
    if all((np.diff(each) == 1).all() for each in places):
        return (*(slice(each[0], each[-1] + 1) for each in places), ...)
    return np.ix_(*places)
