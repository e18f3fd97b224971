"""Sensitivity, as ranked bars."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sweep.errors import SweepError, check_choice
from sweep.jobs.sensitivity import importance
from sweep.reports.plots import style

_MOST_BARS = 15
_DARK, _LIGHT = "#0072B2", "#F3CF80"


def plot_sensitivity(
    indices: xr.Dataset,
    ax: Axes | None = None,
    *,
    output: str = "epsilon",
    alpha: float | None = None,
) -> Axes:
    """The largest indices of `sweep.sensitivity`, or the widest swings of `sweep.tornado`."""
    if not isinstance(indices, xr.Dataset) or "coefficient" not in indices.dims:
        raise SweepError("expected a dataset from sweep.sensitivity or sweep.tornado")
    check_choice("output", output, indices["output"].values.tolist())
    one = indices.sel(output=output, alpha=style.pick_level(indices, alpha))
    name = f"ε of {indices.attrs['method']}" if output == "epsilon" else output
    title = style.heading(indices, f"{style.literal(name)} at α = {float(one['alpha']):g}")
    size = importance(one).values
    count = min(int((size > 0).sum()), _MOST_BARS)
    ax = style.canvas(ax, 1.6 + 0.27 * count)
    if not count:
        style.remark(ax, f"nothing to rank: {one['note'].item()}")
        ax.set(xticks=[], yticks=[])
        return style.frame(ax, "", "", title)

    top = one.isel(coefficient=np.argsort(-size, kind="stable")[:count])
    y = -np.arange(top.sizes["coefficient"])
    entries: list[tuple[Artist, str]] = []
    bars: list[tuple[str, xr.DataArray, xr.DataArray | None]]
    if "total" in top:
        bars = [
            ("total", top["total"], top["total_error"]),
            ("first-order", top["first"], top["first_error"]),
        ]
        start, label = 0.0, "Sobol index, with its 95% interval"
    else:
        start, label = float(top["base"]), style.literal(name)
        bars = [(f"{end} factor", top[end] - start, None) for end in ("high", "low")]
        ax.axvline(start, color="black", linewidth=0.8)
        ax.use_sticky_edges = False
    for (text, width, error), shift, colour in zip(bars, (0.2, -0.2), (_DARK, _LIGHT), strict=True):
        drawn = ax.barh(
            y + shift, width, 0.38, start, color=colour, xerr=error, error_kw={"lw": 0.8}
        )
        entries.append((drawn[0], text))
    ax.set_yticks(y, [style.literal(text) for text in top["coefficient"].values])
    if len(y) < len(size):
        title += f" ({len(y)} of {len(size)} coefficients)"
    if note := one["note"].item():
        title += f"\n{note}"
    style.legend(ax, entries)
    style.frame(ax, label, "", title).grid(False, axis="y")
    return ax
