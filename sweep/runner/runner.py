"""Run a job: its chunks spread over threads or a cluster, into memory or onto disk."""

import time
from contextlib import ExitStack
from typing import Any, NamedTuple

import xarray as xr

from sweep import validate
from sweep.capacity import check_memory
from sweep.runner.cluster import connect, on_cluster
from sweep.runner.job import Job
from sweep.runner.local import in_processes, in_threads
from sweep.runner.progress import Progress
from sweep.runner.resume import open_sink
from sweep.store.header import Header
from sweep.store.loading import PathLike
from sweep.store.output import claim
from sweep.store.sinks import MemorySink, Sink


class Report(NamedTuple):
    """The counts are of this run alone, so they are no part of the result."""

    dataset: xr.Dataset
    lps: int
    by_highs: int
    seconds: float  # without the time spent compiling the kernel


def execute(
    job: Job,
    *,
    workers: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool = False,
) -> Report:
    """The options are those of `sweep.run`."""
    count, shown, start = validate.workers(workers), Progress(progress), time.perf_counter()
    path = None if output is None else validate.path(output, "the output")
    with ExitStack() as stack:
        stack.enter_context(shown.compiling_notice())
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        if path is None:
            sink = _in_memory(job)
        else:
            job, sink = open_sink(job, stack.enter_context(claim(path)), overwrite, shown.say)
        with shown.counting(job.layout, sink.open_chunks) as tally:
            count = min(count, len(sink.open_chunks))
            if count and client is not None:
                on_cluster(client, job, sink, tally, patient=not isinstance(scheduler, str))
            elif count > 1 and job.holds_gil:
                in_processes(job, sink, tally, count)
            elif count:
                in_threads(job, sink, tally, count)
        ds = sink.finish()
    return Report(ds, tally.lps, tally.by_highs, time.perf_counter() - start - shown.compiling)


def _in_memory(job: Job) -> Sink:
    check_memory(
        job.layout.nbytes,
        f"{job.layout.cells():,} cells",
        f'Stream them to disk with output="OUT.zarr", or {job.smaller}',
    )
    return MemorySink(Header.of(job.name, job.layout, job.frame()))
