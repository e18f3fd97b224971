"""The two plots that need more than a result holds: a job finds the shape, a report draws it."""

from collections.abc import Sized
from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sweep.errors import SweepError
from sweep.jobs import geometry
from sweep.jobs.single import solve
from sweep.jobs.stored import stored_sample
from sweep.model.problem import Problem
from sweep.reports.plots.cell import Cell, draw_frontier, draw_region
from sweep.reports.plots.figure import Layout
from sweep.reports.selection import common, is_joined, require


def plot_region(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    alpha: float | None = None,
    sample: int = 0,
    **layout: Unpack[Layout],
) -> Axes:
    """For two variables: the region at a level (by default the middle), with the methods' x."""
    cell = Cell.of(_of_a_sweep(ds), alpha, sample)
    problem = _problem(ds, cell)
    _check_two("variables", problem.variables)
    require(ds, "x")
    planes = geometry.half_planes(problem, cell.alpha)
    outline = partial(geometry.outline, planes)
    return draw_region(cell, problem.variables, geometry.corners(planes), outline, ax, layout)


def plot_frontier(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    alpha: float | None = None,
    sample: int = 0,
    **layout: Unpack[Layout],
) -> Axes:
    """For two criteria: the efficient frontier at a level, the methods' points, and the ideal."""
    cell = Cell.of(_of_a_sweep(ds, "value", "best"), alpha, sample)
    problem = _problem(ds, cell)
    criteria = [criterion.name for criterion in problem.criteria]
    _check_two("criteria", criteria)
    return draw_frontier(cell, criteria, geometry.frontier(problem, cell.alpha), ax, layout)


def _of_a_sweep(ds: xr.Dataset, *names: str) -> xr.Dataset:
    return require(ds, *names, *["epsilon"] * ("regret" in require(ds)))


def _problem(ds: xr.Dataset, cell: Cell) -> Problem:
    problem = stored_sample(ds, cell.sample).outline
    if is_joined(require(ds)) and "best" in ds:
        found = solve(problem, cell.alpha, "exact")
        stored = common(cell.ds["best"].reindex(criterion=list(found.criteria)), "criterion")
        if not np.allclose(stored, np.nan if found.best is None else found.best, equal_nan=True):
            raise SweepError(
                "this cell is of another study than the one that the joined result keeps; "
                "use the result as it was run"
            )
    return problem


def _check_two(what: str, names: Sized) -> None:
    if len(names) != 2:
        raise SweepError(f"this plot needs two {what}, and the problem has {len(names)}")
