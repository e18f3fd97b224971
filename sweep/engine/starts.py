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

import numpy as np

from sweep.arrays import Floats, Ints, Statuses
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.scaling import Scale


class Start(NamedTuple):
    """The basis of a batch's first cell, and its units."""

    state: Statuses  # (variable,)
    scale: Scale
    ray: Floats  # (n,): one along which a cell was unbounded, or zero


@dataclass
class Hints:
    """What a back end may start one batch from, and what it leaves."""

    own: Start | None = None  # of a like question
    other: Statuses | None = None  # (variable,): or the states in another; −1 where it has none
    is_near: bool = False  # whether that one has the same sense, and so an optimum close by
    stretch: int = 1  # as in `Solver`
    found: Start | None = None
    pivots: int = 0


class Starts:
    """One solver's. `first` are those of the solver that had the job's first cell."""

    def __init__(self, first: "Starts | None" = None) -> None:
        self._first = {} if first is None else first._found
        self._found: dict[tuple, list[Start]] = defaultdict(list)
        self._latest: dict[float, tuple[Ints, Statuses]] = {}  # by sense: names, and their states

    @contextmanager
    def hints(self, lp: Batch, sign: float, names: Ints) -> Iterator[Hints]:
        """`names` are those of `Form`. An LP with no objective has the sign 0: it borrows no
        optimum's basis, whose point may be too far out to judge the rows by, and lends none."""
        key = lp.m, lp.n, lp.objectives, len(lp.column), sign
        found, first = self._found[key], self._first.get(key, [])
        hints = Hints(first[len(found)] if len(found) < len(first) else next(reversed(found), None))
        if hints.own is None and sign and self._latest:
            hints.is_near = sign in self._latest
            known, states = self._latest[sign if hints.is_near else -sign]
            by_name = np.full(max(names.max(), known.max()) + 2, -1, np.int8)
            by_name[known], by_name[-1] = states, -1
            hints.other = by_name[names]
        yield hints
        if hints.found is not None:
            found.append(hints.found)
            if sign:
                self._latest[sign] = names, hints.found.state
