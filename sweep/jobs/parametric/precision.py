"""The warning for cells that only the rounding of float32 values has made infeasible."""

import warnings

import numpy as np
import xarray as xr

from sweep.arrays import Ints
from sweep.engine.conic.solver import nearly_feasible
from sweep.errors import SweepWarning
from sweep.jobs.parametric.compiled import Compiled
from sweep.jobs.parametric.grid import Grid, blocks, read
from sweep.jobs.parametric.inputs import inputs
from sweep.status import FAILED, INFEASIBLE

_TRIED = 32  # cells
_ROUNDINGS = 8  # that a row may have suffered, such as those of a sum and a division


def warn_of_rounding(compiled: Compiled, grid: Grid, status: xr.DataArray) -> None:
    coarse = {
        parameter.name(): array.dtype
        for parameter, array in zip(grid.parameters, grid.arrays, strict=True)
        if array.dtype.kind == "f" and array.dtype.itemsize < 8
    }
    if not coarse:
        return
    tried: list[int] = []
    for cells in blocks(grid.count, 1):
        unsolved = np.isin(read(status.variable, (), grid.sizes, cells), (INFEASIBLE, FAILED))
        tried += _some(cells.start + np.flatnonzero(unsolved))
    if not (tried := _some(np.array(tried))):
        return
    columns = [inputs(compiled, grid, range(cell, cell + 1), False) for cell in tried]
    dtype = min(coarse.values(), key=lambda dtype: dtype.itemsize)
    share = _ROUNDINGS * float(np.finfo(dtype).eps)
    tables = [np.hstack(parts) for parts in zip(*columns, strict=True)]
    if nearly_feasible(compiled.cones, tables, share).any():
        warnings.warn(
            f"the values of {', '.join(coarse)} are {dtype}, and some cells are infeasible by no "
            "more than that type's rounding. Work the values out in float64; converting them "
            "afterwards keeps the error",
            SweepWarning,
            stacklevel=3,
        )


def _some(cells: Ints) -> list[int]:
    """Evenly spread."""
    return cells[:: max(-(-len(cells) // _TRIED), 1)].tolist()
