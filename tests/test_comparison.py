"""The arithmetic behind results/comparison.md."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sweep
from benchmarks import comparison
from benchmarks.comparison import design, measures
from benchmarks.comparison.intervals import pooled
from benchmarks.comparison.page import sections
from sweep.reports.names import MARK, RECONSTRUCTED


def rows_of(**sizes):
    return pd.DataFrame(
        {"family": "dense", "size": size, "method": "a", "problem": problem, "score": score}
        for size, scores in sizes.items()
        for problem, score in enumerate(scores)
    )


def test_each_size_counts_once_and_the_interval_is_welchs():
    random = np.random.default_rng(1)
    small, large = random.normal(1, 1, 200), random.normal(5, 3, 7)
    found = pooled(rows_of(small=small, large=large), ["method"], ["score"]).loc["a"]
    low, high = stats.ttest_ind(small / 2, -large / 2, equal_var=False).confidence_interval()
    assert found.tolist() == pytest.approx([(low + high) / 2, (high - low) / 2])


def test_more_rows_of_the_same_problems_do_not_narrow_an_interval():
    rows = rows_of(small=[1, 2, 4], large=[3, 9])
    once, often = (pooled(pd.concat([rows] * n), ["method"], ["score"]) for n in (1, 10))
    pd.testing.assert_frame_equal(once, often)


def test_one_problem_gives_no_interval_and_none_gives_no_mean():
    found = pooled(rows_of(small=[1, 3], large=[6, np.nan], empty=[np.nan]), ["method"], ["score"])
    np.testing.assert_equal(found.loc["a"].values, [4, np.nan])


def test_the_design_has_ten_million_cells_and_no_two_sizes_share_a_seed():
    studies = [setting.study for setting in design.settings()]
    assert sum(s.samples * len(s.alpha) * len(s.methods) for s in studies) >= 10**7
    assert len({s.seed for s in studies}) == len(studies) / 4 == 9


def test_scores_agree_with_the_summaries():
    ds = sweep.run("transportation", samples=20)
    ours = measures.scores(ds).groupby("method", sort=False).mean()
    summary, paired = sweep.summarise(ds), sweep.compare(ds)
    np.testing.assert_allclose(
        ours[["epsilon", "worse_end", "dominated"]],
        summary[["mean", "relative_mean", "share_dominated"]],
        atol=1e-9,
    )
    counts = ours[["wins", "losses"]].drop("borza") * 20 * 21
    np.testing.assert_allclose(counts, paired[["wins", "losses"]])
    assert counts.loc["mehra"].all() and ours["relative"].idxmin() == "exact"


def test_fates_agree_with_the_summary():
    study = replace(sweep.read_study("example1"), alpha=[0.5, 1], perturb=(), samples=80)
    ds = sweep.robustness(study, training=20, realise=True)
    summary = sweep.summarise(ds)
    assert summary["holds"].between(0.05, 0.95).any()
    ours = measures.fates(ds.assign(best=ds["best"] * 0 + 2)).loc[summary.index]
    np.testing.assert_allclose(ours[["holds", "regret"]], summary[["holds", "mean"]] / [1, 2])


def test_every_table_marks_the_reconstructed_methods():
    found = comparison.measure({"dense": {(2, 2): 3}}, timed=0.001, committed=2, checked=5)
    page = "\n".join(sections(found))
    for name in found.scores["method"].unique():
        assert page.count(f"`{name}`") >= 3
        assert page.count(f"`{name}`{MARK}") == page.count(f"`{name}`") * (name in RECONSTRUCTED)
    for table in comparison.tables(found).values():
        assert set(table[table["reconstructed"]].index.unique("method")) == RECONSTRUCTED
