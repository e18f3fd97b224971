"""What each level costs and buys: a committed plan's regret, and its chance of holding."""

from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sweep.arrays import Floats
from sweep.errors import SweepError, check_choice
from sweep.reports.commitment import score_plans
from sweep.reports.names import marked
from sweep.reports.plots import style
from sweep.reports.plots.figure import MOST_PANELS, Entries, Layout, Notes, Panel, compose
from sweep.reports.selection import By, describe, evenly, grouping, groups, require

_SHOWN = 4  # groups, where all would not fit
_MEASURES = {
    "mean": "mean regret",
    "q95": "95th percentile of regret",
    "max": "worst regret",
    "holds": "chance of holding",
}


def plot_robustness(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    of: str = "mean",
    by: By = None,
    **layout: Unpack[Layout],
) -> Axes:
    """Each plan's regret where it holds, and its chance of holding, against α.

    `of` is the regret's "mean", "q95" or "max"; or "holds", for the chance alone. A given `ax`
    gets that one measure. `by` is as in `summarise`, with panels for each group, or for a few
    if all would not fit.
    """
    ds = require(ds, "regret", "violation")
    check_choice("measure", of, _MEASURES)
    if "alpha" in (dims := grouping(ds, by)):
        raise SweepError("α is an axis of this plot, so it cannot be by alpha")
    measures = [of] if ax is not None or of == "holds" else [of, "holds"]
    panels, realised = [], bool(ds.attrs.get("realised"))
    parts, note = list(groups(ds, dims)), ""
    if len(parts) * len(measures) > MOST_PANELS:
        note = f" It shows {_SHOWN} of the {len(parts):,} groups."
        parts = [parts[index] for index in evenly(len(parts), _SHOWN)]
    for place, part in parts:
        table = score_plans(part, by=[])
        for measure in measures:
            draw = partial(_draw, table, measure, realised, len(measures) > 1, note)
            panels.append(Panel(describe(place), draw))
    return compose(ds, panels, ax, layout, across=len(measures))


def _draw(table: pd.DataFrame, of: str, realised: bool, paired: bool, note: str, ax: Axes) -> Notes:
    plans, alpha = table.index.unique("plan").tolist(), table.index.unique("alpha").to_numpy()

    def column(name: str) -> Floats:
        return table[name].to_numpy(float).reshape(len(plans), len(alpha))

    values, looks = column(of), style.looks(plans)
    entries: Entries = []
    if len(alpha) == 1:  # side by side, each with its interval
        x = np.arange(len(plans))
        for i, look in enumerate(looks):
            dot = ax.plot(
                i, values[i], **{**look, "linestyle": "none"}, markersize=6, clip_on=False
            )
            entries.append((dot[0], marked(plans[i])))
        if of == "holds":
            ax.vlines(x, column("low"), column("high"), [look["color"] for look in looks], lw=1)
        ax.set(xticks=[], xlim=(-0.6, len(plans) - 0.4))
    else:
        for i, look in enumerate(style.curves(looks, values)):
            entries.append((ax.plot(alpha, values[i], **look)[0], marked(plans[i])))
            if of == "holds":
                band = column("low")[i], column("high")[i]
                ax.fill_between(alpha, *band, color=style.tint(look["color"], 0.13), lw=0, zorder=0)
        style.level_axis(ax, alpha)
    top = 1.0 if of == "holds" else np.nanmax([0.0, *values.flat]) or 1.0
    ax.set_ylim(-0.025 * top, 1.04 * top)
    if of == "holds":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    samples = table["samples"].max()
    if np.isnan(values).all():
        style.remark(ax, "no plan holds" if samples else "nothing was tried")
    caption = f"{samples:,} {'realised ' * realised}samples that no plan was made from."
    caption += " Regret is where a plan holds." * (of != "holds")
    caption += " Chances have their 95% intervals." * (of == "holds" or paired)
    across = "level α" if len(alpha) > 1 else f"plans at α = {alpha[0]:g}"
    return Notes(across, _MEASURES[of], "committed plans", entries, plans, caption + note)
