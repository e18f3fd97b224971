"""What a Dask cluster's driver and scheduler spend, beside its workers: results/cluster.md."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

import sweep
from benchmarks.report import against, figure, machine, table, write
from benchmarks.workloads import EVERYTHING, dense
from sweep.jobs.run import Sweep

_WORKERS = 2
_SECONDS = 40  # of work for each worker
_IDLE_SECONDS = 8
_MOST_BYTES = 8e9


@contextmanager
def dask_processes(folder, workers=_WORKERS):
    """A client of a real `dask scheduler` and one-thread `dask worker`s, and those processes."""
    import distributed

    dask, file = [sys.executable, "-m", "dask"], str(Path(folder, "scheduler.json"))
    local = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    lines = [[*dask, "scheduler", *local, "--port", "0"]]
    lines += [[*dask, "worker", *local, "--nthreads", "1", "--no-nanny"]] * workers
    processes = [subprocess.Popen(line, stderr=subprocess.DEVNULL) for line in lines]
    try:
        with distributed.Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _spent(client, function):
    """Seconds: on the clock, and of the driver's, the scheduler's and the workers' CPU."""

    def clocks():
        scheduler = client.run_on_scheduler(time.process_time)
        workers = sum(client.run(time.process_time).values())
        return np.array([time.perf_counter(), time.process_time(), scheduler, workers])

    before = clocks()
    function()
    return clocks() - before


def _row(client, name, study, seconds):
    layout = Sweep(replace(study, samples=10**9)).layout
    chunk_bytes = layout.nbytes / layout.chunks

    def run(chunks):
        with tempfile.TemporaryDirectory() as folder:
            options = {"samples": chunks * layout.chunk["sample"], "scheduler": client}
            return _spent(client, lambda: sweep.run(study, output=f"{folder}/a.zarr", **options))

    def idle():
        return _spent(client, lambda: time.sleep(_IDLE_SECONDS))

    few = 4 * _WORKERS
    check = replace(study, samples=few * layout.chunk["sample"])
    assert sweep.run(check, scheduler=client).identical(sweep.run(check))
    start_up = np.median([run(few) for _ in range(3)], axis=0)
    pace = (run(10 * few) - start_up)[3] / (9 * few)
    chunks = few + int(min(seconds * _WORKERS / pace, _MOST_BYTES / chunk_bytes))
    before, busy, after = idle(), run(chunks) - start_up, idle()
    idling = (before + after) * busy[0] / (before + after)[0]
    _, driver, scheduler, workers = np.maximum(busy - idling, 0)
    cells = (chunks - few) * layout.cells(0)
    return [
        name,
        f"{cells:,}",
        figure(workers / cells * 1e6),
        figure(layout.nbytes / layout.cells()),
        f"{layout.cells(0):,}",
        figure(workers),
        *(figure(part * 1e3) for part in (driver, scheduler, idling[1] + idling[2])),
        against(workers / (driver + scheduler), 256),
    ]


def cluster_table(seconds=_SECONDS):
    perturb = sweep.Perturbation(0.1, EVERYTHING)
    studies = {
        "Example 1": sweep.read_study("example1"),
        "50 × 30": sweep.Study(dense(50, 30), perturb=perturb),
    }
    with tempfile.TemporaryDirectory() as folder, dask_processes(folder) as (client, _):
        rows = [_row(client, name, study, seconds) for name, study in studies.items()]
    header = ["four methods", "cells", "µs a cell", "bytes a cell", "cells a chunk", "workers, s"]
    header += ["driver, ms", "scheduler, ms", "their idling, ms"]
    return table([*header, "workers ÷ driver and scheduler"], rows)


def main():
    write(
        "cluster.md",
        "# A Dask cluster",
        f"Written by `python -m benchmarks cluster`: a `dask scheduler` and {_WORKERS} one-thread "
        "`dask worker` processes on 127.0.0.1, writing Zarr to the disk that they share. Times are "
        "CPU times, less those of a run of a few chunks and of as long a spell of idling. The last "
        "column is the number of cores that would keep the driver and the scheduler as busy as "
        f"one core. Machine: {machine('distributed', 'zarr')}.",
        cluster_table(),
    )
