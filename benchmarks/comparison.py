"""Every method on both families: results/comparison.md and results/comparison.csv."""

from dataclasses import replace
from functools import partial

import pandas as pd

import sweep
from benchmarks.report import RESULTS, figure, machine, note, side_by_side, table, write
from sweep.methods.table import METHODS
from sweep.reports.names import MARK, RECONSTRUCTED

SPREADS = (0.1, 0.3, 0.5)
SAMPLES = {  # by family and size
    "dense": {(2, 3): 1000, (5, 5): 1000, (12, 7): 1000, (20, 10): 1000, (50, 30): 400},
    "transportation": {(2, 3): 1000, (3, 4): 1000, (6, 6): 400, (12, 7): 100, (50, 30): 5},
}


def named(method):
    return f"`{method}`" + MARK * (method in RECONSTRUCTED)


def measure(kind, size, spread):
    """A row for each method. Its time is of a run with it alone, the extremes included."""
    study = sweep.read_study(kind)
    family = replace(study.problem, size=size, spread=spread)
    samples = SAMPLES[kind][size]
    study = replace(study, problem=family, methods=list(METHODS), samples=samples, keep_x=False)
    ds = sweep.run(study)
    summary = sweep.summarise(ds)[
        ["optimal", "no_optimum", "mean", "relative_mean", "share_dominated"]
    ]
    paired = sweep.compare(ds)[["wins", "ties", "losses", "mean_difference", "low", "high"]]
    timed = replace(study, efficiency=False, samples=max(study.samples // 2, 1))
    runs = [partial(sweep.run, replace(timed, methods=[name]), workers=1) for name in study.methods]
    times = side_by_side(runs, rounds=2)
    note(kind, size, spread)
    return summary.join(paired).assign(
        microseconds=[time / (timed.samples * len(study.alpha)) * 1e6 for time in times],
        family=kind,
        size="{} × {}".format(*size),
        spread=spread,
    )


def overall(rows):
    """Means over the settings, each counting once."""
    rows = rows.assign(**{key: rows[key] / rows["optimal"] for key in ("wins", "ties", "losses")})
    base = rows.loc["borza", "microseconds"].to_numpy()
    lines = []
    for method, own in rows.groupby("method", sort=False):
        mean = own.mean(numeric_only=True)
        shares = [
            "" if pd.isna(mean[key]) else f"{mean[key]:.1%}" for key in ("wins", "ties", "losses")
        ]
        time = (own["microseconds"] / base).median()
        epsilon = [f"{mean['mean']:.4f}", f"{mean['relative_mean']:.2%}"]
        lines.append(
            [named(method), *epsilon, *shares, f"{mean['share_dominated']:.1%}", f"{time:.2f}"]
        )
    header = ["method", "mean ε", "relative to best", "wins", "ties", "losses", "dominated"]
    return table([*header, "time ÷ borza's"], lines)


def by_setting(rows):
    methods = list(rows.index.unique())
    lines = [
        [
            size,
            spread,
            *(f"{own['mean'][name]:.4f}" for name in methods),
            figure(own["microseconds"]["borza"]),
        ]
        for (size, spread), own in rows.groupby(["size", "spread"], sort=False)
    ]
    return table(["size", "spread", *map(named, methods), "borza, µs a cell"], lines)


def findings(kind, rows):
    means = rows.groupby("method", sort=False).mean(numeric_only=True)
    order = means["mean"].drop("exact").sort_values()
    settings = len(rows.loc["borza"])
    verdicts = [
        f"{named(name)} {(own['high'] < 0).sum()} and {(own['low'] > 0).sum()}"
        for name, own in rows.drop(["borza", "exact"]).groupby("method", sort=False)
    ]
    return (
        f"On {kind} problems all but `exact` rank, from the least mean ε: "
        f"{', '.join(map(named, order.index))}. The least possible ε (`exact`) is "
        f"{means['mean']['exact'] / means['mean']['borza']:.0%} of `borza`'s, whose point is "
        f"dominated in {means['share_dominated']['borza']:.1%} of cells. Of the {settings} "
        "settings, those where a method is better and worse than `borza` beyond chance: "
        f"{'; '.join(verdicts)}."
    )


def check():
    """The setting of an independent run with SciPy's HiGHS, which had other random numbers."""
    reference = {"borza": 0.045, "mehra": 0.050, "das": 0.049, "exact": 0.017}
    study = replace(sweep.read_study("dense"), alpha=[0.3], methods=list(reference), samples=20_000)
    ds = sweep.run(study)
    figures = {
        f"mean ε of {named(name)}": ds["epsilon"].sel(method_name=name) for name in reference
    }
    figures["`borza` dominated"] = 1 - ds["efficient"].sel(method_name="borza")
    lines = [
        [label, theirs, f"{float(own.mean()):.4f}", f"{float(own.std()) / 400**0.5:.4f}"]
        for (label, own), theirs in zip(
            figures.items(), [*reference.values(), 32 / 400], strict=True
        )
    ]
    return table(["", "reference, 400 problems", "ours, 20,000", "standard error of 400"], lines)


def main():
    rows = pd.concat(
        measure(kind, size, spread)
        for kind, sizes in SAMPLES.items()
        for size in sizes
        for spread in SPREADS
    )
    rows.set_index(["family", "size", "spread", rows.index]).to_csv(
        RESULTS / "comparison.csv", float_format="%.6g"
    )
    sections = []
    for kind, own in rows.groupby("family", sort=False):
        sections += [
            f"## {kind.capitalize()} problems",
            findings(kind, own),
            overall(own),
            "Mean ε:",
            by_setting(own),
        ]
    write(
        "comparison.md",
        "# The methods compared",
        "Written by `python -m benchmarks comparison`, from the studies `dense` (variables × rows) "
        "and `transportation` (sources × destinations), at 21 levels: "
        f"{rows['optimal'].sum():,} optimal cells, and {rows['no_optimum'].sum():,} others. Wins, "
        "ties and losses are against `borza`, and each size and spread counts once in a mean. "
        "[comparison.csv](comparison.csv) has every setting, with its 95% interval. † marks a "
        "[reconstruction](../docs/methods.md#provenance)."
        f"\n\nTimes are on one core of: {machine('numba')}.",
        *sections,
        "## A check\n\nDense 20 × 10 problems at α = 0.3, with spreads up to 30%.",
        check(),
    )
