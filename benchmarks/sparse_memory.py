"""Whether memory follows the non-zeros of a sparse problem, and not its area."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import psutil

import sweep
from benchmarks.models import sparse
from benchmarks.report import figure, table
from benchmarks.workloads import Workload


def _study(n, m):
    return Workload("", partial(sparse, n, m), 1, 0, 0).study()


def _growth(n, m):
    """The peak of a run, above the memory of a process that has already run a small one."""
    sweep.run(replace(_study(500, 250), alpha=[0.5]))
    study = replace(_study(n, m), alpha=[0.49, 0.5])
    process, done = psutil.Process(), threading.Event()
    seen = [process.memory_info().rss]

    def watch():
        while not done.wait(0.002):
            seen.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    try:
        sweep.run(study, workers=1)
    finally:
        done.set()
    return (max(seen) - seen[0]) / 1e6


def sparse_memory_table():
    rows = []
    for n, m in [(2000, 1000), (6000, 3000)]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            used = pool.submit(_growth, n, m).result()
        rows.append([f"{n:,} × {m:,}", f"{5 * n:,}", figure(used), figure(16 * n * m / 1e6)])
    return table(["variables × fuzzy rows", "non-zeros", "MB used", "MB of one dense copy"], rows)
