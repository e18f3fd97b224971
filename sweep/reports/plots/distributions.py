"""All cells together: the distribution of ε, the performance profile, and the statuses."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from sweep.arrays import Floats, Ints
from sweep.reports.moments import moments, optimal_only, share
from sweep.reports.plots import style
from sweep.reports.streams import blocks, require
from sweep.status import Status
from sweep.tolerances import SAME_EPSILON

_POINTS = 241
_STATUS_LOOKS = {
    Status.NOT_RUN: ("white", ".."),
    Status.OPTIMAL: ("#BFDFF3", ""),
    Status.INFEASIBLE: ("#D55E00", "///"),
    Status.UNBOUNDED: ("#009E73", "\\\\\\"),
    Status.NOT_ATTAINED: ("#F0E442", "---"),
    Status.BAD_DENOMINATOR: ("#CC79A7", "xxx"),
    Status.FAILED: ("black", ""),
}


def plot_distribution(ds: xr.Dataset, ax: Axes | None = None) -> Axes:
    """For each method, the share of its optimal cells with ε at most so much."""
    found = moments(ds)
    top = float(np.nanmax([0.0, *found.largest.flat]))
    edges = np.geomspace(1e-4, 1, _POINTS) * (top or 1.0)
    counts = sum(
        _at_most(optimal_only(block, "epsilon"), edges) for block in blocks(ds, "status", "epsilon")
    )
    ax = _draw_shares(ds, ax, edges, share(np.asarray(counts), found.optimal.sum(axis=1)[:, None]))
    if top == 0 and found.optimal.any():
        style.remark(ax, "ε = 0 in every optimal cell")
    return style.frame(
        ax, "ε", "optimal cells with at most this ε", style.heading(ds, "the distribution of ε")
    )


def plot_profile(ds: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Dolan and Moré's profile: how often each method's ε is within a factor of the least.

    Where the least is zero, only a zero is within any factor; no optimum is within none.
    """
    require(ds, "epsilon", "best")
    edges = np.geomspace(1, 100, _POINTS)
    counts, cells = np.zeros((ds.sizes["method_name"], _POINTS), np.int64), 0
    for block in blocks(ds, "status", "epsilon", "best"):
        epsilon = optimal_only(block, "epsilon")
        least = np.fmin.reduce(epsilon, axis=0)
        tied = epsilon - least <= SAME_EPSILON * np.abs(block["best"]).max(axis=-1)
        with np.errstate(all="ignore"):
            counts += _at_most(np.where(tied, 1.0, epsilon / least), edges)
        cells += int(np.isfinite(least).sum())
    ax = _draw_shares(ds, ax, edges, share(counts, np.array(cells)))
    title = style.heading(ds, "performance profile")
    return style.frame(ax, "factor τ", "cells with ε ≤ τ × the least of these methods", title)


def _at_most(values: Floats, edges: Floats) -> Ints:
    """Counts (method, edge)."""
    return np.array([np.searchsorted(np.sort(own, None), edges, side="right") for own in values])


def _draw_shares(ds: xr.Dataset, ax: Axes | None, edges: Floats, shares: Floats) -> Axes:
    ax, methods = style.canvas(ax), style.methods_of(ds)
    entries = [
        (
            ax.plot(
                edges, shares[i], clip_on=False, **style.curve(name, i, len(methods), len(edges))
            )[0],
            name,
        )
        for i, name in enumerate(methods)
    ]
    if np.isnan(shares).all():
        style.remark(ax, "no cell has an optimum")
    least = np.floor(20 * np.nanmin([0.95, *shares.flat])) / 20
    ax.set(xlim=(edges[0], edges[-1]), ylim=(least, 1 + 0.03 * (1 - least)), xscale="log")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, entries)
    return ax


def plot_status(ds: xr.Dataset, ax: Axes | None = None) -> Axes:
    """A strip for each method, split at each level by the shares of the statuses."""
    counts, methods = moments(ds).statuses, style.methods_of(ds)
    order = np.argsort(ds["alpha"].values)
    alpha, shares = ds["alpha"].values[order], 0.86 * counts[..., order] / ds.sizes["sample"]
    half = np.diff(alpha) / 2 if len(alpha) > 1 else np.array([0.025])
    edges = np.concatenate(
        [alpha[:1] - half[0], alpha[:-1] + half[: len(alpha) - 1], alpha[-1:] + half[-1]]
    )
    ax = style.canvas(ax, 1.8 + 0.45 * len(methods))
    floor = np.zeros(shares.shape[1:]) - np.arange(len(methods))[:, None] - 0.43
    entries: list[tuple[Artist, str]] = []
    for status, (colour, hatch) in _STATUS_LOOKS.items():
        if total := counts[status].sum():
            look: dict = {
                "facecolor": colour,
                "hatch": hatch,
                "edgecolor": "#333333",
                "linewidth": 0,
            }
            for base, height in zip(floor, shares[status], strict=True):
                ax.stairs(base + height, edges, baseline=base.copy(), fill=True, **look)
            entries.append((Patch(**look), f"{status.label} ({total:,})"))
            floor += shares[status]
    ax.set_yticks(-np.arange(len(methods)), [style.literal(name) for name in methods])
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0.5 - len(methods), 0.5))
    if len(alpha) == 1:
        ax.set_xticks(alpha)
    style.legend(ax, entries)
    style.frame(ax, "α", "", style.heading(ds, "the share of samples with each status")).grid(False)
    return ax
