"""What a Dask cluster adds to a chunk: results/cluster.md."""

import os
from dataclasses import replace
from functools import partial

import sweep
from benchmarks.report import figure, machine, side_by_side, table, write
from benchmarks.workloads import workloads
from sweep.jobs.run import Sweep

_CHUNKS = 24


def cluster_table(loads):
    """The driver and the scheduler are serial, so their time for a chunk bounds the workers."""
    import distributed
    import psutil

    rows = []
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        process = psutil.Process(os.getpid())  # it holds both the driver and the scheduler
        for workload in loads:
            study = replace(workload.study, methods=["borza", "mehra", "das", "exact"])
            study = replace(study, samples=_CHUNKS * Sweep(study).layout.chunk)
            remote = partial(sweep.run, study, scheduler=cluster.scheduler_address)
            assert remote().identical(sweep.run(study))
            local, far = side_by_side([partial(sweep.run, study, workers=1), remote], 2)
            before = sum(process.cpu_times()[:2])
            remote()
            serial = sum(process.cpu_times()[:2]) - before
            size = Sweep(study).layout.nbytes / _CHUNKS / 1e6
            times = [figure(time / _CHUNKS * 1e3) for time in (local, far - local, serial)]
            rows.append([workload.name, figure(size), *times, round(local / serial)])
    header = ["four methods", "MB a chunk", "ms to solve it", "ms added by the cluster"]
    return table(
        [*header, "ms of driver and scheduler CPU", "cores that one driver can feed"], rows
    )


def main():
    loads = workloads()
    write(
        "cluster.md",
        "# A Dask cluster",
        f"Written by `python -m benchmarks cluster`: {_CHUNKS} chunks on one worker thread, on "
        "loopback, beside a local run. The last column is the time to solve a chunk over the CPU "
        "time that the driver and the scheduler spend on it; a network may allow fewer. "
        f"Machine: {machine('distributed', 'joblib')}.",
        cluster_table([loads[0], loads[4], loads[2], loads[3]]),
    )
