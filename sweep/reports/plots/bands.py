"""Intervals as bands: fuzzy variables against α, and the optimal value against a parameter."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sweep.arrays import Flags, Floats, Ints
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Notes
from sweep.reports.plots.marks import mark
from sweep.reports.selection import evenly
from sweep.tolerances import FEASIBLE

_OUTWARD: dict = {"color": "#C8C8C8", "linewidth": 5, "solid_capstyle": "butt"}
_MOST_NAMES = 6


def plan_bands(shown: Ints, marks: Floats, words: Notes, one: xr.Dataset, ax: Axes) -> Notes:
    """`one` has x for one method and one sample, with its levels rising."""
    alpha, names = one["alpha"].values, one["variable_name"].values
    x = one["x"].sel(end=["lower", "upper"]).transpose("variable_name", "end", "alpha").values
    looks = [style.nth_look(index) for index in range(len(shown))]
    lines = style.curves(looks, x[shown].mean(axis=1))
    entries, outside = Entries(), unnested(x)
    for j, look in zip(shown, lines, strict=True):
        shade = style.tint(look["color"], 0.18)
        narrow = 1 / (1 + np.nansum(x[j, 1] - x[j, 0]))  # a narrow band lies over a wide one
        ax.fill_between(alpha, *x[j], color=shade, linewidth=0, zorder=narrow / 4)
        if len(alpha) == 1:
            ax.vlines(alpha, x[j, 0], x[j, 1], color=shade, linewidth=8, zorder=narrow / 4)
        own: dict = look | {"linewidth": 1.1, "path_effects": [], "markersize": 4.5}
        entries.append((ax.plot(alpha, x[j].T, **own)[0], str(names[j])))
        for end, level in np.argwhere(outside[j]):
            step = [np.flatnonzero(~np.isnan(x[j, end, :level]))[-1], level]
            ax.plot(alpha[step], x[j, end, step], zorder=1.8, **_OUTWARD)
    if outside[shown].any():
        entries.append((Line2D([], [], **_OUTWARD), "not nested"))
    entries += mark(ax, marks, alpha)
    ax.update_datalim([(alpha[0], 0.0)])
    style.level_axis(ax, alpha)
    if np.isnan(x).all():
        style.remark(ax, "no level has an optimum")
    return words._replace(entries=entries, remarks=_nesting(outside, names, alpha, x))


def unnested(x: Floats) -> Flags:
    """The ends (variable, end, level) that lie outside the interval of the nearest lower level
    that has a plan."""
    outside, known = np.zeros(x.shape, bool), np.flatnonzero(~np.isnan(x).any(axis=(0, 1)))
    outward = np.diff(x[..., known], axis=2) * np.array([-1, 1])[:, None]
    size = np.abs(x[..., known]).max(axis=(1, 2), keepdims=True, initial=0)
    outside[..., known[1:]] = outward > FEASIBLE * np.maximum(size, FEASIBLE * size.max(initial=0))
    return outside


def _nesting(outside: Flags, names: np.ndarray, alpha: Floats, x: Floats) -> list[str]:
    if not outside.any():
        several = np.count_nonzero(~np.isnan(x[0, 0])) > 1
        return ["The bands nest, so each variable is a fuzzy number."] * bool(several)
    who = [style.literal(name, 20) for name in names[outside.any(axis=(1, 2))]]
    more = f" and {len(who) - _MOST_NAMES} more" * (len(who) > _MOST_NAMES)
    levels = alpha[outside.any(axis=(0, 1))]
    where = (
        f"from α = {levels[0]:g} to {levels[-1]:g}" if levels[1:].size else f"at α = {levels[0]:g}"
    )
    return [f"The bands do not nest {where}, for {', '.join(who[:_MOST_NAMES])}{more}."]


def value_bands(over: str, ends: list[str], words: Notes, one: xr.Dataset, ax: Axes) -> Notes:
    """`best` against an extra dimension, at the lowest, the middle and the highest level."""
    one = one.sortby(over).isel(alpha=evenly(one.sizes["alpha"], 3))
    places, entries = one[over].values, Entries()
    best = one["best"].sel(criterion=[ends[0], ends[-1]]).transpose("alpha", "criterion", over)
    for index, (level, pair) in enumerate(zip(one["alpha"].values, best.values, strict=True)):
        colour = style.tint("#0B4F8A", (index + 1) / len(best))
        shade = style.tint("#0B4F8A", 0.45 * (index + 1) / len(best))
        ax.fill_between(places, *pair, color=shade, linewidth=0)
        ax.plot(places, pair.T, color=colour, lw=1, marker="o" * (len(places) < 25), markersize=3)
        entries.append((Patch(facecolor=shade, edgecolor=colour), f"α = {level:g}"))
    if places.dtype.kind in "fi":
        ax.update_datalim([(places[0], 0), (places[-1], 0)], updatey=False)
    if best.isnull().all():
        style.remark(ax, "no cell has an optimum")
    remarks = ["Where a band is missing, there is no optimum."] * bool(best.isnull().any())
    return words._replace(entries=entries, remarks=remarks)
