"""Our speed beside the peers': results/speed.md and results/speed.png."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.report import RESULTS, machine, one_core, preface, write
from benchmarks.throughput import against_highs, highs_table, others_table
from benchmarks.workloads import large_bases, small_bases


def draw(loads, results):
    ax = Figure(figsize=(7.5, 7), layout="constrained").add_subplot()
    for y, found in enumerate(results):
        ratios = [times["highs"] / times["ours"] for times in found]
        ax.plot([min(ratios), max(ratios)], [-y, -y], color="#0072B2")
        ax.plot(np.median(ratios), -y, "o", color="#0072B2")
    ax.set(xscale="log", xlabel="times as fast as hot HiGHS: median and range of five problems")
    ax.set_xlim(left=1)
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.set_yticks(-np.arange(len(loads)), [load.name for load in loads])
    ax.grid(color="#E6E6E6")
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.savefig(RESULTS / "speed.png", dpi=120)


def main():
    small, large = small_bases(), large_bases()
    with one_core():
        results = [against_highs(load) for load in small + large]
        others = others_table(small[:3])
    draw(small + large, results)
    write(
        "speed.md",
        "# Speed on one core",
        preface("speed", machine("numba", "cvxpy", "highspy", "clarabel", "moreau")),
        "Each ratio is the median of five problems, with their range. Sizes are variables × fuzzy "
        "rows, sources × destinations, or products × periods.",
        "![against hot HiGHS](speed.png)",
        "## Small bases",
        highs_table(small, results[: len(small)]),
        others,
        "## Large bases",
        highs_table(large, results[len(small) :]),
    )
