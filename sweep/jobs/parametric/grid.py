"""Parameter values whose dimensions broadcast by name, as a flat run of cells."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import xarray as xr

from sweep.arrays import Floats
from sweep.errors import SweepError, at

_SIGNS = {
    "nonneg": np.greater_equal,
    "pos": np.greater,
    "nonpos": np.less_equal,
    "neg": np.less,
}


class Grid:
    """Nothing is broadcast until a chunk asks for its cells."""

    def __init__(self, values: Mapping[cp.Parameter, Any]) -> None:
        self.sizes: dict[Hashable, int] = {}
        self.coords: dict[Hashable, xr.Variable] = {}
        self._arrays: list[tuple[tuple[Hashable, ...], Floats]] = []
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
        if array.dtype.kind not in "biuf" or not np.isfinite(array.values).all():
            raise SweepError("all must be real numbers, and none NaN or infinite")
        for sign, holds in _SIGNS.items():
            if parameter.attributes[sign] and not holds(array.values, 0).all():
                raise SweepError(f"the parameter is declared {sign}, and some values are not")
        table = np.asarray(array.values, float).reshape(*array.shape[: len(outer)], parameter.size)
        self._arrays.append((outer, table))

    def values(self, cells: range) -> list[Floats]:
        """For each parameter, (number, cell)."""
        flat = np.arange(cells.start, cells.stop)
        index = dict(zip(self.sizes, np.unravel_index(flat, self.shape or (1,)), strict=False))
        return [
            np.broadcast_to(table[tuple(index[d] for d in dims)], (len(flat), table.shape[-1])).T
            for dims, table in self._arrays
        ]


def _labelled(parameter: cp.Parameter, value: Any) -> xr.DataArray:
    """A plain array may have one axis before the parameter's own, which is called `sample`."""
    if isinstance(value, xr.DataArray):
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        raise SweepError("they do not form an array") from None
    if array.ndim > parameter.ndim + 1:
        raise SweepError("with more than one axis to sweep, give a DataArray that names them")
    names = [f"_{axis}" for axis in range(array.ndim)]
    return xr.DataArray(
        array, dims=["sample", *names[1:]] if array.ndim > parameter.ndim else names
    )
