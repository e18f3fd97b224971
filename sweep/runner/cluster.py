"""Chunks on a Dask cluster.

The job is sent once, and a task is many chunks long. A worker that shares the output's disk writes
its own chunks and returns a receipt. Any other hands its arrays to the driver.
"""

import itertools
import math
import queue
import time
import uuid
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from sweep.errors import SweepError, import_extra, shorten
from sweep.runner.job import Job
from sweep.runner.local import solve_wanted
from sweep.runner.progress import Tally
from sweep.store.sinks import Sink

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 30  # for which a scheduler that was given by its address may have no worker
_FETCH_SECONDS = 300  # for the result of a task that has ended, whose worker may have died since

# The driver and the scheduler spend some milliseconds on a task, however long it is. A long task
# loses more with its worker, and keeps the other cores waiting at the end.
_TASK_SECONDS, _LEAST_TASK_SECONDS = 20.0, 1.0
_FIRST_TASK = 64  # chunks, before any has been timed

_KEPT = "An output keeps its finished chunks: to resume, run again without --overwrite"


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster. One that the user made is left open."""
    distributed = import_extra("distributed", "dask")
    if getattr(scheduler, "asynchronous", False):
        raise SweepError("scheduler must not be asynchronous")
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise SweepError(f"the Dask client is {scheduler.status}")
        yield scheduler
        return
    if not (isinstance(scheduler, str) or hasattr(scheduler, "scheduler_address")) or not scheduler:
        raise SweepError(
            "scheduler must be an address, a distributed.Client or a Dask cluster, not "
            + shorten(repr(scheduler))
        )
    try:
        patience = {"timeout": _CONNECT_SECONDS} if isinstance(scheduler, str) else {}
        client = distributed.Client(scheduler, set_as_default=False, **patience)
    except (OSError, ValueError, RuntimeError) as error:
        cause = shorten(error.__cause__ or error, 100)
        raise SweepError(
            f"cannot reach a Dask scheduler at {shorten(scheduler)} ({cause}). "
            "Start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def on_cluster(client: Any, job: Job, sink: Sink, tally: Tally, patient: bool) -> None:
    """A `patient` run waits for workers without end, as a queue or an autoscaler needs."""
    from sweep.runner.worker import Resident  # it imports distributed, which is an extra

    run = f"alphasweep-{uuid.uuid4().hex}"
    try:
        resident = Resident(cloudpickle.dumps((job, sink.writer)))
    except (TypeError, cloudpickle.pickle.PicklingError) as error:
        raise SweepError(f"the job cannot be sent to a cluster: {shorten(error, 200)}") from None
    driver = _Driver(client, run, job, sink, tally, patient)
    try:
        with _failures():
            try:
                client.register_plugin(resident, name=run)
            except ImportError as error:
                raise SweepError(
                    f"every Dask worker needs this release of alphasweep: {error}"
                ) from None
        driver.drive()
    finally:
        if client.status == "running":
            with suppress(Exception):  # the cluster may be gone, and the first error says more
                client.cancel(list(driver.pending))
                client.unregister_worker_plugin(run)


class _Driver:
    """Keeps every thread of the cluster supplied with tasks, and sleeps until one ends."""

    def __init__(
        self, client: Any, run: str, job: Job, sink: Sink, tally: Tally, patient: bool
    ) -> None:
        self._client, self._run, self._patient = client, run, patient
        self._job, self._sink, self._tally = job, sink, tally
        self._left = deque(sink.open_chunks)
        self.pending: dict[Any, tuple[list[int], float]] = {}  # each task's chunks, and its start
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._numbers = itertools.count()
        self._threads, self._counted, self._deserted = 0, -math.inf, False
        self._pace = 0.0  # seconds for a chunk, once one has been timed
        self._full = _FIRST_TASK  # chunks in a task, until the end is near

    def drive(self) -> None:
        while self._left or self.pending:
            # Clusters grow and shrink.
            if self._deserted or time.monotonic() - self._counted > _TASK_SECONDS:
                self._count_threads()
            while self._left and len(self.pending) < self._most_tasks():
                self._submit(self._length())
            if self.pending:
                self._await_one()

    def _count_threads(self) -> None:
        with _failures():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._deserted:
            self._tally.say("waiting for a worker")
        self._threads, self._counted, self._deserted = (
            max(threads, 1),
            time.monotonic(),
            not threads,
        )

    def _most_tasks(self) -> int:
        """A second task for each thread hides the round trip, and tells an autoscaler to grow."""
        plenty = self._pace and len(self._left) >= self._threads * self._full
        return self._threads * (2 if plenty else 1)

    def _length(self) -> int:
        """The last tasks are cut so that all threads finish together."""
        if not self._pace:
            free = self._threads - len(self.pending)
            return 1 if self._deserted else min(math.ceil(len(self._left) / free), self._full)
        now = time.monotonic()
        in_hand = sum(
            max(len(chunks) - (now - start) / self._pace, 0)
            for chunks, start in self.pending.values()
        )
        share = (len(self._left) + in_hand) / self._threads
        return min(math.ceil(max(share, _LEAST_TASK_SECONDS / self._pace)), self._full)

    def _submit(self, length: int) -> None:
        from sweep.runner.worker import Task

        chunks, wanted = [], {}
        for _ in range(min(length, len(self._left))):
            chunk = self._left.popleft()
            cells = self._sink.wanted(chunk)
            if cells is not None and not cells.any():
                self._sink.write(chunk, solve_wanted(self._job, chunk, cells).arrays)
                self._tally.add([chunk], 0, 0)
                continue
            chunks.append(chunk)
            if cells is not None:
                wanted[chunk] = cells
        if chunks:
            task = Task(self._run, chunks, wanted, 1.5 * _TASK_SECONDS)
            with _failures():
                future = self._client.submit(task, key=f"{self._run}-{next(self._numbers)}")
            self.pending[future] = chunks, time.monotonic()
            future.add_done_callback(self._ended.put)

    def _await_one(self) -> None:
        try:
            future = self._ended.get(timeout=_WORKER_SECONDS)
        except queue.Empty:  # Dask would wait for a worker for ever
            was_deserted = self._deserted
            self._count_threads()
            if was_deserted and self._deserted and not self._patient:
                raise SweepError(
                    "the cluster has no worker; start one with "
                    f"`dask worker {self._client.scheduler.address}`. {_KEPT}"
                ) from None
            return
        with _failures():
            receipt = future.result(timeout=_FETCH_SECONDS)
        chunks = self.pending.pop(future)[0]
        future.release()
        for chunk, arrays in receipt.arrays.items():
            self._sink.write(chunk, arrays)
        self._tally.add(chunks[: receipt.done], receipt.lps, receipt.by_highs)
        self._left.extendleft(reversed(chunks[receipt.done :]))
        self._pace = max(receipt.seconds / receipt.done, 1e-6)
        self._full = math.ceil(_TASK_SECONDS / self._pace)
        if receipt.filled:
            self._full = min(self._full, receipt.done)


@contextmanager
def _failures() -> Iterator[None]:
    distributed = import_extra("distributed", "dask")
    try:
        yield
    except distributed.KilledWorker:
        raise SweepError(
            "the cluster failed: Dask gave up on a task, since each worker that ran it died. "
            f"The workers' logs say why; lack of memory is the usual cause. {_KEPT}"
        ) from None
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise SweepError(f"the cluster failed: {shorten(error, 200)}. {_KEPT}") from None
    except RuntimeError as error:
        if "deserialization of the task graph" not in str(error):
            raise
        raise SweepError("the Dask scheduler needs this release of alphasweep too") from None
