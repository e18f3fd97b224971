"""The tables, findings and figures of a robustness result."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd
import xarray as xr

from sweep.reports.commitment import score_plans
from sweep.reports.contents import Kind, Options, Picture, Table
from sweep.reports.names import in_words, marked
from sweep.reports.selection import grouping, pick_levels
from sweep.reports.summary import count_statuses

_TERMS = {
    "level α": "How far each fuzzy number is narrowed: at 0 it spans every value thought possible, "
    "and at 1 only the most plausible.",
    "plan": "Chosen beforehand, at one level, and then tried unchanged in every sample.",
    "sample": "A copy of the problem with its numbers varied. A realised one has a single value in "
    "the place of each fuzzy number.",
    "holds": "The plan satisfies all the constraints of a sample.",
    "regret": "How far the plan falls short of the best that hindsight achieves in a sample, in "
    "the objective's units.",
    "minimax": "Of the plans that hold in all the training samples, the one whose greatest regret "
    "in them is least. No figure counts those samples.",
}


def _tables(whole: xr.Dataset, options: Options) -> dict[str, Table]:
    ds = pick_levels(whole, options.alpha)
    return {
        "plans": Table(
            f"Committed plans, in {'realised ' * bool(ds.attrs.get('realised'))}samples that they "
            "were not made from",
            "From low to high is the 95% interval of the share that holds. mean, q95 and max are "
            "of the regret there.",
            lambda: score_plans(ds, by=options.by),
        ),
        "statuses": Table("Cells by status", "", lambda: count_statuses(ds, by=options.by)),
    }


def findings(ds: xr.Dataset, tables: Mapping[str, pd.DataFrame], options: Options) -> list[str]:
    table, dims = tables["plans"], grouping(ds, options.by_but_alpha)
    if dims:
        table = score_plans(pick_levels(ds, options.alpha), by=[])
    tried = table[table["samples"] > 0]
    sentences = [_choice(tried, options.share), _rows(tried)] if len(tried) else [_untried(table)]
    sentences += _missing(table, f", for at least one {in_words(dims)}" if dims else "")
    if dims:
        sentences.append(f"These sentences pool every {in_words(dims)}; the tables part them.")
    return list(filter(None, sentences))


def _untried(table: pd.DataFrame) -> str:
    if "no_plan" in table and table["no_plan"].all():
        return ""
    return (
        "No sample is left to try the plans in. Take more samples, with a [perturb] table in the "
        "study or with --realise."
    )


def _choice(tried: pd.DataFrame, wanted: float) -> str:
    def told(row: pd.Series) -> str:
        plan, level = row.name
        regret = f"a mean regret of {row['mean']:.3g} and at worst {row['max']:.3g}"
        holds = f"holds in {100 * row['holds']:.3g}% of {row['samples']:,} samples"
        text = f"{marked(plan)} at α = {level:g}, which {holds}"
        return f"{text}, with {regret}" if row["mean"] >= 0 else text

    if "no_plan" in tried and not tried["no_plan"].all():
        tried = tried[tried["no_plan"] == ""]  # a pooled plan may be missing just where it is hard
    safe = tried[(tried["holds"] >= wanted) & tried["mean"].notna()]
    if safe.empty:
        surest = tried.sort_values(["holds", "mean"], ascending=[False, True]).iloc[0]
        return f"No plan holds in {100 * wanted:g}% of the samples. The surest is {told(surest)}."
    mean, worst = (safe.iloc[safe[column].argmin()] for column in ("mean", "max"))
    text = (
        f"Of the plans that hold in {100 * wanted:g}% of the samples, the mean regret is least "
        f"for {told(mean)}."
    )
    if f"{worst['max']:.3g}" != f"{mean['max']:.3g}":
        text += f" The worst regret is least for {told(worst)}."
    return text


def _rows(tried: pd.DataFrame) -> str:
    if (tried["holds"] == 1).all():
        return "Every plan holds in every sample."
    counts = tried.loc[tried["breaks"] != "", "breaks"].value_counts()
    return f"The row that most plans break most often is {counts.index[0]}." if len(counts) else ""


def _missing(table: pd.DataFrame, pooled: str) -> list[str]:
    if "no_plan" not in table:
        return []
    sentences = []
    missing = table[table["no_plan"] != ""].reset_index()
    for (plan, status), rows in missing.groupby(["plan", "no_plan"], sort=False):
        levels, why = rows["alpha"], status
        if plan == "minimax" and status != "failed":
            why = "no point holds in all the training samples"
            why = why if status == "infeasible" else f"{status}, in the training samples"
        where = f"{len(levels)} levels from α = {levels.min():g} to {levels.max():g}"
        where = where if len(levels) > 1 else f"α = {levels.min():g}"
        sentences.append(f"{marked(str(plan))} has no plan at {where}{pooled}: {why}.")
    return sentences


def _pictures(ds: xr.Dataset, options: Options) -> Iterator[Picture]:
    from sweep.reports.plots import levels, robustness  # matplotlib is slow to import

    draw = partial(robustness.plot_robustness, ds, by=options.by_but_alpha)
    yield Picture("What each level costs, and what it buys.", draw, wide=True)
    yield Picture("The same, with the worst regret.", partial(draw, of="max"), wide=True)
    if ds.sizes["alpha"] > 1 and "x" in ds:
        plans = ds["plan"].values.tolist()
        for plan in dict.fromkeys([options.baseline or plans[0], *{"minimax"} & set(plans)]):
            yield Picture("A plan at each level.", partial(levels.plot_plan, ds, method=plan))


ROBUSTNESS = Kind("robustness", _TERMS, _tables, findings, _pictures)
