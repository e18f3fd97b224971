"""Run a study: its chunks spread over threads or a cluster, into memory or onto disk."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import xarray as xr

from sweep import validate
from sweep.errors import SweepError
from sweep.jobs.growth import covering
from sweep.jobs.plan import Plan
from sweep.jobs.quoted import score_quotes
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, parse_study, read_study
from sweep.readers.study_text import study_text
from sweep.runner.cluster import connect, solve_remotely
from sweep.runner.progress import Progress
from sweep.store.layout import Header
from sweep.store.memory import MemorySink
from sweep.store.output import DiskSink, Output, claim


class Report(NamedTuple):
    """The counts are of this run alone, so they are no part of the result."""

    dataset: xr.Dataset
    lps: int
    by_highs: int


def run(
    study: StudyLike,
    *,
    samples: int | None = None,
    workers: int | None = None,
    backend: str = "native",
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Sweep a study: a path, the name of an installed one, or a `Study`.

    `workers` threads (default: one a core) share the work, or the Dask cluster at `scheduler`
    does. Nothing is written unless `output`, ending in .nc or .zarr, is given. Then chunks are
    saved as they finish, and cells that are already there are kept; `overwrite` replaces them.
    """
    study = read_study(study).with_samples(samples)
    path = None if output is None else Path(output)
    return execute(study, workers, backend, path, overwrite, scheduler, Progress(progress)).dataset


def execute(
    study: Study,
    workers: int | None,
    backend: str,
    path: Path | None,
    overwrite: bool,
    scheduler: str | None,
    progress: Progress,
) -> Report:
    threads = validate.workers(workers)
    plan = Plan(study, backend)
    with ExitStack() as stack:
        stack.enter_context(progress.compiling_notice())
        client = (
            None if scheduler is None else stack.enter_context(connect(scheduler, progress.say))
        )
        sink: MemorySink | DiskSink
        if path is None:
            MemorySink.check_room(plan.layout)
            sink = MemorySink(_header(plan))
        else:
            output = stack.enter_context(claim(path))
            if not overwrite and (grown := _with_stored(study, output)) != study:
                progress.say(f"{path} keeps the samples, levels and methods that it already has")
                plan = Plan(grown, backend)
            output.check_room(plan.layout)
            sink = output.open(_header(plan), overwrite)

        chunks, layout = sink.open_chunks(), plan.layout
        done = layout.cells(layout.samples - sum(len(layout.samples_of(c)) for c in chunks))
        if done:
            progress.say(f"{done:,} of {layout.cells():,} cells are already done")
        lps = by_highs = 0
        with progress.bar(layout.cells(), done) as bar:
            for chunk, solved, handed in _solve_all(plan, sink, chunks, threads, client):
                lps, by_highs = lps + solved, by_highs + handed
                bar.update(layout.cells(len(layout.samples_of(chunk))))
        return Report(sink.finish(), lps, by_highs)


def _header(plan: Plan) -> Header:
    study = plan.study
    quoted = score_quotes(study, plan.backend)
    return Header.of(plan.layout, study.name, study_text(study), plan.backend, quoted)


def _with_stored(study: Study, output: Output) -> Study:
    for store in output.stored:
        try:
            study = covering(study, parse_study(store.header.attrs["study"]))
        except SweepError as error:
            raise SweepError(
                f"{store.path}: {error}. Choose another output, or replace it with --overwrite"
            ) from None
    return study


def _solve_all(
    plan: Plan, sink: MemorySink | DiskSink, chunks: list[int], threads: int, client: Any
) -> Iterator[tuple[int, int, int]]:
    """Each chunk once it is in the sink, with its counts of LPs."""
    if client is not None:
        jobs = ((chunk, sink.wanted(chunk)) for chunk in chunks)
        for chunk, solved in solve_remotely(client, plan, jobs):
            sink.write(chunk, solved.arrays)
            yield chunk, solved.lps, solved.by_highs
        return

    def work(chunk: int) -> tuple[int, int, int]:
        solved = plan.solve_chunk(chunk, sink.wanted(chunk))
        sink.write(chunk, solved.arrays)
        return chunk, solved.lps, solved.by_highs

    threads = max(min(threads, len(chunks)), 1)
    parallel = joblib.Parallel(threads, backend="threading", return_as="generator_unordered")
    yield from parallel(joblib.delayed(work)(chunk) for chunk in chunks)
