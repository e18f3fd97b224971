"""One sample against α: its fuzzy optimal value, and its plan."""

from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sweep.arrays import Flags, Floats, Ints
from sweep.errors import check_choice
from sweep.reports.names import marked, methods_of
from sweep.reports.plots import style
from sweep.reports.plots.bands import plan_bands, value_bands
from sweep.reports.plots.figure import Entries, Layout, Notes, compose, facets
from sweep.reports.plots.marks import Breakpoints, levels_of, mark
from sweep.reports.selection import check_dimension, extra_dims, pick_method, pick_sample, require

_MOST_VARIABLES = 12
_JUMP = "#E2E2E2"


def plot_value(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    method: str | None = None,
    sample: int = 0,
    ratio: str | None = None,
    over: str | None = None,
    **layout: Unpack[Layout],
) -> Axes:
    """`best` as a membership function, with a method's value. `ratio` picks one of several.

    With `over`, it is `best` against that parameter, as a band for each of three levels.
    """
    ds = require(ds, "best", "value")
    if "regret" in ds:
        ds = _as_sweep(ds, sample)
    method = pick_method(ds, method)
    ends: dict[str, list[str]] = {}
    for name in map(str, ds["criterion"].values):
        owner = name.removesuffix(".lower").removesuffix(".upper")
        ends.setdefault("value" if name in ("lower", "upper") else owner, []).append(name)
    chosen = ratio or next(iter(ends))
    check_choice("ratio", chosen, ends)
    if over is not None:
        check_dimension(over, extra_dims(ds))
        words = Notes(over, f"best {chosen}", f"the optimal value of sample {sample}", [], [])
        one = pick_sample(ds[["status", "best"]], sample).sel(method_name=method)
        others = [dim for dim in extra_dims(ds) if dim != over]
        one = one.assign_coords({over: one.get_index(over)})
        return compose(
            ds, facets(one, others, partial(value_bands, over, ends[chosen], words)), ax, layout
        )
    look = style.looks(methods_of(ds))[methods_of(ds).index(method)]

    def draw(one: xr.Dataset, ax: Axes) -> Notes:
        alpha = one["alpha"].values
        levels = np.concatenate([alpha, alpha[::-1]])

        def around(array: xr.DataArray) -> Floats:
            lower, upper = (array.sel(criterion=ends[chosen][end]).values for end in (0, -1))
            return np.concatenate([lower, upper[::-1]])

        best, value = around(one["best"]), around(one["value"])
        ax.fill_betweenx(alpha, best[: len(alpha)], best[::-1][: len(alpha)], color="#F3F3F3", lw=0)
        marker = "o" if len(alpha) == 1 else ""
        outline = ax.plot(best, levels, color="#C4C4C4", lw=4, marker=marker, markersize=10)[0]
        own = ax.plot(value, levels, **style.curves([look], value[None])[0])[0]
        if np.isnan(best).all():
            style.remark(ax, "no level has an optimum")
        ax.set_ylim(-0.03, 1.05)
        entries: Entries = [(outline, "best"), (own, marked(method))]
        title = f"the fuzzy optimal value of sample {sample}"
        return Notes(chosen, "membership α", title, entries, [method], grid="")

    one = pick_sample(ds[["status", "best", "value"]], sample).sel(method_name=method)
    return compose(ds, facets(one, extra_dims(ds), draw), ax, layout)


def plot_plan(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    method: str | None = None,
    sample: int = 0,
    breakpoints: Breakpoints = None,
    **layout: Unpack[Layout],
) -> Axes:
    """A method's x against α, shaded between the levels where it jumps.

    A fuzzy variable is a band, whose ends are shaded where they move outward as α rises.
    `breakpoints` are levels to mark, or the table that the function of that name gives.
    """
    marks = levels_of(breakpoints)
    ds = require(ds, "x")
    method, whose = pick_method(ds, method), "" if "regret" in ds else f", sample {sample}"
    if "regret" in ds:
        ds = _as_sweep(ds, sample := int(ds["sample"].values[0]))
    one = pick_sample(ds[["status", "x"]].sel(method_name=[method]), sample).isel(method_name=0)
    sizes = np.nan_to_num(np.abs(one["x"].transpose("variable_name", ...).values))
    largest = sizes.reshape(len(sizes), -1).max(axis=1)
    used = np.flatnonzero(largest) if largest.any() else np.arange(len(largest))
    shown = np.sort(used[np.argsort(-largest[used], kind="stable")[:_MOST_VARIABLES]])
    caption = ""
    if len(shown) < len(used):
        caption = f"The {len(shown)} largest of {len(largest):,} variables."
    elif len(shown) < len(largest):
        caption = "The other variables are 0."
    title = f"the plan of {marked(method)}{whose}"
    words = Notes("level α", "x", title, [], [method], caption)
    one = one.isel(end=0) if one.sizes.get("end") == 1 else one
    draw = plan_bands if "end" in one.dims else _plan
    return compose(ds, facets(one, extra_dims(ds), partial(draw, shown, marks, words)), ax, layout)


def _as_sweep(ds: xr.Dataset, sample: int) -> xr.Dataset:
    """One sample of a robustness result, with its plans as methods."""
    return (
        pick_sample(ds, sample)
        .rename(plan="method_name")
        .drop_vars("regret")
        .expand_dims(sample=[sample])
    )


def _plan(shown: Ints, marks: Floats, words: Notes, one: xr.Dataset, ax: Axes) -> Notes:
    alpha, x = one["alpha"].values, one["x"].transpose("alpha", "variable_name").values
    entries: Entries = []
    looks = style.curves([style.nth_look(index) for index in range(len(shown))], x[:, shown].T)
    for j, look in zip(shown, looks, strict=True):
        entries.append((ax.plot(alpha, x[:, j], **look)[0], str(one["variable_name"].values[j])))
    steps = np.flatnonzero(jumps(x))
    for step in steps:
        ax.axvspan(alpha[step], alpha[step + 1], color=_JUMP, linewidth=0, zorder=0)
    if len(steps):
        entries.append((Patch(color=_JUMP), "a jump"))
    entries += mark(ax, marks, alpha)
    ax.update_datalim([(alpha[0], 0.0)])
    style.level_axis(ax, alpha)
    if np.isnan(x).all():
        style.remark(ax, "no level has an optimum")
    return words._replace(entries=entries)


def jumps(x: Floats) -> Flags:
    """The steps between levels that move x (level, variable) by over 1% of its size, and by over
    three times as much as the median of the four steps around."""
    moves = np.nan_to_num(np.abs(np.diff(x, axis=0)).sum(axis=1))
    around = [np.delete(moves[max(i - 2, 0) : i + 3], min(i, 2)) for i in range(len(moves))]
    usual = np.array([np.median(near) if len(near) else np.inf for near in around])
    return (moves > 3 * usual) & (moves > 0.01 * np.abs(x).sum(axis=1)[1:])
