"""Our speed beside the peers', and our memory: results/speed.md and results/speed.png."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.netlib import netlib_table
from benchmarks.reading import reading_table
from benchmarks.report import RESULTS, machine, one_core, write
from benchmarks.sparse_memory import sparse_memory_table
from benchmarks.streaming import streaming_table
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
    tables = {
        "Reading": reading_table(),
        "Memory of a sparse problem": sparse_memory_table(),
        "Streaming": streaming_table(),
    }
    with one_core():
        tables["Netlib, through `sweep.parametric`"] = netlib_table()
        races = [race(load) for load in loads]
    draw(loads, races)
    libraries = ("numba", "cvxpy", "highspy", "clarabel", "moreau")
    write(
        "speed.md",
        "# Speed and memory",
        "Written by `python -m benchmarks speed`. [docs/performance.md](../docs/performance.md) "
        f"gives the method. Targets are in brackets.\n\nMachine: {machine(*libraries)}.",
        "## One core\n\n![cells a second](speed.png)",
        throughput_table(loads, races),
        *(f"## {title}\n\n{text}" for title, text in reversed(tables.items())),
    )
