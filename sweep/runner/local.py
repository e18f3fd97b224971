"""Chunks on this machine."""

import pickle
import threading
import uuid
from collections.abc import Iterator

import cloudpickle
import joblib
import numpy as np

from sweep.arrays import Flags
from sweep.runner.job import Job, Solved
from sweep.runner.progress import Tally
from sweep.store.sinks import Sink


def in_threads(job: Job, sink: Sink, tally: Tally, count: int) -> None:
    """Each thread takes its next chunk itself, so nothing else asks for the GIL meanwhile."""
    chunks, lock, stop = iter(sink.open_chunks), threading.Lock(), threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            while not stop.is_set():
                with lock:
                    chunk = next(chunks, None)
                if chunk is None:
                    return
                solved = solve_wanted(job, chunk, sink.wanted(chunk))
                sink.write(chunk, solved.arrays)
                tally.add([chunk], solved.lps, solved.by_highs)
                del solved  # so that the next chunk's arrays can take their place in the cache
        except BaseException as error:
            errors.append(error)
            stop.set()

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(count - 1)]
    try:
        for helper in helpers:
            helper.start()
        work()
        # An error waits for the chunks in hand, which are then kept. Ctrl-C does not.
        for helper in helpers:
            if not any(isinstance(error, KeyboardInterrupt) for error in errors):
                helper.join()
    finally:
        stop.set()
    if errors:
        raise errors[0]


def solve_wanted(job: Job, chunk: int, wanted: Flags | None) -> Solved:
    if wanted is None or wanted.any():
        return job.solve(chunk, wanted)
    return Solved(job.layout.blank(job.layout.sizes_of(chunk)))


def in_processes(job: Job, sink: Sink, tally: Tally, count: int) -> None:
    # As an array, a large job is mapped into the processes once, not sent with every chunk.
    packed, run = np.frombuffer(cloudpickle.dumps(job), np.uint8), uuid.uuid4().hex
    solve = joblib.delayed(_solve_packed)
    results: Iterator[tuple[int, Solved]] = joblib.Parallel(
        count, backend="loky", return_as="generator_unordered"
    )(solve(run, packed, chunk, sink.wanted(chunk)) for chunk in sink.open_chunks)
    for chunk, solved in results:
        sink.write(chunk, solved.arrays)
        tally.add([chunk], solved.lps, solved.by_highs)


_unpacked: dict[str, Job] = {}  # in such a process: the job of the latest run


def _solve_packed(
    run: str, packed: np.ndarray, chunk: int, wanted: Flags | None
) -> tuple[int, Solved]:
    if run not in _unpacked:
        _unpacked.clear()
        _unpacked[run] = pickle.loads(packed.data)
    return chunk, solve_wanted(_unpacked[run], chunk, wanted)
