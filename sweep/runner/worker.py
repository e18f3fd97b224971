"""What runs on a Dask worker: the job, kept for the length of a run, and one task of it."""

import pickle
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from distributed import WorkerPlugin, get_worker

from sweep.arrays import Flags
from sweep.errors import SweepError, shorten
from sweep.runner.job import Job
from sweep.runner.local import solve_wanted
from sweep.store.layout import Arrays
from sweep.store.store import Writer
from sweep.version import SOLVER_REVISION, __version__

_MOST_BYTES = 64_000_000  # of arrays that one task hands back


def _release() -> str:
    return f"alphasweep {__version__} (solver revision {SOLVER_REVISION})"


class Receipt(NamedTuple):
    done: int  # the task's first so many chunks; the others are still to do
    arrays: dict[int, Arrays]  # of those that the worker did not write itself
    filled: bool  # whether those are all that one task may hand back
    seconds: float
    lps: int
    by_highs: int


class Resident(WorkerPlugin):
    """Carries a job. The scheduler hands it once to each worker, those that join later too."""

    def __init__(self, packed: bytes) -> None:
        self._packed, self._release, self.over = packed, _release(), False

    def setup(self, worker: Any) -> None:
        self._lock, self._unpacked = threading.Lock(), None

    def teardown(self, worker: Any) -> None:
        self.over = True

    def unpack(self) -> tuple[Job, Writer | None]:
        if self._release != _release():
            raise SweepError(f"a worker has {_release()}, and the driver {self._release}")
        with self._lock:
            if self._unpacked is None:
                try:
                    self._unpacked = pickle.loads(self._packed)
                except (ImportError, AttributeError, OSError) as error:
                    raise SweepError(
                        f"a worker cannot load the job: {shorten(error, 200)}. Every module and "
                        "file that it uses must be on the workers too"
                    ) from None
            return self._unpacked


@dataclass(frozen=True)
class Task:
    """One callable, since Dask would search through every number in a list of arguments."""

    run: str
    chunks: Sequence[int]
    wanted: dict[int, Flags]  # these chunks go back to the driver, which holds their other cells
    seconds: float  # after which it starts no other chunk

    def __call__(self) -> Receipt:
        resident: Any = get_worker().plugins.get(self.run)
        if resident is None:
            raise SweepError(
                "a worker has not got the job; is alphasweep installed on all of them?"
            )
        job, writer = resident.unpack()
        arrays: dict[int, Arrays] = {}
        start, done, held, lps, by_highs = time.perf_counter(), 0, 0, 0, 0
        for chunk in self.chunks:
            solved = solve_wanted(job, chunk, self.wanted.get(chunk))
            if chunk in self.wanted or not _written(writer, chunk, solved.arrays):
                arrays[chunk] = solved.arrays
                held += sum(array.nbytes for array in solved.arrays.values())
            done, lps, by_highs = done + 1, lps + solved.lps, by_highs + solved.by_highs
            if resident.over or held > _MOST_BYTES or time.perf_counter() - start > self.seconds:
                break
        return Receipt(done, arrays, held > _MOST_BYTES, time.perf_counter() - start, lps, by_highs)


def _written(writer: Writer | None, chunk: int, arrays: Arrays) -> bool:
    """Trying is the test of a shared disk. If the disk is full, the driver will say so."""
    if writer is not None:
        with suppress(OSError, SweepError):  # the second, for a worker without the extra `zarr`
            writer.write(chunk, arrays)
            return True
    return False
