"""One cell: its region, and its efficient frontier."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.jobs import geometry
from sweep.jobs.stored import sample_study, study_of
from sweep.model.problem import Problem
from sweep.reports.plots import style
from sweep.reports.streams import require


def plot_region(
    ds: xr.Dataset, ax: Axes | None = None, *, alpha: float | None = None, sample: int = 0
) -> Axes:
    """For two variables: the region at a level (by default the middle), with the methods' x."""
    require(ds)
    problem, cell, where = _cell(ds, "variable_name", "variables", alpha, sample)
    require(ds, "x")
    points = cell["x"].transpose("method_name", ...).values
    planes = geometry.half_planes(problem, float(cell["alpha"]))
    seen = np.concatenate([geometry.corners(planes), points, np.zeros((1, 2))])
    low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    span = np.where(high > low, high - low, max((high - low).max(), 1.0))
    low, high = low - 0.1 * span, np.maximum(high, low + span) + 0.15 * span
    shape = geometry.outline(planes, low - span, high + span)

    ax = style.canvas(ax, 4.8)
    entries: list[tuple[Artist, str]] = []
    if len(shape):
        entries.append((ax.fill(*shape.T, facecolor="#E8E8E8", edgecolor=style.GREY)[0], "region"))
    else:
        style.remark(ax, "the region is empty")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    style.legend(ax, entries + _draw_points(ds, ax, points))
    x, y = map(style.literal, problem.variables)
    return style.frame(ax, x, y, style.heading(ds, f"the region {where}"))


def plot_frontier(
    ds: xr.Dataset, ax: Axes | None = None, *, alpha: float | None = None, sample: int = 0
) -> Axes:
    """For two criteria: the efficient frontier at a level, the methods' points, and the ideal."""
    require(ds, "value", "best")
    problem, cell, where = _cell(ds, "criterion", "criteria", alpha, sample)
    ax = style.canvas(ax, 4.8)
    curve = geometry.frontier(problem, float(cell["alpha"]))
    entries: list[tuple[Artist, str]] = [
        (ax.plot(*curve, color="#999999", linewidth=2.5)[0], "efficient frontier"),
        (ax.plot(*cell["best"].values, "+", color="black", markersize=11, zorder=5)[0], "ideal"),
        *_draw_points(ds, ax, cell["value"].transpose("method_name", ...).values),
    ]
    for index in range(ds.sizes.get("quote", 0) if sample == 0 else 0):
        quote = cell.isel(quote=index)
        if quote["quoted_alpha"] == cell["alpha"]:
            star = ax.plot(*quote["quoted_value"].values, "*", color=style.GREY, markersize=11)[0]
            entries.append((star, f"{quote['quote'].item()} (quoted)"))
    if not curve.size:
        style.remark(ax, "this cell has no optimum")
    elif np.allclose(curve.T, cell["best"].values, rtol=1e-9, atol=0):
        where += "\nOne point is best in both criteria."
    ax.margins(0.12)
    ax.ticklabel_format(useOffset=False)
    style.legend(ax, entries)
    x, y = (style.literal(criterion.name) for criterion in problem.criteria)
    return style.frame(ax, x, y, style.heading(ds, f"the criteria {where}"))


def _cell(
    ds: xr.Dataset, dim: str, what: str, alpha: float | None, sample: int
) -> tuple[Problem, xr.Dataset, str]:
    if ds.sizes[dim] != 2:
        raise SweepError(f"this plot needs two {what}, and the problem has {ds.sizes[dim]}")
    level = style.pick_level(ds, alpha)
    cell = style.pick_sample(ds, sample).sel(alpha=level)
    return sample_study(study_of(ds), sample).outline, cell, f"at α = {level:g}, sample {sample}"


def _draw_points(ds: xr.Dataset, ax: Axes, points: Floats) -> list[tuple[Artist, str]]:
    methods = style.methods_of(ds)
    return [
        (ax.plot(*points[i], **style.point(name, i, len(methods)))[0], name)
        for i, name in enumerate(methods)
    ]
