"""More workers, more samples, and the time to start: results/scaling.md."""

import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import sweep
from benchmarks.report import (
    against,
    figure,
    machine,
    one_core,
    seconds,
    side_by_side,
    table,
    write,
)
from benchmarks.workloads import small_bases

_ROUNDS = 11


def _timed(study, workers=1):
    return seconds(partial(sweep.run, study, workers=workers))


def _serve(study, core, barrier, times):
    if hasattr(os, "sched_setaffinity"):  # woken together, both can land on one core and stay there
        os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[core]})
    _timed(study)
    for _ in range(_ROUNDS):
        barrier.wait()
        times.put(_timed(study))


def workers_table(loads):
    """Two threads on a whole study, beside two processes on half of it each."""
    context, rows = multiprocessing.get_context("spawn"), []
    for workload in loads:
        half = replace(workload.study(), samples=2 * workload.samples)
        study = replace(half, samples=2 * half.samples)
        barrier, times = context.Barrier(3), context.Queue()
        for core in range(2):
            context.Process(target=_serve, args=(half, core, barrier, times)).start()
        rounds = []
        for _ in range(_ROUNDS):
            barrier.wait()
            processes = max(times.get(), times.get())
            rounds.append((processes, _timed(study, 2), _timed(study)))
        processes, threads, alone = (statistics.median(c) for c in zip(*rounds, strict=True))
        gains = [f"{alone / time:.2f}×" for time in (threads, processes)]
        rows.append([workload.name, *gains, against(100 * processes / threads, 90, "%")])
    return table(["", "two workers", "two processes", "share of their gain"], rows)


def samples_table(loads):
    rows = []
    for workload in loads:
        counts = (workload.samples // 2, 10 * (workload.samples // 2))
        with one_core():
            studies = [replace(workload.study(), samples=count) for count in counts]
            rounds = [[_timed(study) for study in studies] for _ in range(_ROUNDS)]
        few, many = (statistics.median(column) for column in zip(*rounds, strict=True))
        rows.append(
            [workload.name, "{:,} and {:,}".format(*counts), against(many / few, 11, at_most=True)]
        )
    return table(["", "samples", "time"], rows)


def start_table():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        package = folder / "install" / "sweep"
        shutil.copytree(
            Path(sweep.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
        )
        # A file in the place of each __pycache__ stops even root from writing there.
        for marker in list(package.rglob("__init__.py")):
            (marker.parent / "__pycache__").touch()
        frozen = {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(folder / "cache")}
        study = Path(__file__).parent.parent / "configs" / "example1.toml"
        small = ["run", str(study), "--samples", "100", "--overwrite"]

        def command(words, **environment):
            line, env = [sys.executable, "-m", "sweep", *words], os.environ | environment
            return partial(
                subprocess.run, line, cwd=folder, env=env, capture_output=True, check=True
            )

        cold = seconds(command(small, **frozen))
        times = side_by_side([command(["--help"]), command(small), command(small, **frozen)], 4)
    labels = [
        "`sweep --help`",
        "100 samples of Example 1, with the plot",
        "the same, read-only install",
    ]
    rows = [
        [label, against(time, limit, " s", at_most=True)]
        for label, time, limit in zip(labels, times, (0.3, 4, 4), strict=True)
    ]
    return table(["", "time"], [*rows, ["the first run ever, which compiles", f"{figure(cold)} s"]])


def main():
    loads = small_bases()
    write(
        "scaling.md",
        "# Workers, samples and start-up",
        "Written by `python -m benchmarks scaling`. [docs/performance.md](../docs/performance.md) "
        f"gives the method. Targets are in brackets.\n\nMachine: {machine('numba', 'joblib')}.",
        "## Two workers",
        workers_table(loads[:5]),
        "## Ten times the samples",
        samples_table(loads[:3:2]),
        "## Start-up",
        start_table(),
    )
