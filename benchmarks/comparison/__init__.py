"""Every method on every family: results/comparison.md, with its figure and its CSV tables."""

import time
from typing import NamedTuple

import pandas as pd

from benchmarks.comparison import design, measures
from benchmarks.comparison.figure import draw
from benchmarks.comparison.intervals import pooled
from benchmarks.comparison.opening import opening
from benchmarks.comparison.page import FATES, SCORES, sections
from benchmarks.report import RESULTS, note, write
from sweep.reports.names import RECONSTRUCTED


class Measured(NamedTuple):
    """The tables of `measures`, with the labels of their settings."""

    scores: pd.DataFrame
    times: pd.DataFrame
    plans: pd.DataFrame
    check: pd.DataFrame


def measure(
    problems=design.PROBLEMS, timed=design.TIMED, committed=design.COMMITTED, checked=20_000
):
    scores, times, plans = [], [], []
    for setting in design.settings(problems):
        start, study = time.process_time(), setting.study
        scores.append(measures.swept(study).assign(**setting.labels))
        if setting.spread == "wide":
            times.append(measures.timed(study, timed).assign(**setting.labels))
        plans.append(measures.committed(study, committed).assign(**setting.labels))
        note(*setting.labels.values(), f"{time.process_time() - start:.1f} s")
    return Measured(*map(pd.concat, (scores, times, plans)), measures.checked(checked))


def tables(found):
    """By the name of its file: every setting's figures."""
    by = [*design.LABELS, "method"]
    each = found.scores.groupby(by, sort=False)
    counts = each[["optimal", "no_optimum", "failed"]].sum().assign(problems=each.size())
    scores = counts.join([pooled(found.scores, by, SCORES), found.times.set_index(by)])
    return {
        "comparison.csv": flagged(scores),
        "comparison-plans.csv": flagged(pooled(found.plans, [*by, "alpha"], FATES)),
    }


def flagged(table):
    return table.assign(reconstructed=table.index.isin(RECONSTRUCTED, level="method"))


def publish(found):
    for name, table in tables(found).items():
        table.to_csv(RESULTS / name, float_format="%.4g")
    figure = draw(found.scores)
    figure.savefig(RESULTS / "comparison.png", dpi=170)
    figure.savefig(RESULTS / "comparison.pdf", metadata={"CreationDate": None})
    write("comparison.md", "# The methods compared", opening(found), *sections(found))


def main():
    publish(measure())
