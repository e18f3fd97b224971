"""The shape of a result: its dimensions, its variables, and how they are cut into chunks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sweep.status import flag_attrs

Arrays = dict[str, np.ndarray]  # by variable, for some of the cells
Box = dict[str, range]  # a stretch of each chunked dimension


class Field(NamedTuple):
    """A variable that is filled chunk by chunk. Until then it is NaN, or 0 if it is an integer."""

    dims: tuple[str, ...]
    dtype: str = "<f8"
    meaning: str = ""
    flags: type[IntEnum] | None = None

    @property
    def fill(self) -> float:
        return np.nan if np.dtype(self.dtype).kind == "f" else 0

    @property
    def attrs(self) -> dict[str, Any]:
        named = {"long_name": self.meaning} if self.meaning else {}
        return named | (flag_attrs(self.flags) if self.flags else {})

    def within(self, box: Box) -> tuple[Any, ...]:
        """The index of a box in the whole array."""
        return (*[slice(box[d].start, box[d].stop) if d in box else _ALL for d in self.dims], ...)


_ALL = slice(None)


@dataclass(frozen=True)
class Layout:
    """A chunk is a box: `chunk[dim]` long in each chunked dimension, and whole in the others.

    Every field has all the chunked dimensions. One is called `status`, and has an entry a cell.
    """

    sizes: Mapping[str, int]
    fields: Mapping[str, Field]
    chunk: Mapping[str, int]  # chunks are counted with the last of these dimensions running fastest
    numbered: tuple[str, ...] = field(default=(), compare=False)  # labelled 0, 1, … by the store

    @cached_property
    def grid(self) -> dict[str, int]:
        """The number of chunks along each chunked dimension."""
        return {dim: -(-self.sizes[dim] // step) for dim, step in self.chunk.items()}

    @property
    def chunks(self) -> int:
        return math.prod(self.grid.values())

    def box(self, chunk: int) -> Box:
        box = {}
        for dim in reversed(self.grid):
            chunk, place = divmod(chunk, self.grid[dim])
            start = place * self.chunk[dim]
            box[dim] = range(start, min(start + self.chunk[dim], self.sizes[dim]))
        return box

    def run(self, chunk: int) -> range:
        """For chunks cut by `flat_chunk`: the chunk's places in the flat run of all cells."""
        box, start = self.box(chunk), 0
        for dim in self.chunk:
            start = start * self.sizes[dim] + box[dim].start
        return range(start, start + math.prod(map(len, box.values())))

    def sizes_of(self, chunk: int) -> dict[str, int]:
        return {dim: len(stretch) for dim, stretch in self.box(chunk).items()}

    def shapes(self, sizes: Mapping[str, int] | None = None) -> dict[str, tuple[int, ...]]:
        """Here and below, `sizes` stand in for the layout's own. Each chunk asks for the same few
        while it holds the GIL, so they are remembered."""
        key = tuple(sizes.items()) if sizes else ()
        if key not in self._shapes:
            known = {**self.sizes, **dict(key)}
            self._shapes[key] = {
                n: tuple(map(known.__getitem__, f.dims)) for n, f in self.fields.items()
            }
        return self._shapes[key]

    @cached_property
    def _shapes(self) -> dict[tuple, dict[str, tuple[int, ...]]]:
        return {}

    def shape(self, name: str, sizes: Mapping[str, int] | None = None) -> tuple[int, ...]:
        return self.shapes(sizes)[name]

    def bytes_of(self, name: str, sizes: Mapping[str, int] | None = None) -> int:
        return math.prod(self.shape(name, sizes)) * np.dtype(self.fields[name].dtype).itemsize

    def blank(self, sizes: Mapping[str, int] | None = None, fill: bool = True) -> Arrays:
        """Cells that are NOT_RUN; or, without `fill`, only room for them."""
        arrays = {n: np.empty(s, self.fields[n].dtype) for n, s in self.shapes(sizes).items()}
        if fill:
            for name, array in arrays.items():
                array.fill(self.fields[name].fill)
        return arrays

    def shaped(self, chunk: int, arrays: Arrays) -> Arrays:
        """A chunk's arrays in their own shapes and types. They may come with the cells flat."""
        return {
            name: np.asarray(arrays[name], self.fields[name].dtype).reshape(shape)
            for name, shape in self.shapes(self.sizes_of(chunk)).items()
        }

    def cells(self, chunk: int | None = None) -> int:
        return math.prod(self.shape("status", None if chunk is None else self.sizes_of(chunk)))

    @property
    def nbytes(self) -> int:
        labels = 8 * sum(self.sizes[dim] for dim in self.numbered)
        return sum(map(self.bytes_of, self.fields)) + labels


def flat_chunk(sizes: Mapping[str, int], most: int) -> dict[str, int]:
    """Chunks of at most so many cells, each an unbroken stretch of the flat run of these cells."""
    chunk = {}
    for dim in reversed(list(sizes)):
        size = max(sizes[dim], 1)
        pieces = -(-size // max(most, 1))
        chunk[dim] = -(-size // pieces)  # even pieces, so that the last is no sliver
        most //= size
    return {dim: chunk[dim] for dim in sizes}
