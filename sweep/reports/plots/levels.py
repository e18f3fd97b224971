"""One sample against α: its fuzzy optimal value, and its plan."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sweep.arrays import Flags, Floats
from sweep.errors import check_choice
from sweep.reports.plots import style
from sweep.reports.streams import require

_MOST_VARIABLES = 12


def plot_value(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    method: str | None = None,
    sample: int = 0,
    ratio: str | None = None,
) -> Axes:
    """`best` as a membership function, with a method's value. `ratio` picks one of several."""
    require(ds, "best", "value")
    method, one = style.pick_method(ds, method), style.pick_sample(ds, sample)
    ends: dict[str, list[str]] = {}
    for name in map(str, ds["criterion"].values):
        owner = (
            "value"
            if name in ("lower", "upper")
            else name.removesuffix(".lower").removesuffix(".upper")
        )
        ends.setdefault(owner, []).append(name)
    ratio = ratio or next(iter(ends))
    check_choice("ratio", ratio, ends)
    alpha = one["alpha"].values
    levels = np.concatenate([alpha, alpha[::-1]])

    def around(array: xr.DataArray) -> Floats:
        lower, upper = (array.sel(criterion=ends[ratio][end]).values for end in (0, -1))
        return np.concatenate([lower, upper[::-1]])

    ax, best = style.canvas(ax), around(one["best"])
    ax.fill_betweenx(alpha, best[: len(alpha)], best[::-1][: len(alpha)], color="#EEEEEE", lw=0)
    marker = "o" if len(alpha) == 1 else ""
    outline = ax.plot(best, levels, color="#AAAAAA", linewidth=5, marker=marker, markersize=12)[0]
    value = around(one["value"].sel(method_name=method))
    own = ax.plot(value, levels, **style.curve(method, 0, 1, len(levels), linewidth=1.3))[0]
    if np.isnan(best).all():
        style.remark(ax, "no level has an optimum")
    ax.set_ylim(-0.03, 1.05)
    style.legend(ax, [(outline, "best"), (own, method)])
    title = style.heading(ds, f"the fuzzy optimal value of sample {sample}")
    return style.frame(ax, style.literal(ratio), "membership α", title)


def plot_plan(
    ds: xr.Dataset, ax: Axes | None = None, *, method: str | None = None, sample: int = 0
) -> Axes:
    """A method's x against α, shaded between the levels where it jumps."""
    require(ds, "x")
    method, one = style.pick_method(ds, method), style.pick_sample(ds, sample)
    alpha, x = one["alpha"].values, one["x"].sel(method_name=method).transpose("alpha", ...).values
    largest = np.nan_to_num(np.abs(x)).max(axis=0)
    used = np.flatnonzero(largest) if largest.any() else np.arange(len(largest))
    shown = np.sort(used[np.argsort(-largest[used], kind="stable")[:_MOST_VARIABLES]])
    ax = style.canvas(ax)
    entries: list[tuple[Artist, str]] = []
    for index, (j, colour, marker) in enumerate(zip(shown, cycle(style.PALETTE), "os^DvP<>Xhp*")):
        look = style.curve("", index, len(shown), len(alpha), color=colour, marker=marker)
        entries.append((ax.plot(alpha, x[:, j], **look)[0], str(ds["variable_name"].values[j])))
    steps = np.flatnonzero(jumps(x))
    for step in steps:
        ax.axvspan(alpha[step], alpha[step + 1], color="#DDDDDD", linewidth=0, zorder=0)
    if len(steps):
        entries.append((Patch(color="#DDDDDD"), "a jump"))
    ax.update_datalim([(alpha[0], 0.0)])
    if len(alpha) == 1:
        ax.set_xticks(alpha)
    if np.isnan(x).all():
        style.remark(ax, "no level has an optimum")
    detail = f"the plan of {style.literal(method)}, sample {sample}"
    if len(shown) < len(largest):
        detail += f" (the {len(shown)} largest)" if len(shown) < len(used) else " (others are 0)"
    style.legend(ax, entries)
    return style.frame(ax, "α", "x", style.heading(ds, detail))


def jumps(x: Floats) -> Flags:
    """The steps between levels that move x (level, variable) by over 1% of its size, and by over
    three times as much as the median of the four steps around."""
    moves = np.nan_to_num(np.abs(np.diff(x, axis=0)).sum(axis=1))
    around = [np.delete(moves[max(i - 2, 0) : i + 3], min(i, 2)) for i in range(len(moves))]
    usual = np.array([np.median(near) if len(near) else np.inf for near in around])
    return (moves > 3 * usual) & (moves > 0.01 * np.abs(x).sum(axis=1)[1:])
