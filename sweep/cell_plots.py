"""The two plots that need more than a result holds: a job finds the shape, a report draws it."""

from collections.abc import Sized
from functools import partial
from typing import Unpack

import xarray as xr
from matplotlib.axes import Axes

from sweep.errors import SweepError
from sweep.jobs import geometry
from sweep.jobs.stored import sample_study, study_of
from sweep.reports.plots.cell import Cell, draw_frontier, draw_region
from sweep.reports.plots.figure import Layout
from sweep.reports.selection import require


def plot_region(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    alpha: float | None = None,
    sample: int = 0,
    **layout: Unpack[Layout],
) -> Axes:
    """For two variables: the region at a level (by default the middle), with the methods' x."""
    cell = Cell.of(require(ds), alpha, sample)
    problem = sample_study(study_of(ds), sample).outline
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
    cell = Cell.of(require(ds, "value", "best"), alpha, sample)
    problem = sample_study(study_of(ds), sample).outline
    criteria = [criterion.name for criterion in problem.criteria]
    _check_two("criteria", criteria)
    return draw_frontier(cell, criteria, geometry.frontier(problem, cell.alpha), ax, layout)


def _check_two(what: str, names: Sized) -> None:
    if len(names) != 2:
        raise SweepError(f"this plot needs two {what}, and the problem has {len(names)}")
