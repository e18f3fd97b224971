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
    "region": "Das solved another problem, with fuzzy variables: see [below](#example-3-and-das)",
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


def against_das():
    """Example 3 at α = 0.6, as the paper solves it and as Das does."""
    crisp = replace(sweep.read_study("example3"), samples=1, alpha=[0.6])
    problem = replace(crisp.problem, ranking="both", fuzzy_variables=True)
    lines, epsilon = [], {}
    for variables, study in {"crisp": crisp, "fuzzy": replace(crisp, problem=problem)}.items():
        ds = sweep.run(study).squeeze()
        answers = {"the best of each end": (ds["best"], "")}
        for name in study.methods:
            own = ds.sel(method_name=name)
            epsilon[variables, name] = own["epsilon"].item()
            answers[marked(name)] = own["value"], f"{own['epsilon'].item():.4f}"
        answers["Das, as quoted"] = ds["quoted_value"], f"{ds['quoted_epsilon'].item():.4f}"
        lines += [
            [variables, name, "[{:.4f}, {:.4f}]".format(*value.values), shortfall]
            for name, (value, shortfall) in answers.items()
        ]
    das, borza, exact = (epsilon["fuzzy", name] for name in ("das", "borza", "exact"))
    assert exact < das < borza < ds["quoted_epsilon"]
    return [
        "## Example 3 and Das",
        "The paper sets its ε of 0.0065 against 1.035 for Das, but these belong to two problems. "
        "Its own shipments are crisp, and Das's are [fuzzy](../docs/fuzzy-variables.md), which is "
        "why Das's upper end can lie above the best crisp one. With fuzzy shipments for all (and "
        f"rows ranked by both ends), the win reverses: at α = 0.6, {marked('das')} has "
        f"ε = {das:.3f} and borza {borza:.3f}, and the least possible is {exact:.3f}.",
        table(["variables", "answer", "value", "ε"], lines),
        f"The reversal is by our {marked('das')}, which does not reproduce the value quoted for "
        "Das, and that value's ε is still larger than borza's. Nor is the reversal the rule: see "
        "[the methods compared](comparison.md).",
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
        *against_das(),
        "## Example 3 at every level",
        "![Mean ε against α for Example 3, in 10,000 samples](example3.png)",
        f"{FOOTNOTE}.",
    )
    ax = sweep.plot_epsilon(sweep.run("example3", samples=10_000))
    ax.figure.savefig(RESULTS / "example3.png", dpi=120)
