"""ε against α: as curves, as a row for each method at a lone level, or as a map."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import SweepError, check_choice
from sweep.reports.moments import Group, optimal_only, share, tally
from sweep.reports.names import in_words, marked, methods_of
from sweep.reports.plots import style
from sweep.reports.plots.figure import MOST_PANELS, Entries, Layout, Notes, Panel, compose
from sweep.reports.plots.maps import map_panels
from sweep.reports.plots.marks import Breakpoints, levels_of, mark
from sweep.reports.selection import (
    MOST_FACETS,
    By,
    check_dimension,
    common,
    count_samples,
    describe,
    extra_dims,
    grouping,
    pick_method,
    pick_sample,
    require,
    thinned,
)
from sweep.reports.streams import blocks, quantiles

MEASURES = {
    "mean": "mean ε",
    "max": "largest ε",
    "positive": "samples with ε > 0",
    "unperturbed": "ε of sample 0",
}
_MOST_MAPS = 12  # where some must be left out anyway
_FAR = 2.0  # a quoted answer so many times higher than the curves would flatten them


class _Shown(NamedTuple):
    of: str
    band: float
    method: str | None
    marks: Floats


def plot_epsilon(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    band: float | None = None,
    method: str | None = None,
    of: str = "mean",
    over: str | None = None,
    by: By = None,
    breakpoints: Breakpoints = None,
    **layout: Unpack[Layout],
) -> Axes:
    """Each method's mean ε against α.

    `band` shades the middle share of the samples of one `method`, by default the first. It is 0.9
    if a method is named or there is only one, or only one level; otherwise there is no band.

    `of` is "mean", "max", "positive" (the share of samples with ε > 0) or "unperturbed". `over`
    names a dimension to draw against α as a map, with a panel for each method or for `method`.
    `by` is as in `summarise`, with a panel for each group. `breakpoints` are levels to mark, or the
    table that the function of that name gives.

    Every plot takes `size` ("column", "page", a width or a pair in inches, or text such as
    "89x60mm"), and `title` and `caption` (a text, or False for none).
    """
    ds = require(ds, "epsilon")
    dims, left_out = grouping(ds, by), ""
    if over is not None:
        check_dimension(over, extra_dims(ds))
        dims = list(dict.fromkeys([*dims, over]))
    elif "alpha" not in dims and math.prod(ds.sizes[dim] for dim in dims) > MOST_FACETS:
        over, ds, left_out = _for_a_map(ds, dims, 1 if method else ds.sizes["method_name"])
    return draw_epsilon(
        tally(ds, dims),
        ax,
        band=band,
        method=method,
        of=of,
        over=over,
        breakpoints=breakpoints,
        left_out=left_out,
        **layout,
    )


def draw_epsilon(
    tallied: Sequence[Group],
    ax: Axes | None = None,
    *,
    band: float | None = None,
    method: str | None = None,
    of: str = "mean",
    over: str | None = None,
    breakpoints: Breakpoints = None,
    left_out: str = "",
    **layout: Unpack[Layout],
) -> Axes:
    """`plot_epsilon`, for a caller that has tallied the result already."""
    check_choice("measure", of, MEASURES)
    place, ds, _ = tallied[0]
    if "alpha" in place:
        raise SweepError("α is an axis of this plot, so it cannot be by alpha")
    pick_method(ds, method)
    if band is None:
        band = 0.9 if method or 1 in (ds.sizes["method_name"], ds.sizes["alpha"]) else 0
    shown = _Shown(of, validate.real(band, "band", 0, 1), method, levels_of(breakpoints))
    if over is not None:
        if breakpoints is not None:
            raise SweepError("breakpoints are marked on curves, and this plot is a map")
        values = [_measure(group, of) for group in tallied]
        panels = map_panels(tallied, values, over, method, MEASURES[of], left_out)
        return compose(ds, panels, ax, layout)
    draw, height = _curves, None
    if ds.sizes["alpha"] == 1:
        draw, height = _rows, 0.7 + 0.26 * (ds.sizes["method_name"] + ds.sizes.get("quote", 0))
    panels = [Panel(describe(group.place), partial(draw, group, shown)) for group in tallied]
    return compose(ds, panels, ax, layout, height)


def _for_a_map(ds: xr.Dataset, dims: list[str], methods: int) -> tuple[str, xr.Dataset, str]:
    """The longest dimension, the part that fits in a figure, and what to say of the rest."""
    sizes = {dim: ds.sizes[dim] for dim in dims}
    del sizes[over := max(sizes, key=sizes.__getitem__)]
    if methods * math.prod(sizes.values()) <= MOST_PANELS:
        return over, ds, ""
    few = ds.assign_coords({dim: ds.get_index(dim) for dim in sizes}).isel(
        thinned(sizes, _MOST_MAPS // methods)
    )
    return over, few, f"Only some values of {in_words(sizes)} are shown."


def _measure(group: Group, of: str) -> Floats:
    """(method, level)"""
    found = group.moments
    if of == "unperturbed":
        one = pick_sample(group.ds[["epsilon"]], 0).sel(alpha=group.ds["alpha"])
        return common(one["epsilon"], "method_name", "alpha")
    positive = share(found.positive, found.optimal)
    return {"mean": found.mean, "max": found.largest, "positive": positive}[of]


def _band(ds: xr.Dataset, band: float) -> Floats:
    """(end, method, level). The band need not hold the mean, since ε is often mostly zero."""
    shape = ds.sizes["method_name"], ds.sizes["alpha"]
    return quantiles(
        lambda: (
            optimal_only(block, "epsilon").transpose(0, 2, 1).reshape(shape[0] * shape[1], -1)
            for block in blocks(ds, "status", "epsilon")
        ),
        shape[0] * shape[1],
        [(1 - band) / 2, (1 + band) / 2],
    ).reshape(2, *shape)


def _has_band(ds: xr.Dataset, shown: _Shown) -> bool:
    return shown.of == "mean" and shown.band > 0 and count_samples(ds) > 1


def _curves(group: Group, shown: _Shown, ax: Axes) -> Notes:
    ds, methods = group.ds, methods_of(group.ds)
    order = np.argsort(ds["alpha"].values)
    alpha, values = ds["alpha"].values[order], _measure(group, shown.of)[:, order]
    looks, top = style.looks(methods), np.nanmax([0.0, *values.flat])
    entries: Entries = []
    for name, own, look in zip(methods, values, style.curves(looks, values), strict=True):
        entries.append((ax.plot(alpha, own, **look)[0], marked(name)))
    caption = _caption(ds, shown)
    if _has_band(ds, shown):
        name = pick_method(ds, shown.method)
        low, high = _band(ds.sel(method_name=[name]), shown.band)[:, 0, order]
        shade = style.tint(looks[methods.index(name)]["color"], 0.13)
        area = ax.fill_between(alpha, low, high, color=shade, linewidth=0, zorder=0)
        entries.append((area, f"{marked(name)}, {_span(shown.band)}"))
        top = np.nanmax([top, *high])

    entries += mark(ax, shown.marks, alpha)

    remarks = _remarks(group, ax, top)
    if top:
        remarks += style.overlapping(list(map(marked, methods)), style.alike(values))
    limit = _FAR * top or np.inf
    for index, quote in enumerate(_quotes(ds, shown)):
        if quote.epsilon > limit or quote.epsilon < 0:
            remarks.append(f"{quote.label} is off the scale: {quote}.")
        else:
            star = ax.plot(quote.alpha, quote.epsilon, **style.star(index))[0]
            entries.append((star, quote.label))
            top = max(top, quote.epsilon)
    ax.set_ylim(-0.025 * (top or 1.0), 1.04 * (top or 1.0))
    ax.locator_params(axis="y", nbins=7, steps=[1, 2, 5, 10])
    if shown.of == "positive":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.level_axis(ax, alpha)
    return Notes(
        "level α", _label(ds, shown), "shortfall from the best", entries, methods, caption, remarks
    )


def _rows(group: Group, shown: _Shown, ax: Axes) -> Notes:
    """One level has no curves."""
    ds, methods = group.ds, methods_of(group.ds)
    values, quotes = _measure(group, shown.of)[:, 0], _quotes(ds, shown)
    labels = [*map(marked, methods), *(quote.label for quote in quotes)]
    entries: Entries = []
    top = np.nanmax([0.0, *values, *(quote.epsilon for quote in quotes)])
    looks = style.looks(methods)
    if _has_band(ds, shown):
        low, high = _band(ds, shown.band)[..., 0]
        shades = [style.tint(look["color"], 0.3) for look in looks]
        ax.hlines(-np.arange(len(methods)), low, high, shades, linewidth=5)
        entries.append((Patch(color="#CCCCCC"), _span(shown.band)))
        top = np.nanmax([top, *high])
    for i, look in enumerate(looks):
        ax.plot(values[i], -i, **{**look, "linestyle": "none"}, markersize=6, clip_on=False)
    for index, quote in enumerate(quotes):
        ax.plot(quote.epsilon, -len(methods) - index, **style.star(0))
    for row, value in enumerate([*values, *(quote.epsilon for quote in quotes)]):
        text = f"{value:.0%}" if shown.of == "positive" else f"{value:.3g}"
        if np.isfinite(value):
            ax.annotate(text, (value, -row), (4, 4), textcoords="offset points", size="small")
    remarks = _remarks(group, ax, top)
    ax.set_yticks(
        -np.arange(len(labels)), [style.literal(t).replace(" (q", "\n(q") for t in labels]
    )
    least, top = min([0.0, *(quote.epsilon for quote in quotes)]), top or 1.0
    ax.set(xlim=(least - 0.03 * top, 1.12 * top), ylim=(0.4 - len(labels), 0.8))
    if shown.of == "positive":
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    title = f"shortfall at α = {ds['alpha'].item():g}"
    return Notes(
        _label(ds, shown), "", title, entries, methods, _caption(ds, shown), remarks, grid="x"
    )


def _label(ds: xr.Dataset, shown: _Shown) -> str:
    return "ε" if count_samples(ds) == 1 and shown.of != "positive" else MEASURES[shown.of]


def _span(band: float) -> str:
    return f"{50 * (1 - band):.3g}–{50 * (1 + band):.3g}%"


def _caption(ds: xr.Dataset, shown: _Shown) -> str:
    samples = 1 if shown.of == "unperturbed" else count_samples(ds)
    return f"{samples:,} samples, each solved anew." if samples > 1 else ""


def _remarks(group: Group, ax: Axes, top: float) -> list[str]:
    optimal, cells = group.moments.optimal.sum(), group.moments.statuses.sum()
    if top == 0 and not np.nan_to_num(group.moments.largest).any():
        style.remark(ax, "ε = 0 in every optimal cell" if optimal else "no cell has an optimum")
    return [f"{cells - optimal:,} of {cells:,} cells have no optimum."] * bool(optimal < cells)


class _Quote(NamedTuple):
    label: str
    alpha: float
    epsilon: float

    def __str__(self) -> str:
        return f"ε = {self.epsilon:.4g} at α = {self.alpha:g}"


def _quotes(ds: xr.Dataset, shown: _Shown) -> list[_Quote]:
    """Those within the levels shown."""
    if "quoted_epsilon" not in ds or shown.of == "positive":
        return []
    columns = (common(ds[f"quoted_{name}"], "quote") for name in ("alpha", "epsilon", "feasible"))
    return [
        _Quote(f"{label} (quoted{', infeasible' * bool(feasible == 0)})", alpha, epsilon)
        for label, alpha, epsilon, feasible in zip(ds["quote"].values, *columns, strict=True)
        if np.isfinite(epsilon) and ds["alpha"].min() <= alpha <= ds["alpha"].max()
    ]
