"""`parametric`: a DPP problem and its parameters' values in, a dataset out."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import joblib
import numpy as np
import xarray as xr

from sweep import validate
from sweep.capacity import check_memory
from sweep.engine.backends import BACKENDS
from sweep.errors import check_choice
from sweep.jobs.parametric.checks import check_names, check_problem, held_parameters
from sweep.jobs.parametric.compiled import LINEAR_ROWS, compiled
from sweep.jobs.parametric.grid import Grid
from sweep.jobs.parametric.inputs import inputs
from sweep.jobs.parametric.precision import warn_of_rounding
from sweep.status import Status, flag_attrs


def parametric(
    problem: cp.Problem,
    values: Mapping[cp.Parameter, Any],
    *,
    duals: bool = False,
    workers: int | None = None,
    backend: str = "native",
) -> xr.Dataset:
    """Solve a DPP problem for many values of its parameters.

    Each value is a DataArray whose last dimensions are its parameter's shape and whose others
    broadcast by name. Parameters that are left out keep their own value. The result holds
    `objective`, `status`, each variable by its name and, with `duals`, `dual_0`, `dual_1`, … for
    the constraints in order. `backend` applies to LPs; other problems go to Clarabel.
    """
    check_choice("back end", backend, BACKENDS)
    threads = validate.workers(workers)
    check_problem(problem)
    held = held_parameters(problem, values)
    model = compiled(problem, list(values), held, duals)
    grid = Grid(values)
    variables = [(variable.name(), variable.shape) for variable in problem.variables()]
    rows = [
        (f"dual_{index}", row.shape if isinstance(row, LINEAR_ROWS) else (row.size,))
        for index, row in enumerate(problem.constraints if duals else [])
    ]
    check_names(
        ["objective", "status", *{*grid.sizes, *grid.coords}, *(n for n, _ in variables + rows)]
    )
    widths = [sum(int(np.prod(shape)) for _, shape in group) for group in (variables, rows)]
    check_memory(8 * grid.count * (sum(widths) + 2), f"{grid.count:,} cells", "Sweep fewer at once")

    infinite, size = grid.survey(digest=False)[0], model.chunk_size(backend)
    chunks = [range(i, min(i + size, grid.count)) for i in range(0, grid.count, size)]

    def solve(cells: range) -> Any:
        return cells, model.solve(inputs(model, grid, cells, infinite), backend)

    threads = max(min(threads, len(chunks)), 1)
    parallel = joblib.Parallel(threads, backend="threading", return_as="generator_unordered")
    solutions = parallel(map(joblib.delayed(solve), chunks))
    status, objective = np.empty(grid.count, np.int8), np.empty(grid.count)
    x, y = (np.empty((grid.count, width)) for width in widths)
    for cells, found in solutions:
        part = slice(cells.start, cells.stop)
        status[part], objective[part] = found.status, found.value
        x[part], y[part] = found.x.T, found.duals[: widths[1]].T

    dims = tuple(grid.sizes)
    arrays: dict[str, Any] = {
        "objective": (dims, objective.reshape(grid.shape)),
        "status": (dims, status.reshape(grid.shape), flag_attrs(Status)),
    }
    for table, group in ((x, variables), (y, rows)):
        start = 0
        for name, shape in group:
            stop, own = start + int(np.prod(shape)), [f"{name}_dim_{i}" for i in range(len(shape))]
            arrays[name] = ((*dims, *own), table[:, start:stop].reshape((*grid.shape, *shape)))
            start = stop
    ds = xr.Dataset(arrays, grid.coords)
    warn_of_rounding(model, grid, ds["status"])
    return ds
