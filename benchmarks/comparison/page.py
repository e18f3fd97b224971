"""The page's tables, and the words that explain them."""

import pandas as pd

from benchmarks.comparison import design
from benchmarks.comparison.intervals import pooled
from benchmarks.report import figure, machine, table
from sweep.reports.names import FOOTNOTE, MARK, RECONSTRUCTED, in_words

SCORES = ["epsilon", "relative", "worse_end", "wins", "losses", "difference", "dominated"]
FATES = ["holds", "regret", "perturbed_regret"]
_SELDOM = 0.05  # a plan that holds in fewer samples has no regret worth a mean


def named(method):
    return f"`{method}`" + MARK * (method in RECONSTRUCTED)


def percent(row, measure, digits=1, sign=""):
    """With the margin of its interval, where it has one."""
    mean, margin = 100 * row[measure], 100 * row[f"{measure}_margin"]
    if pd.isna(mean):
        return "–"
    text = f"{mean:{sign}z.{digits}f}".replace("-", "−")
    return text + f" ± {margin:.{digits}f}" * bool(margin > 1e-9)


def sections(found):
    return [
        "![Mean ε of each method, by family, spread and kind of variable](comparison.png)",
        f"{FOOTNOTE}; see [Provenance](../docs/methods.md#provenance). A finding about such a "
        "method is one about our reading of it. [comparison.pdf](comparison.pdf) is the figure "
        "for print.",
        *_experiment(found),
        *(part for variables in design.VARIABLES for part in _methods(found, variables)),
        *_plans(found.plans),
        *_settings(found.scores),
        *_check(found.check),
    ]


def _experiment(found):
    scores = found.scores
    counts = scores.groupby(["family", "size"], sort=False)["problem"].nunique()
    sizes = [
        [family, *(f"{size}: {count:,}" for (_, size), count in own.items())]
        for family, own in counts.groupby("family", sort=False)
    ]
    cells = scores[["optimal", "no_optimum"]].sum()
    spreads = in_words(f"{spread:.0%} ({name})" for name, spread in design.SPREADS.items())
    columns = [
        ["ε", "ε over the best value of the upper end. `exact` makes it least"],
        ["worse end", "each end's shortfall over that end's own best, whichever is larger"],
        ["wins, losses", "the cells with a smaller and a larger ε than `borza`; the rest tie"],
        ["difference", "the column ε less `borza`'s, paired cell by cell"],
        ["dominated", "the cells in which another plan is as good at both ends, and better at one"],
        [
            "µs a cell",
            "CPU time of the method alone, with the extremes and without start-up, at each size "
            "and the wide spread. Each is one short run, so small differences are noise",
        ],
    ]
    return [
        "## The experiment",
        "`python -m benchmarks comparison` writes this page. It solves random problems of three "
        "[families](../docs/studies.md#family), with crisp and with "
        f"[fuzzy variables](../docs/fuzzy-variables.md), at spreads up to {spreads}, and at 21 "
        "levels. A cell is one method on one problem at one level: "
        f"there are {cells.sum():,}, and {cells['no_optimum']:,} have no optimum. The sizes, and "
        "the number of problems at each:",
        table(["family", "small", "medium", "large"], sizes),
        "The tables are in percent. Each size and spread counts once in a mean, and ± is a 95% "
        "interval (Welch's) in which a problem is one observation, with all its levels and both "
        "its spreads. [comparison.csv](comparison.csv) has every setting, as shares, with ε in "
        "the objective's units too.",
        table(["column", "meaning"], columns),
        f"Times are on one core of: {machine('numba')}.",
    ]


def _methods(found, variables):
    scores, times = (rows[rows["variables"] == variables] for rows in (found.scores, found.times))
    yield f"## With {variables} variables"
    if variables == "fuzzy":
        yield (
            f"`mehra` is here Chinnadurai and Muthukumar's method, and {named('yager')} does not "
            f"apply. {named('das')} cuts one trapezoid a variable, so its intervals nest; the "
            "others solve each level alone, which is an easier task. The upper end rewards a wide "
            "interval, so its best can be many times the lower end's. ε then heeds the upper end "
            "almost alone: read the worse end beside it."
        )
    digits = 2 if variables == "crisp" else 1
    header = ["method", "ε", "worse end", "wins", "losses", "difference", "dominated", "µs a cell"]
    for family, own in scores.groupby("family", sort=False):
        time = times[times["family"] == family].groupby("method")["microseconds"]
        lines = []
        for method, row in pooled(own, ["method"], SCORES).sort_values("relative").iterrows():
            paired = [percent(row, "wins"), percent(row, "losses")]
            paired.append(percent(row, "difference", digits, "+"))
            lines.append(
                [
                    named(method),
                    *(percent(row, measure, digits) for measure in ("relative", "worse_end")),
                    *([""] * 3 if method == design.BASELINE else paired),
                    percent(row, "dominated"),
                    " / ".join(figure(float(f"{t:.2g}")) for t in time.get_group(method)),
                ]
            )
        yield f"### {family.capitalize()}, {variables}"
        yield table(header, lines)


def _fate(row, perturbed=True):
    regret = percent(row, "regret") if row["holds"] >= _SELDOM else "–"
    return [percent(row, "holds", 0), regret, *[percent(row, "perturbed_regret")] * perturbed]


def _plans(plans):
    families = plans["family"].unique()
    yield "## Committed plans"
    yield (
        "The tables above judge with hindsight. Here each method makes one "
        f"[plan](../docs/robustness.md) at α = {design.SHOWN_LEVEL}, for each of the first "
        f"{plans['problem'].nunique()} problems of every setting, and the plan meets "
        f"{design.TESTED} new samples. `minimax` is fitted on {design.TRAINING} others. "
        f"Cells that failed: {plans['failed'].sum():,.0f}. "
        "[comparison-plans.csv](comparison-plans.csv) has every setting and level."
    )
    columns = [
        ["holds", "the realised samples, each a crisp outcome, in which the plan meets every row"],
        ["regret", f"there, over the sample's best; left out where under {_SELDOM:.0%} hold"],
        [
            "perturbed",
            "the regret when the rows stay as planned, so that every plan holds, and each "
            f"coefficient of the objective is off by up to {design.ERROR:.0%}",
        ],
    ]
    yield table(["column", "meaning"], columns)
    yield (
        "Production's rows are crisp, so its plans always hold. Transportation is balanced, so its "
        "rows leave no room: hardly a plan survives a change of supplies and demands, and the "
        "realised samples share no point for `minimax`."
    )
    shown = plans[plans["alpha"] == design.SHOWN_LEVEL]
    for variables, own in shown.groupby("variables", sort=False):
        means = pooled(own, ["method", "family"], FATES)
        header = [text for name in families for text in (f"{name}: holds", "regret", "perturbed")]
        lines = [
            [named(plan), *(text for name in families for text in _fate(means.loc[plan, name]))]
            for plan in own["method"].unique()
        ]
        yield f"With {variables} variables:"
        yield table(["plan", *header], lines)
    means = pooled(plans[plans["method"] == "exact"], ["variables", "alpha", "family"], FATES)
    header = [text for name in families for text in (f"{name}: holds", "regret")]
    lines = [
        [variables, f"{alpha:g}", *(t for _, row in own.iterrows() for t in _fate(row, False))]
        for (variables, alpha), own in means.groupby(["variables", "alpha"], sort=False)
    ]
    yield "The plan of `exact`, by the level at which it is made:"
    yield table(["variables", "α", *header], lines)


def _settings(scores):
    yield "## ε by size and spread"
    for variables, own in scores.groupby("variables", sort=False):
        by, methods = ["family", "size", "spread"], own["method"].unique()
        means = 100 * own.groupby([*by, "method"], sort=False)["relative"].mean()
        digits = 3 if variables == "crisp" else 1
        lines = [
            [*labels, *(f"{mean:.{digits}f}" for mean in part)]
            for labels, part in means.groupby(by, sort=False)
        ]
        yield f"With {variables} variables:"
        yield table([*by, *map(named, methods)], lines)


def _check(check):
    words = {"epsilon": "mean ε of {}", "dominated": "{} dominated"}
    lines = [
        [
            words[row.measure].format(named(row.method)),
            row.reference,
            f"{row.mean:.4f}",
            f"{row.deviation / 400**0.5:.4f}",
        ]
        for row in check.itertuples()
    ]
    return [
        "## A check",
        "An independent run with SciPy's HiGHS solved 400 dense 20 × 10 problems at α = 0.3, with "
        "crisp variables and spreads up to 30%. Ours are 20,000 others. These are not percentages.",
        table(["", "reference", "ours", "standard error of 400"], lines),
    ]
