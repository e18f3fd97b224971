"""What it costs to score committed plans, and to fit the minimax plan."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from statistics import median

import sweep
from benchmarks.report import against, figure, machine, one_core, side_by_side, table, write

_SAMPLES = {"example1": 20_000, "example3": 10_000, "dense": 4_000, "transportation": 4_000}

# In a new process, so that compiling minimax's own LPs counts.
_MINIMAX = """
import time, sweep
def seconds(training):
    start = time.perf_counter()
    sweep.robustness("example3", training, workers=1)
    return time.perf_counter() - start
seconds(0)
print(seconds(200) - seconds(0))
"""


def main():
    rows, ratios = [], []
    with one_core():
        for name, samples in _SAMPLES.items():
            study = sweep.read_study(name).with_samples(samples)
            borza = partial(sweep.run, replace(study, methods=["borza"]), workers=1)
            plans = partial(sweep.robustness, study, 0, workers=1)
            swept, scored, realised = side_by_side([borza, plans, partial(plans, realise=True)])
            ratios.append(scored / swept)
            shares = (f"{figure(time / swept)}×" for time in (scored, realised))
            rows.append([f"{name}, {len(study.methods)} plans", *shares])
        added = [float(subprocess.check_output([sys.executable, "-c", _MINIMAX])) for _ in range(4)]
    rows.append(["median", against(median(ratios), 1, at_most=True), ""])
    write(
        "robustness.md",
        "# Robustness",
        f"`python -m benchmarks robustness`, on one core of {machine('cvxpy', 'numba')}.",
        "Time without minimax ÷ that of a `borza` run of the same study:",
        table(["study", "as perturbed", "realised"], rows),
        "Minimax on 200 samples of Example 3, at 21 levels, adds "
        f"{against(median(added[1:]), 2, ' s', at_most=True)}.",
    )
