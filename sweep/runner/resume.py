"""Which of the cells at an output a run keeps, and the job that covers them."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sweep.errors import SweepError, SweepWarning
from sweep.runner.job import Job
from sweep.store.header import Header
from sweep.store.loading import warn_if_outdated
from sweep.store.output import Output
from sweep.store.sinks import Sink
from sweep.store.sources import Source
from sweep.store.store import Store, reading


def open_sink(
    job: Job, output: Output, overwrite: bool, say: Callable[[str], None]
) -> tuple[Job, Sink]:
    if overwrite:
        output.drop_overwrites()
    asked, kept = job, [] if overwrite else _kept(job, output, say)
    for store in kept:
        with _refusing(store):
            job = _covering(job, store)
    if job.layout.sizes != asked.layout.sizes:
        say(f"{output.path} keeps all that it already has")
    output.check_room(job.layout, kept, job.smaller)

    header = Header.of(job.name, job.layout, job.frame())
    revisions = [s.header.revision for s in kept if any(map(s.has, range(s.layout.chunks)))]
    header = header.with_revision(min([header.revision, *revisions]))
    sources = []
    for store in kept:
        with _refusing(store):
            sources.append(Source(store, header))
    warn_if_outdated(output.path, header.frame)
    return job, output.open(header, sources)


def _kept(job: Job, output: Output, say: Callable[[str], None]) -> list[Store]:
    """The result and its growth; or else an unfinished overwrite, if the job is that one's."""
    result, overwrites = output.result, output.overwrites
    if len(output.stored) < 2:
        return list(output.stored)
    fitting = [store for store in output.stored if _fits(job, store)]
    new = [store for store in fitting if store in overwrites]
    # A finished result that answers the question stands, unless a newer solver is replacing it.
    if new and not (
        result in fitting
        and not result.open_chunks
        and result.header.revision >= new[0].header.revision
    ):
        return new
    old = [store for store in fitting if store not in overwrites]
    if not old or (result is not None and result not in old):
        return output.stored[:1]  # to be refused, with the cause
    note = f"an unfinished overwrite of {output.path} is set aside"
    if new:
        warnings.warn(
            f"{note}, for the finished result; overwrite again to replace that", SweepWarning, 2
        )
    elif len(old) < len(output.stored):
        say(note)
    return old


def _fits(job: Job, store: Store) -> bool:
    try:
        with reading(store.path):
            _covering(job, store)
    except SweepError:
        return False
    return True


def _covering(job: Job, store: Store) -> Job:
    if store.header.job != job.name:
        raise SweepError(f"it is a result of `{store.header.job}`, not of `{job.name}`")
    return job.covering(store.header)


@contextmanager
def _refusing(store: Store) -> Iterator[None]:
    try:
        with reading(store.path):
            yield
    except SweepError as error:
        raise SweepError(
            f"{error}. Choose another output, or replace it with --overwrite (overwrite=True)"
        ) from None
