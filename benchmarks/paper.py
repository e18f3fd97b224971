"""The paper's figures beside ours: results/paper.md, and the README's plot.

published.csv holds what the paper prints. Ours are computed, and so is whether the two agree.
"""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

import sweep
from benchmarks.report import RESULTS, table, write
from sweep.reports.names import FOOTNOTE, marked

ERRATA = {
    "sign": "the paper computes with +1.25 x₁ in the upper end, where the problem has −1.25",
    "rounded": "the last printed digit is one off",
    "subtraction": "the paper's own 0.8147 − 0.6057 is 0.2090",
    "maximum": "the printed maximum of the upper end is wrong, and β follows from it",
    "region": "Das's value comes from another region, and our `das` is a reconstruction",
    "whole": "the paper rounds x₆ to 370 before it evaluates the ratios",
}


def ours(row):
    study = replace(sweep.read_study(row["study"]), samples=1, alpha=[float(row["alpha"])])
    name, _, place = row["quantity"].partition(" ")
    if row["method"] == "quoted":
        values = sweep.run(study)[f"quoted_{name}"].values.ravel()
    else:
        values = sweep.run(replace(study, methods=[row["method"]]))[name].values.ravel()
    return values[[int(place) - 1]] if place else values


def line(row):
    printed, values = row["printed"].split(), ours(row)
    half_digit = [0.5 * 10.0 ** -len(text.partition(".")[2]) for text in printed]
    half_digit = [
        1e-9 if text in "01" else half for text, half in zip(printed, half_digit, strict=True)
    ]
    agrees = (np.abs(values - np.array(printed, float)) <= half_digit).all()
    assert agrees != bool(row["erratum"]), f"{row} against {values}"
    quantity = row["quantity"].replace(" 1", ", lower end").replace(" 2", ", upper end")
    shown = ", ".join(f"{value:.7g}" for value in values.round(6))
    verdict = "agrees" if agrees else ERRATA[row["erratum"]]
    return [
        row["example"],
        row["alpha"],
        marked(row["method"]),
        quantity,
        ", ".join(printed),
        shown,
        verdict,
    ]


def main():
    with Path(__file__).with_name("published.csv").open(encoding="utf-8") as file:
        rows = [line(row) for row in csv.DictReader(file)]
    write(
        "paper.md",
        "# The paper beside us",
        "Written by `python -m benchmarks paper`, from the studies in configs/. A figure agrees if "
        "ours rounds to it. The misprints in the problems themselves are listed in "
        "[docs/methods.md](../docs/methods.md#errata).",
        table(["example", "α", "method", "quantity", "printed", "ours", "verdict"], rows),
        f"{FOOTNOTE}.",
    )
    ax = sweep.plot_epsilon(sweep.run("example3", samples=10_000))
    ax.figure.savefig(RESULTS / "example3.png", dpi=120)
