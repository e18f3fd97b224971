"""What a Dask cluster's driver and scheduler spend, beside its workers: results/cluster.md."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import sweep
from benchmarks.models import EVERYTHING, dense
from benchmarks.report import against, figure, machine, table, write
from sweep.jobs.run import Sweep
from sweep.runner import cluster

_WORKERS = 2
_SECONDS = 40  # of work for each worker
_IDLE_SECONDS = 8
_SHORT_TASKS = 100  # of one chunk each, to find what a task costs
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


def _tasks(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


def _idling(client):
    """CPU seconds for each second. Dask's ticks cost more on an idle machine than on a busy one, so
    the driver and the scheduler are watched while the workers spin."""

    def spin():
        end = time.monotonic() + _IDLE_SECONDS + 1
        while time.monotonic() < end:
            np.ones(1_000_000).sum()

    rest = _spent(client, lambda: time.sleep(2))
    spinning = [client.submit(spin, workers=[each], pure=False) for each in client.nthreads()]
    time.sleep(0.5)
    busy = _spent(client, lambda: time.sleep(_IDLE_SECONDS))
    client.gather(spinning)
    return np.append(busy[:3] / busy[0], rest[3] / rest[0])


def _row(client, name, study, seconds):
    layout, few = Sweep(replace(study, samples=10**9)).layout, 4 * _WORKERS

    def run(chunks):
        with tempfile.TemporaryDirectory() as folder:
            options = {"samples": chunks * layout.chunk["sample"], "scheduler": client}
            return _spent(client, lambda: sweep.run(study, output=f"{folder}/a.zarr", **options))

    def net(chunks):
        spent = run(few + chunks) - start_up
        return spent - idling * spent[0]

    check = replace(study, samples=few * layout.chunk["sample"])
    assert sweep.run(check, scheduler=client).identical(sweep.run(check))
    start_up, idling = np.median([run(few) for _ in range(3)], axis=0), _idling(client)
    with mock.patch.multiple(cluster, _TASK_SECONDS=1e-9, _FIRST_TASK=1):
        short = net(_SHORT_TASKS) / _SHORT_TASKS
    most = _MOST_BYTES * layout.chunks / layout.nbytes
    chunks = int(min(seconds * _WORKERS / short[3], most))
    before = _tasks(client)
    _, driver, scheduler, workers = net(chunks)
    # So small a share can be lost in the noise of start-up and idling. It is never taken to be
    # less than the run's tasks must have cost.
    driver, scheduler = np.maximum([driver, scheduler], (_tasks(client) - before) * short[1:3])
    return [
        name,
        figure(workers / (chunks * layout.cells(0)) * 1e6),
        figure(layout.nbytes / layout.cells()),
        f"{layout.cells(0):,}",
        figure((short[1] + short[2]) * 1e3),
        figure(workers),
        *(figure(part * 1e3) for part in (driver, scheduler)),
        against(workers / (driver + scheduler), 256),
    ]


def cluster_table(seconds=_SECONDS):
    perturb = sweep.Perturbation(0.1, EVERYTHING)
    studies = {
        "Example 1": sweep.read_study("example1"),
        "50 × 30": sweep.Study(dense(50, 30, seed=1), perturb=perturb),
    }
    with tempfile.TemporaryDirectory() as folder, dask_processes(folder) as (client, _):
        rows = [_row(client, name, study, seconds) for name, study in studies.items()]
    header = ["four methods", "µs a cell", "bytes a cell", "cells a chunk", "ms a task"]
    header += ["workers, s", "driver, ms", "scheduler, ms", "workers ÷ both"]
    return table(header, rows)


def main():
    write(
        "cluster.md",
        "# A Dask cluster",
        f"Written by `python -m benchmarks cluster`: a `dask scheduler` and {_WORKERS} one-thread "
        "`dask worker` processes on 127.0.0.1, writing Zarr to the disk that they share. Times are "
        "CPU times, less those of a run of a few chunks and of as long a spell of idling. A task's "
        "cost is that of the driver and the scheduler together. The last "
        "column is the number of cores that would keep the driver and the scheduler as busy as "
        f"one core. Machine: {machine('distributed', 'zarr')}.",
        cluster_table(),
    )
