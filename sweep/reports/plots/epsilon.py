"""ε against α."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from sweep import validate
from sweep.reports.moments import moments, optimal_only, share
from sweep.reports.plots import style
from sweep.reports.streams import blocks, quantiles


def plot_epsilon(ds: xr.Dataset, ax: Axes | None = None, *, band: float = 0.9) -> Axes:
    """Each method's mean ε, the middle `band` of its samples, and the problem as written.

    The share of samples with ε > 0 goes beneath, within the room that `ax` had. ε is zero in most
    cells, so a median would show nothing.
    """
    tail = (1 - validate.real(band, "band", 0, 1)) / 2
    found, methods = moments(ds), style.methods_of(ds)
    order = np.argsort(ds["alpha"].values)
    alpha, many = ds["alpha"].values[order], ds.sizes["sample"] > 1
    mean = share(found.total, found.optimal)[:, order]
    positive = share(found.positive, found.optimal)[:, order]
    low, high = quantiles(
        lambda: (
            optimal_only(block, "epsilon").transpose(0, 2, 1).reshape(mean.size, -1)
            for block in blocks(ds, "status", "epsilon")
        ),
        mean.size,
        [tail, 1 - tail],
    ).reshape(2, *mean.shape)[..., order]
    written = None
    if many and 0 in ds.indexes["sample"] and not ds.attrs.get("study", "").startswith("[family]"):
        written = ds["epsilon"].sel(sample=0).transpose("method_name", "alpha").values[:, order]

    ax = style.canvas(ax, 5.2)
    below = _room_beneath(ax)
    entries: list[tuple[Artist, str]] = []
    for i, method in enumerate(methods):
        look, x = style.curve(method, i, len(methods), len(alpha)), alpha
        if len(alpha) == 1:  # side by side, since one level has no curves
            x = alpha + 0.06 * (i - (len(methods) - 1) / 2) / len(methods)
            ax.vlines(x, low[i], high[i], look["color"], linewidth=9, alpha=0.2)
        elif many:
            shade = to_rgba(look["color"], 0.3 / (len(methods) + 1))
            edge = to_rgba(look["color"], 0.55)
            ax.fill_between(x, low[i], high[i], facecolor=shade, edgecolor=edge, linewidth=0.5)
        entries.append((ax.plot(x, mean[i], zorder=3, **look)[0], method))
        if written is not None:
            hollow = {"markerfacecolor": "white", "markeredgecolor": look["color"], "markersize": 4}
            thin: dict[str, Any] = {**look, **hollow, "linewidth": 1}
            ax.plot(x, written[i], linestyle=(1.5 * i, (3, 3)), **thin)
        below.plot(x, positive[i], clip_on=False, **look)
    if many:
        entries += [
            (Line2D([], [], color=style.GREY, linewidth=2), "mean"),
            (Patch(color=style.GREY, alpha=0.2, linewidth=0), f"{tail:.0%} to {1 - tail:.0%}"),
        ]
    if written is not None:
        entries.append(
            (Line2D([], [], color=style.GREY, linewidth=1, linestyle="--"), "unperturbed")
        )

    top = np.nanmax([0.0, *mean.flat, *high.flat, *(() if written is None else written.flat)])
    if top == 0:
        style.remark(
            ax, "ε = 0 in every optimal cell" if found.optimal.any() else "no cell has an optimum"
        )
    top = _draw_quoted(ds, ax, top or 1.0)
    ax.set_ylim(-0.03 * top, 1.08 * top)
    if len(alpha) == 1:
        ax.set(xlim=(alpha[0] - 0.05, alpha[0] + 0.05), xticks=alpha)
    elif not found.optimal.all():
        ax.set_xlim(alpha[0] - 0.03, alpha[-1] + 0.03)
    detail = f"{ds.sizes['sample']:,} sample{'s' * many}"
    if missing := found.statuses.sum() - found.optimal.sum():
        detail += f"; {missing:,} of {found.statuses.sum():,} cells have no optimum"
    style.frame(ax, "", "ε", style.heading(ds, detail))
    style.frame(below, "α", "ε > 0").set_ylim(-0.04, 1.04)
    below.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, entries)
    return ax


def _room_beneath(ax: Axes) -> Axes:
    if (spec := ax.get_subplotspec()) is None:
        x, y, width, height = ax.get_position().bounds
        ax.set_position((x, y + 0.3 * height, width, 0.7 * height))
        below = ax.figure.add_axes((x, y, width, 0.24 * height), sharex=ax)
    else:
        parts = spec.subgridspec(2, 1, height_ratios=[3, 1], hspace=0.08)
        ax.set_subplotspec(parts[0])
        below = ax.figure.add_subplot(parts[1], sharex=ax)
    ax.tick_params(labelbottom=False)
    return below


def _draw_quoted(ds: xr.Dataset, ax: Axes, top: float) -> float:
    """One far above the curves is drawn at the edge, so as not to flatten them. Returns the top."""
    if "quote" not in ds.dims:
        return top
    heights = ds["quoted_epsilon"].values
    top = float(np.max(heights[heights <= 2 * top], initial=top))
    for index, label in enumerate(ds["quote"].values):
        alpha, epsilon = ds["quoted_alpha"].values[index], heights[index]
        if np.isfinite(epsilon):
            place = (alpha, min(epsilon, 1.04 * top))
            ax.plot(*place, "*", color=style.GREY, markersize=11, zorder=5, clip_on=False)
            outside = bool(ds["quoted_feasible"][index] == 0)
            text = f"{style.literal(label)} (quoted{', infeasible' * outside})"
            text += f"\nε = {epsilon:.4g}" + ", off the scale" * bool(epsilon > top)
            left, low = alpha > ds["alpha"].values.mean() + 0.2, epsilon < 0.8 * top
            ax.annotate(
                text,
                place,
                (-10 if left else 10, 60 if low else 4),
                textcoords="offset points",
                ha="right" if left else "left",
                va="top",
                fontsize="small",
                arrowprops={"arrowstyle": "-", "color": style.GREY, "relpos": (left, 0)}
                if low
                else None,
            )
    return top
