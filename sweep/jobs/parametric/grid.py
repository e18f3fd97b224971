"""Parameter values whose dimensions broadcast by name, as a flat run of cells."""

import hashlib
import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import xarray as xr

from sweep.arrays import Flags, Floats
from sweep.errors import SweepError, at
from sweep.jobs.parametric.declared import breaches, dense

_BLOCK_NUMBERS = 500_000


class Grid:
    """Nothing is read or broadcast until a chunk asks for its cells."""

    def __init__(self, values: Mapping[cp.Parameter, Any]) -> None:
        self.parameters = list(values)
        self.sizes: dict[Hashable, int] = {}
        self.coords: dict[Hashable, xr.Variable] = {}
        self.arrays: list[xr.Variable] = []
        for parameter, value in values.items():
            with at(f"the values of {parameter.name()}"):
                self._add(parameter, _labelled(parameter, value))
        self.shape = tuple(self.sizes.values())
        self.count = math.prod(self.shape)

    def _add(self, parameter: cp.Parameter, array: xr.DataArray) -> None:
        outer = array.dims[: array.ndim - parameter.ndim]
        if array.ndim < parameter.ndim or array.shape[len(outer) :] != parameter.shape:
            raise SweepError(f"the shape {array.shape} must end with {parameter.shape}")
        for dim in outer:
            if self.sizes.setdefault(dim, array.sizes[dim]) != array.sizes[dim]:
                raise SweepError(
                    f"{dim!r} has {array.sizes[dim]} elements here, and {self.sizes[dim]} elsewhere"
                )
        for name, coord in array.coords.items():
            along = coord.dims and set(coord.dims) <= set(outer)
            if along and not self.coords.setdefault(name, coord.variable).equals(coord.variable):
                raise SweepError(f"the labels of {name!r} differ from those of another value")
        if array.dtype.kind not in "biuf":
            raise SweepError("all must be real numbers")
        self.arrays.append(array.variable.to_base_variable())

    def values(self, cells: range) -> list[Floats]:
        """For each parameter, (cell, *its shape). These may be views of the user's arrays."""
        return [
            np.asarray(read(array, parameter.shape, self.sizes, cells), float)
            for parameter, array in zip(self.parameters, self.arrays, strict=True)
        ]

    def survey(self, digest: bool) -> tuple[bool, list[str]]:
        """Check every value, a block at a time.

        Returns whether any is infinite and, if asked, a digest of each parameter's.
        """
        infinite, digests = False, []
        for parameter, array in zip(self.parameters, self.arrays, strict=True):
            sizes = dict(list(array.sizes.items())[: array.ndim - parameter.ndim])
            hashed = hashlib.sha256(repr(list(sizes.items())).encode())
            for cells in blocks(math.prod(sizes.values()), parameter.size):
                block = read(array, parameter.shape, sizes, cells)
                with at(f"the values of {parameter.name()}"):
                    if not np.isfinite(block).all():
                        infinite = True
                        refuse(np.isnan(block), "there is a NaN", sizes, cells)
                    for name, broken in breaches(parameter, block):
                        fault = f"the parameter is declared {name}, and its value is not"
                        refuse(broken, fault, sizes, cells)
                if digest:
                    hashed.update(np.ascontiguousarray(block, "<f8").data)
            digests.append(hashed.hexdigest()[:32])
        return infinite, digests


def blocks(count: int, numbers: int) -> Iterator[range]:
    """Runs of cells that take little memory, at so many numbers a cell."""
    size = max(_BLOCK_NUMBERS // max(numbers, 1), 1)
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def refuse(flags: Flags, fault: str, sizes: Mapping[Hashable, int], cells: range) -> None:
    """Raise for the first of the cells that has any of the flags (cell, …) set."""
    if flags.any():
        cell = cells[np.argmax(flags.reshape(len(cells), -1).any(axis=1))]
        index = zip(sizes, np.unravel_index(cell, tuple(sizes.values())), strict=True)
        place = ", ".join(f"{dim} {position}" for dim, position in index)
        raise SweepError(f"at {place}, {fault}" if place else fault)


def read(
    array: xr.Variable, own: tuple[int, ...], sizes: Mapping[Hashable, int], cells: range
) -> Any:
    """(cell, *own). Of a lazy array, only a box around the cells is read."""
    outer, dims, shape = array.dims[: array.ndim - len(own)], [*sizes], [*sizes.values()]
    box: list[Any] = []
    steps = []
    for dim in outer:
        size, stride = sizes[dim], math.prod(shape[dims.index(dim) + 1 :])
        first, last = cells[0] // stride, cells[-1] // stride
        if last - first + 1 >= size and first % size:
            first, last = 0, size - 1
        start, length = first % size, min(last - first + 1, size)
        wraps = start + length > size
        box.append(
            np.arange(start, start + length) % size if wraps else slice(start, start + length)
        )
        steps.append((stride, first, size))
    part = array[tuple(box)] if box else array
    block = (part.compute(scheduler="synchronous") if part.chunks else part).values
    in_order = [*outer] == dims and all(cells[0] // step == first for step, first, _ in steps)
    if in_order and math.prod(block.shape[: len(outer)]) == len(cells):
        return block.reshape(len(cells), *own)
    flat = np.arange(cells.start, cells.stop)
    index = tuple((flat // stride - first) % size for stride, first, size in steps)
    return np.broadcast_to(block[index], (len(cells), *own))


def _labelled(parameter: cp.Parameter, value: Any) -> xr.DataArray:
    """A plain array may have one axis before the parameter's own, which is called `sample`."""
    if isinstance(value, xr.DataArray):
        return value
    if isinstance(value, list | tuple):
        value = [dense(item) for item in value]
    try:  # xarray keeps the first kind lazy, and turns what the second has masked into NaN
        array = (
            value
            if hasattr(value, "dask") or np.ma.isMaskedArray(value)
            else np.asarray(dense(value))
        )
    except ValueError:
        raise SweepError("they do not form an array") from None
    if array.ndim > parameter.ndim + 1:
        raise SweepError("with more than one axis to sweep, give a DataArray that names them")
    names = [f"_{axis}" for axis in range(array.ndim)]
    return xr.DataArray(
        array, dims=["sample", *names[1:]] if array.ndim > parameter.ndim else names
    )
