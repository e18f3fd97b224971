"""All timings, in one run: results/speed.md and results/speed.png."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.long_runs import cluster_table, streaming_table
from benchmarks.netlib import netlib_table
from benchmarks.reading import reading_table
from benchmarks.report import RESULTS, machine, one_core, write
from benchmarks.scaling import samples_table, start_table, workers_table
from benchmarks.sparse_memory import sparse_memory_table
from benchmarks.throughput import race, throughput_table
from benchmarks.workloads import workloads


def draw(loads, races):
    ax = Figure(figsize=(8, 4.6), layout="constrained").add_subplot()
    y = -np.arange(len(loads))
    for field, label, colour, marker in [
        ("ours", "alphasweep", "#0072B2", "o"),
        ("highs", "hot HiGHS", "#E69F00", "s"),
        ("moreau", "Moreau", "#009E73", "^"),
        ("cvxpy", "cvxpy loop", "#000000", "x"),
    ]:
        ax.plot([1 / getattr(r, field) for r in races], y, marker, color=colour, label=label)
    ax.set(xscale="log", xlabel="cells a second on one core (borza: five LPs a cell)")
    ax.set_yticks(y, [load.name for load in loads])
    ax.grid(color="#E6E6E6")
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.legend(loc="outside upper center", ncols=4, frameon=False)
    ax.figure.savefig(RESULTS / "speed.png", dpi=130)


def main():
    loads = workloads()
    with one_core():
        races, netlib = [race(load) for load in loads], netlib_table()
    draw(loads, races)
    libraries = ("numba", "cvxpy", "highspy", "clarabel", "moreau")
    write(
        "speed.md",
        "# Speed and memory",
        "Written by `python -m benchmarks speed`. [docs/performance.md](../docs/performance.md) "
        f"gives the method. Targets are in brackets.\n\nMachine: {machine(*libraries)}.",
        "## One core\n\n![cells a second](speed.png)",
        throughput_table(loads, races),
        "## Netlib, through `sweep.parametric`",
        netlib,
        "## Two workers",
        workers_table(loads[:5]),
        "## Ten times the samples",
        samples_table(loads[:3:2]),
        "## Memory of a sparse problem",
        sparse_memory_table(),
        "## Streaming",
        streaming_table(),
        "## A Dask cluster",
        cluster_table([loads[0], loads[4], loads[2], loads[3]]),
        "## Start-up",
        start_table(),
        "## Reading",
        reading_table(),
    )
