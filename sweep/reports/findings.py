"""What a sweep shows, in a few sentences."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from sweep.reports.comparison import compare
from sweep.reports.contents import Options
from sweep.reports.names import in_words, marked
from sweep.reports.selection import grouping
from sweep.reports.summary import summarise, trusted_alpha

_ALIKE = 1e-3  # means that agree to the digits shown


def findings(ds: xr.Dataset, tables: Mapping[str, pd.DataFrame], options: Options) -> list[str]:
    methods, pairs, trust = tables["methods"], tables["comparison"], tables["trust"]
    if grouping(ds, options.by):
        methods, pairs = summarise(ds, by=[]), compare(ds, options.baseline, by=[])
        trust = trusted_alpha(ds, options.tolerance, options.share, by=[])
    sentences = [_coverage(methods)]
    solved = methods[methods["optimal"] > 0]
    if len(solved) and not solved["max"].any():
        sentences.append("Every optimal plan is best in all criteria at once: ε is 0 throughout.")
    elif len(solved):
        sentences = [_ranking(solved), _chance(pairs), _dominated(solved), *sentences]
        if ds.sizes["alpha"] > 1:
            sentences.insert(2, _hindsight(trust, options))
    if dims := grouping(ds, options.by_but_alpha):
        sentences.append(f"These sentences pool every {in_words(dims)}; the tables part them.")
    return list(filter(None, sentences))


def _names(table: pd.DataFrame) -> str:
    return in_words(map(marked, table.index))


def _coverage(methods: pd.DataFrame) -> str:
    optimal, missing = methods["optimal"].sum(), methods["no_optimum"].sum()
    if not missing:
        return f"Every cell has a certified optimum ({optimal:,} of {optimal:,})."
    left_out = ", and figures for ε leave them out" if optimal else ""
    return f"{missing:,} of the {optimal + missing:,} cells have no optimum{left_out}."


def _ranking(solved: pd.DataFrame) -> str:
    """`exact` is the floor by its definition, so that it wins is no finding."""
    rivals = solved.drop(index="exact", errors="ignore") if len(solved) > 1 else solved
    means = rivals["mean"].map("{:.3g}".format)
    best = rivals["mean"].idxmin()
    leaders = rivals[means == means[best]]
    if len(leaders) < len(rivals):
        worst = means[rivals["mean"].idxmax()]
        text = (
            f"The mean shortfall ε is least for {_names(leaders)}, at {means[best]}, and greatest "
            f"for {_names(rivals[means == worst])}, at {worst}."
        )
    else:
        text = f"The mean shortfall ε is {means[best]} for {_names(leaders)}."
    if (relative := rivals["relative_mean"]).notna().all():
        closest = rivals[relative <= relative.min() * (1 + _ALIKE)]
        percent = f"{float(f'{100 * relative.min():.2g}'):g}%"
        where = f"least for {_names(closest)}, at " if len(closest) < len(rivals) else ""
        text += f" As a share of the best value, it is {where}{percent}."
    if len(rivals) < len(solved):
        text += f" No method can have a mean ε below exact's {solved.loc['exact', 'mean']:.3g}."
    if solved["optimal"].nunique() > 1:
        text += " These means are not over the same cells."
    return text


def _chance(pairs: pd.DataFrame) -> str:
    pairs = pairs[pairs["low"].notna()]
    differs = pairs["wins"] + pairs["losses"] > 0
    better, worse = differs & (pairs["high"] < 0), differs & (pairs["low"] > 0)
    verdicts = {
        "better by more than chance": better,
        "worse by more than chance": worse,
        "within chance of it": differs & ~better & ~worse,
        "the same in every cell": ~differs,
    }
    clauses = [
        f"{_names(pairs[chosen])} {'is' if chosen.sum() == 1 else 'are'} {verdict}"
        for verdict, chosen in verdicts.items()
        if chosen.any()
    ]
    if not clauses:
        return ""
    baseline = marked(pairs["baseline"].iloc[0])
    return f"Against {baseline}, at 95% confidence: {'; '.join(clauses)}."


def _hindsight(trust: pd.DataFrame, options: Options) -> str:
    clauses = [
        f"from α = {level:g} for {_names(rows)}"
        if level >= 0
        else f"at no level for {_names(rows)}"
        for level, rows in trust.groupby("alpha", dropna=False)
    ]
    within = f"ε stays within {options.tolerance:g}"
    if trust["samples"].max() <= 1:
        return f"{within} {'; '.join(clauses)}."
    return (
        f"When each sample is solved with hindsight, {within} in {100 * options.share:g}% of them "
        f"{'; '.join(clauses)}. One plan, chosen beforehand, can do much worse; "
        "`sweep robustness` says how much."
    )


def _dominated(solved: pd.DataFrame) -> str:
    if "share_dominated" not in solved or not (solved["share_dominated"] > 0).any():
        return ""
    shares = solved["share_dominated"][solved["share_dominated"] > 0]
    parts = [f"{100 * share:.3g}% of the cells of {marked(str(m))}" for m, share in shares.items()]
    return f"Another plan is as good in every criterion, and better in one, in {in_words(parts)}."
