"""One cell: its region, and its efficient frontier. A result holds neither, so both are given."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.reports.names import marked, methods_of
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Layout, Notes, Panel, compose
from sweep.reports.selection import check_one_study, common, pick_level, pick_sample


class Cell(NamedTuple):
    ds: xr.Dataset
    alpha: float
    sample: int

    @classmethod
    def of(cls, ds: xr.Dataset, alpha: float | None, sample: int) -> "Cell":
        check_one_study(ds)
        level = pick_level(ds, alpha)
        return cls(pick_sample(ds, sample).sel(alpha=level), level, sample)

    def __str__(self) -> str:
        return f"at α = {self.alpha:g}, sample {self.sample}"

    def pairs(self, name: str, dim: str, labels: Sequence[str], *before: str) -> Floats:
        """A variable's values (*before, 2), in the problem's order."""
        for label in labels:
            if label not in self.ds.get_index(dim):
                raise SweepError(f"this plot needs {label!r}, which was dropped from {dim!r}")
        return common(self.ds[name].sel({dim: list(labels)}), *before, dim)


def draw_region(
    cell: Cell,
    variables: Sequence[str],
    corners: Floats,
    outline: Callable[[Floats, Floats], Floats],
    ax: Axes | None,
    layout: Layout,
) -> Axes:
    """`outline` gives the polygon of the region within a box, since it may be unbounded."""
    (x, y), points = variables, cell.pairs("x", "variable_name", variables, "method_name")
    seen = np.concatenate([corners, points, np.zeros((1, 2))])
    low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    span = np.where(high > low, high - low, max((high - low).max(), 1.0))
    low, high = low - 0.1 * span, np.maximum(high, low + span) + 0.15 * span
    shape = outline(low - span, high + span)

    def draw(ax: Axes) -> Notes:
        entries: Entries = []
        if len(shape):
            area = ax.fill(*shape.T, facecolor="#EEEEEE", edgecolor=style.GREY, linewidth=0.7)[0]
            entries.append((area, "region"))
        else:
            style.remark(ax, "the region is empty")
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        marks, remarks = _draw_points(cell.ds, ax, points)
        return Notes(
            x, y, f"the region {cell}", marks + entries, methods_of(cell.ds), "", remarks, grid=""
        )

    return compose(cell.ds, [Panel("", draw)], ax, layout)


def draw_frontier(
    cell: Cell, criteria: Sequence[str], curve: Floats, ax: Axes | None, layout: Layout
) -> Axes:
    (x, y), ds = criteria, cell.ds
    values = cell.pairs("value", "criterion", criteria, "method_name")
    best = cell.pairs("best", "criterion", criteria)

    def draw(ax: Axes) -> Notes:
        entries: Entries = [
            (ax.plot(*curve, color="#AAAAAA", linewidth=2)[0], "efficient frontier"),
            (ax.plot(*best, "+", color="black", markersize=8, zorder=5)[0], "ideal"),
        ]
        if cell.sample == 0 and "quoted_value" in ds:
            quoted = cell.pairs("quoted_value", "criterion", criteria, "quote")
            for i in np.flatnonzero(common(ds["quoted_alpha"], "quote") == cell.alpha):
                star = ax.plot(*quoted[i], **style.star(int(i)))[0]
                entries.append((star, f"{ds['quote'].values[i]} (quoted)"))
        caption = ""
        if not curve.size:
            style.remark(ax, "this cell has no optimum")
        elif np.allclose(curve.T, best, rtol=1e-9, atol=0):
            caption = "One point is best in both criteria."
        ax.margins(0.15)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=5)
        marks, remarks = _draw_points(cell.ds, ax, values)
        return Notes(
            x,
            y,
            f"the criteria {cell}",
            marks + entries,
            methods_of(cell.ds),
            caption,
            remarks,
            grid="",
        )

    return compose(cell.ds, [Panel("", draw)], ax, layout)


def _draw_points(ds: xr.Dataset, ax: Axes, points: Floats) -> tuple[Entries, list[str]]:
    ax.update_datalim(points[np.isfinite(points).all(axis=1)])
    ax.autoscale_view()
    methods, span = methods_of(ds), np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    near = (np.abs(points[:, None] - points) <= 0.02 * span).all(axis=-1)
    looks, names = style.points(style.looks(methods), near), list(map(marked, methods))
    entries: Entries = [(ax.plot(*points[i], **looks[i])[0], name) for i, name in enumerate(names)]
    return entries, style.overlapping(names, near)
