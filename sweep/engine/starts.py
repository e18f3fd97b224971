"""Bases for large LPs to start from.

A job asks the same questions in the same order in every chunk. So the k-th LP of some shape and
sense starts from the basis that the k-th had in the job's first cell. That depends on the job
alone, and no number depends on which worker solved which chunk before.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from sweep.arrays import Statuses
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.scaling import Scale


class Start(NamedTuple):
    """The basis of a batch's first cell, and its units."""

    state: Statuses  # (variable,)
    scale: Scale


@dataclass
class Hints:
    """What a back end may start one batch from, and what it leaves."""

    own: Start | None = None  # of a like question
    near: Start | None = None  # of the opposite one: feasible, but far
    found: Start | None = None
    pivots: int = 0


class Starts:
    """One solver's. `first` are those of the solver that had the job's first cell."""

    def __init__(self, first: "Starts | None" = None) -> None:
        self._first = {} if first is None else first._found
        self._found: dict[tuple, list[Start]] = defaultdict(list)

    @contextmanager
    def hints(self, lp: Batch, sign: float) -> Iterator[Hints]:
        shape = lp.m, lp.n, int(lp.row_start[lp.m])
        key = shape, lp.objectives, sign
        found, first = self._found[key], self._first.get(key, [])
        others = [s[-1] for other, s in self._found.items() if other[0] == shape and s]
        own = first[len(found)] if len(found) < len(first) else found[-1] if found else None
        hints = Hints(own, others[-1] if others else None)
        yield hints
        if hints.found is not None:
            found.append(hints.found)
