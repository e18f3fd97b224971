"""The tables and figures of a sweep."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from sweep.reports.comparison import compare
from sweep.reports.contents import Kind, Options, Picture, Table
from sweep.reports.findings import findings
from sweep.reports.names import methods_of
from sweep.reports.selection import (
    MOST_FACETS,
    axes_of,
    count_samples,
    evenly,
    extra_dims,
    pick_levels,
    thinned,
)
from sweep.reports.summary import (
    best_values,
    count_statuses,
    quoted_answers,
    summarise,
    trusted_alpha,
    worst_cells,
)

_TERMS = {
    "level α": "How far each fuzzy number is narrowed: at 0 it spans every value thought possible, "
    "and at 1 only the most plausible.",
    "ε": "How far a method's plan falls short of the best that any plan achieves, in the "
    "objective's units, at whichever end of the objective's interval it falls shorter.",
    "sample": "A copy of the problem with its numbers varied. Each is solved anew, with hindsight.",
    "cell": "One method on one sample at one level.",
}


def _tables(whole: xr.Dataset, options: Options) -> dict[str, Table]:
    ds, by = pick_levels(whole, options.alpha), options.by
    tolerance, share = options.tolerance, options.share
    at = ""
    if options.alpha:
        at = f", at α = {', '.join(f'{level:g}' for level in ds['alpha'].values)}"
    tables = {
        "methods": Table(
            f"ε by method{at}",
            "In optimal cells. q90 is the 90th percentile; relative is as a share of the best.",
            lambda: summarise(ds, by=by),
        ),
        "comparison": Table(
            f"Paired cells{at}",
            "A win is a smaller ε. From low to high is the mean difference's 95% interval.",
            lambda: compare(ds, options.baseline, by=by),
        ),
        "trust": Table(
            f"With hindsight: the least α from which ε stays within {tolerance:g} "
            f"in {100 * share:g}% of samples",
            "Each sample is solved anew. One plan, chosen beforehand, can do much worse: see "
            "`sweep robustness`.",
            lambda: trusted_alpha(whole, tolerance, share, by=options.by_but_alpha),
        ),
        "worst": Table(
            f"The worst cells{at}", "", lambda: worst_cells(ds, options.worst, options.path)
        ),
        "statuses": Table(f"Cells by status{at}", "", lambda: count_statuses(ds, by=by)),
    }
    if axes_of(ds) and "best" in ds:
        levels = (
            ds if options.alpha else ds.sortby("alpha").isel(alpha=evenly(ds.sizes["alpha"], 2))
        )
        tables["best"] = Table(
            "The best value",
            "Its mean over the samples that have one, each solved anew.",
            lambda: best_values(levels, by=options.by_but_alpha),
        )
    if "quoted_epsilon" in ds:
        tables["quoted"] = Table(
            "Quoted answers",
            "Published answers, scored on the problem as written.",
            lambda: quoted_answers(ds, by=options.by_but_alpha),
        )
    return tables


def _pictures(ds: xr.Dataset, options: Options) -> Iterator[Picture]:
    from sweep.reports.plots import distributions, epsilon, levels  # matplotlib is slow to import

    methods = methods_of(ds)
    method = options.baseline or ("borza" if "borza" in methods else methods[0])
    chosen: dict[str, Any] = {"method": method, "sample": int(ds["sample"].values[0])}
    yield Picture(
        "How far each method falls short of the best. Lower is better.",
        partial(epsilon.plot_epsilon, ds, by=options.by_but_alpha),
    )
    for axis in (axis for axis in axes_of(ds) if ds.sizes.get(axis, 0) > 1):
        few, note = _few(ds, axis)
        draw = partial(levels.plot_value, few, over=axis, **chosen)
        yield Picture(f"How the best value moves with {axis}.{note}", draw)
    ds, note = _few(ds)
    if count_samples(ds) > 1:
        yield Picture(
            f"How often each method comes close. Higher is better.{note}",
            partial(distributions.plot_distribution, ds, by=options.by_but_alpha),
        )
    if ds.sizes["alpha"] > 1:
        yield Picture(
            f"The best value's interval at each level, and what one method's plan achieves.{note}",
            partial(levels.plot_value, ds, **chosen),
        )
    if ds.sizes["alpha"] > 1 and "x" in ds:
        yield Picture(f"That plan at each level.{note}", partial(levels.plot_plan, ds, **chosen))


def _few(ds: xr.Dataset, whole: str = "") -> tuple[xr.Dataset, str]:
    """As many places along the axes as a figure can show, and a note if that is not all."""
    sizes = {dim: ds.sizes[dim] for dim in extra_dims(ds) if dim in axes_of(ds) and dim != whole}
    few = ds.isel(thinned(sizes, MOST_FACETS))
    return few, " Only some values of the parameters are shown." * (few.sizes != ds.sizes)


SWEEP = Kind("run", _TERMS, _tables, findings, _pictures)
