"""The seam between a question and the runner. Whatever is a `Job` gets threads, a cluster,
streaming and resume."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import xarray as xr

from sweep.arrays import Flags
from sweep.store.header import Header
from sweep.store.layout import Arrays, Layout

Value = TypeVar("Value")


class Solved(NamedTuple):
    arrays: Arrays  # every field, in the chunk's shape or one that reshapes to it
    lps: int = 0
    by_highs: int = 0


class Job(ABC):
    """A small value that pickles: a dataset's layout, and how to compute one chunk of it.

    A chunk's numbers must depend on the job and the chunk alone. That is why the number of
    workers, and any interruption, leave no trace in a result.
    """

    name: ClassVar[str]  # of the public function that runs it
    smaller: ClassVar[str] = "sweep fewer cells"  # advice for a result that does not fit
    holds_gil = False  # if so, local workers are processes and not threads

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @abstractmethod
    def frame(self) -> xr.Dataset:
        """The result without its fields: attributes, labels, and variables that are not chunked.

        One that runs along all the chunked dimensions becomes a coordinate.
        """

    @abstractmethod
    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        """Called from several threads at once. `wanted` has the shape of the chunk's status; the
        other cells are stored already, so they may be left NOT_RUN."""

    @abstractmethod
    def covering(self, stored: Header) -> "Job":
        """The job that has all cells of this one and of a stored result of the same kind.

        That is this job itself, unless it can grow. If the result answers another question, raise
        a `SweepError` that names the difference.
        """

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, 0), once)}


class once(cached_property, Generic[Value]):
    """A job's property that each process computes for itself, once, and shares among its threads.

    It is never pickled, so it can hold what pickles badly, such as a compiled problem.
    """

    def __init__(self, func: Callable[[Any], Value]) -> None:
        super().__init__(func)
        self._lock = threading.RLock()

    def __get__(self, instance: Any, owner: Any = None) -> Value:  # type: ignore[override]
        with self._lock:
            return super().__get__(instance, owner)
