"""`parametric`: a DPP problem and its parameters' values in, a dataset out."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import xarray as xr
from cvxpy.constraints import Equality, Inequality, NonNeg, Zero

from sweep import validate
from sweep.capacity import check_memory
from sweep.engine.backends import BACKENDS
from sweep.errors import SweepError, check_choice, shorten
from sweep.jobs.parametric.convex import solve_convex
from sweep.jobs.parametric.grid import Grid
from sweep.jobs.parametric.linear import solve_linear
from sweep.status import Status, flag_attrs

_ROWS = (Equality, Inequality, NonNeg, Zero)
_Shapes = list[tuple[str, tuple[int, ...]]]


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
    _check_problem(problem)
    _check_parameters(problem, values)
    grid = Grid(values)
    variables = [(variable.name(), variable.shape) for variable in problem.variables()]
    rows = [
        (f"dual_{index}", row.shape if isinstance(row, _ROWS) else (row.size,))
        for index, row in enumerate(problem.constraints if duals else [])
    ]
    _check_names(variables + rows, grid)
    widths = [sum(int(np.prod(shape)) for _, shape in group) for group in (variables, rows)]
    check_memory(8 * grid.count * (sum(widths) + 2), f"{grid.count:,} cells", "Sweep fewer at once")

    if problem.is_lp() and all(isinstance(row, _ROWS) for row in problem.constraints):
        solutions = solve_linear(problem, list(values), grid, duals, threads, backend)
    else:
        solutions = solve_convex(problem, list(values), grid, duals, threads)
    status, objective = np.empty(grid.count, np.int8), np.empty(grid.count)
    x, y = (np.empty((grid.count, width)) for width in widths)
    for cells, found in solutions:
        part = slice(cells.start, cells.stop)
        status[part], objective[part] = found.status, found.value
        x[part], y[part] = found.x.T, found.duals.T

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
    return xr.Dataset(arrays, grid.coords)


def _check_problem(problem: cp.Problem) -> None:
    if not isinstance(problem, cp.Problem):
        raise SweepError(f"expected a cvxpy Problem, not {type(problem).__name__}")
    if not problem.variables():
        raise SweepError("the problem has no variables")
    if problem.is_mixed_integer():
        raise SweepError("the problem has integer variables; only convex problems can be swept")
    if any(leaf.is_complex() for leaf in [*problem.variables(), *problem.parameters()]):
        raise SweepError("the problem is complex; write its real and imaginary parts apart")
    parts: dict[str, Any] = {"the objective": problem.objective}
    parts |= {f"constraint {index}": row for index, row in enumerate(problem.constraints)}
    for place, part in parts.items():
        if not part.is_dcp():
            raise SweepError(
                f"{place} is not DPP, since it is not convex by the DCP rules: {shorten(part)}"
            )
        if not part.is_dcp(dpp=True):
            raise SweepError(
                f"{place} is not DPP: {shorten(part)}. Its parameters must enter affinely, so not "
                "as a divisor or multiplied together; give such a term a parameter of its own"
            )


def _check_parameters(problem: cp.Problem, values: Mapping[cp.Parameter, Any]) -> None:
    if not isinstance(values, Mapping) or not values:
        raise SweepError("give the values to sweep as {parameter: array}")
    own = {parameter.id for parameter in problem.parameters()}
    for key in values:
        if not isinstance(key, cp.Parameter) or key.id not in own:
            raise SweepError(f"{shorten(key)} is not one of the problem's Parameter objects")
    swept = {parameter.id for parameter in values}
    for parameter in problem.parameters():
        if parameter.id not in swept and parameter.value is None:
            raise SweepError(f"the parameter {parameter.name()} is not swept, and has no value")


def _check_names(arrays: _Shapes, grid: Grid) -> None:
    names = ["objective", "status", *{*grid.sizes, *grid.coords}, *(name for name, _ in arrays)]
    for name, count in Counter(names).items():
        if count > 1:
            raise SweepError(f"{name!r} would name two things in the result; rename one of them")
