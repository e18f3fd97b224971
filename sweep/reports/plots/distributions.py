"""All cells together: the distribution of ε, the performance profile, and the statuses."""

from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, PercentFormatter

from sweep.arrays import Floats, Ints
from sweep.reports.moments import moments, optimal_only, share, statuses
from sweep.reports.names import marked, methods_of
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Layout, Notes, compose, facets
from sweep.reports.selection import By, count_samples, grouping, require, require_either
from sweep.reports.streams import blocks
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


def plot_distribution(
    ds: xr.Dataset, ax: Axes | None = None, *, by: By = None, **layout: Unpack[Layout]
) -> Axes:
    """For each method, the share of its optimal cells with ε at most so much."""
    ds = require(ds, "epsilon")
    return compose(ds, facets(ds, grouping(ds, by), _distribution), ax, layout)


def _distribution(ds: xr.Dataset, ax: Axes) -> Notes:
    found = moments(ds)
    top = float(np.nanmax([0.0, *found.largest.flat]))
    edges = np.geomspace(1e-4, 1, _POINTS) * (top or 1.0)
    counts = sum(
        _at_most(optimal_only(block, "epsilon"), edges) for block in blocks(ds, "status", "epsilon")
    )
    shares = share(np.asarray(counts), found.optimal.sum(axis=1)[:, None])
    entries = _draw_shares(ds, ax, edges, shares)
    if top == 0 and found.optimal.any():
        style.remark(ax, "ε = 0 in every optimal cell")
    caption = "The share of each method's optimal cells with at most this ε."
    title, remarks = "the distribution of ε", _overlaps(ds, shares) if top else []
    return Notes("ε", "share of cells", title, entries, methods_of(ds), caption, remarks)


def plot_profile(
    ds: xr.Dataset, ax: Axes | None = None, *, by: By = None, **layout: Unpack[Layout]
) -> Axes:
    """Dolan and Moré's profile: how often each method's ε is within a factor of the least.

    Where the least is zero, only a zero is within any factor; no optimum is within none.
    """
    ds = require(ds, "epsilon", "best")
    return compose(ds, facets(ds, grouping(ds, by), _profile), ax, layout)


def _profile(ds: xr.Dataset, ax: Axes) -> Notes:
    edges = np.geomspace(1, 100, _POINTS)
    counts, cells = np.zeros((ds.sizes["method_name"], _POINTS), np.int64), 0
    for block in blocks(ds, "status", "epsilon", "best"):
        epsilon = optimal_only(block, "epsilon")
        least = np.fmin.reduce(epsilon, axis=0)
        tied = epsilon - least <= SAME_EPSILON * np.abs(block["best"]).max(axis=-1)
        with np.errstate(all="ignore"):
            counts += _at_most(np.where(tied, 1.0, epsilon / least), edges)
        cells += int(np.isfinite(least).sum())
    shares = share(counts, np.array(cells))
    entries = _draw_shares(ds, ax, edges, shares)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
    caption = "The share of cells where a method's ε is at most τ times the least of these methods."
    title, remarks = "performance profile", _overlaps(ds, shares)
    return Notes("factor τ", "share of cells", title, entries, methods_of(ds), caption, remarks)


def _overlaps(ds: xr.Dataset, shares: Floats) -> list[str]:
    return style.overlapping(list(map(marked, methods_of(ds))), style.alike(shares))


def _at_most(values: Floats, edges: Floats) -> Ints:
    """Counts (method, edge)."""
    return np.array([np.searchsorted(np.sort(own, None), edges, side="right") for own in values])


def _draw_shares(ds: xr.Dataset, ax: Axes, edges: Floats, shares: Floats) -> Entries:
    methods = methods_of(ds)
    entries: Entries = []
    looks = style.curves(style.looks(methods), shares)
    for name, own, look in zip(methods, shares, looks, strict=True):
        entries.append((ax.plot(edges, own, **look)[0], marked(name)))
    if np.isnan(shares).all():
        style.remark(ax, "no cell has an optimum")
    least = np.floor(20 * np.nanmin([0.95, *shares.flat])) / 20
    ax.set(xlim=(edges[0], edges[-1]), ylim=(least, 1 + 0.03 * (1 - least)), xscale="log")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    return entries


def plot_status(
    ds: xr.Dataset, ax: Axes | None = None, *, by: By = None, **layout: Unpack[Layout]
) -> Axes:
    """A strip for each method, split at each level by the shares of the statuses."""
    ds = require_either(ds)
    panels = facets(ds, grouping(ds, by), _statuses)
    return compose(ds, panels, ax, layout, 0.7 + 0.3 * len(methods_of(ds)))


def _statuses(ds: xr.Dataset, ax: Axes) -> Notes:
    counts, methods = statuses(ds), methods_of(ds)
    order = np.argsort(ds["alpha"].values)
    alpha, shares = ds["alpha"].values[order], 0.86 * counts[..., order] / count_samples(ds)
    edges = style.edges(alpha)
    floor = np.zeros(shares.shape[1:]) - np.arange(len(methods))[:, None] - 0.43
    entries: Entries = []
    totals = []
    for status, (colour, hatch) in _STATUS_LOOKS.items():
        if total := counts[status].sum():
            look: dict = {"facecolor": colour, "hatch": hatch, "edgecolor": "#333333", "lw": 0}
            for base, height in zip(floor, shares[status], strict=True):
                ax.stairs(base + height, edges, baseline=base.copy(), fill=True, **look)
            entries.append((Patch(**look), status.label))
            totals.append(f"{total:,} {status.label}")
            floor += shares[status]
    ax.set_yticks(-np.arange(len(methods)), [style.literal(marked(name), 36) for name in methods])
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0.5 - len(methods), 0.5))
    if len(alpha) == 1:
        ax.set_xticks(alpha)
    remarks = [f"Cells: {', '.join(totals)}."]
    return Notes("level α", "", "samples by status", entries, methods, "", remarks, grid="")
