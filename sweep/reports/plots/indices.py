"""Sensitivity, as ranked bars."""

from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sweep.errors import SweepError, check_choice
from sweep.reports.importance import importance
from sweep.reports.names import marked
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Layout, Notes, Panel, compose
from sweep.reports.selection import pick_level

_MOST_BARS = 15
_DARK, _LIGHT = "#0072B2", "#F3CF80"


def plot_sensitivity(
    indices: xr.Dataset,
    ax: Axes | None = None,
    *,
    output: str = "epsilon",
    alpha: float | None = None,
    **layout: Unpack[Layout],
) -> Axes:
    """The largest indices of `sweep.sensitivity`, or the widest swings of `sweep.tornado`."""
    if not isinstance(indices, xr.Dataset) or "coefficient" not in indices.dims:
        raise SweepError("expected a dataset from sweep.sensitivity or sweep.tornado")
    check_choice("output", output, np.atleast_1d(indices["output"].values).tolist())
    wanted = {"output": output, "alpha": pick_level(indices, alpha)}
    one = indices.sel({dim: label for dim, label in wanted.items() if dim in indices.dims})
    for dim in set(one.dims) - {"coefficient"}:
        raise SweepError(f"this plot has no room for the dimension {dim!r}; select along it")
    count = min(int((importance(one) > 0).sum()), _MOST_BARS)
    return compose(one, [Panel("", partial(_bars, one, count))], ax, layout, 0.8 + 0.19 * count)


def _bars(one: xr.Dataset, count: int, ax: Axes) -> Notes:
    name, size, note = one["output"].item(), importance(one).values, one["note"].item()
    methods = [one.attrs["method"]] if name == "epsilon" else []
    if methods:
        name = f"ε of {marked(methods[0])}"
    title = f"{name} at α = {float(one['alpha']):g}"
    if not count:
        style.remark(ax, f"nothing to rank: {note}")
        ax.set(xticks=[], yticks=[])
        return Notes("", "", title, [], methods)

    top = one.isel(coefficient=np.argsort(-size, kind="stable")[:count])
    y = -np.arange(top.sizes["coefficient"])
    entries: Entries = []
    bars: list[tuple[str, xr.DataArray, xr.DataArray | None]]
    if "total" in top:
        bars = [
            ("total", top["total"], top["total_error"]),
            ("first-order", top["first"], top["first_error"]),
        ]
        start, label = 0.0, "Sobol index, with its 95% interval"
    else:
        start, label = float(top["base"]), name
        bars = [(f"{end} factor", top[end] - start, None) for end in ("high", "low")]
        ax.axvline(start, color="black", linewidth=0.8)
        ax.use_sticky_edges = False
    for (text, width, error), shift, colour in zip(bars, (0.2, -0.2), (_DARK, _LIGHT), strict=True):
        drawn = ax.barh(
            y + shift, width, 0.38, start, color=colour, xerr=error, error_kw={"lw": 0.8}
        )
        entries.append((drawn[0], text))
    ax.set_yticks(y, [style.literal(text) for text in top["coefficient"].values])
    caption = f"The largest {count} of {len(size):,} coefficients." * (count < len(size))
    remarks = [f"{note[:1].upper()}{note[1:]}."] * bool(note)
    return Notes(label, "", title, entries, methods, caption, remarks, grid="x")
