"""One LP as other solvers take it, and the LPs whose answers are its rays."""

from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Statuses
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.scaling import Scale, scaled_entries


class PlainLP(NamedTuple):
    """Minimise cost·x, with x and then matrix @ x between `lower` and `upper`."""

    cost: Floats
    matrix: sp.csr_array
    lower: Floats  # (variable,)
    upper: Floats  # (variable,)


class Adapter(Protocol):
    def __call__(self, lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
        """A basic optimal x and the rows' duals, or None. Only attempt 0 may start hot."""


class Cone(NamedTuple):
    """Minimise cost·x, where x and then matrix @ x + constants are of the given kinds."""

    cost: Floats
    matrix: sp.csr_array
    constants: Floats  # +∞ for a row that is no limit
    kind: Statuses

    def plain(self) -> PlainLP:
        bound = np.concatenate([np.zeros(len(self.cost)), -self.constants])
        lower = np.where(self.kind == FREE, -np.inf, bound)
        return PlainLP(self.cost, self.matrix, lower, np.where(self.kind == FIXED, bound, np.inf))

    def dual(self) -> "Cone":
        n, lifted = len(self.cost), np.isinf(self.constants)
        opposite = np.empty(3, np.int8)
        opposite[[NONNEGATIVE, FREE, FIXED]] = NONNEGATIVE, FIXED, FREE
        kind = opposite[np.concatenate([np.where(lifted, FREE, self.kind[n:]), self.kind[:n]])]
        cost = np.where(lifted, 0.0, self.constants)
        return Cone(cost, sp.csr_array(-self.matrix.T), self.cost, kind)

    def best_ray(self) -> "Cone":
        """Over the directions that stay feasible, cut off where the cost has fallen by 1."""
        matrix = sp.vstack([self.matrix, sp.csr_array(self.cost[None])], format="csr")
        constants = np.append(np.where(np.isinf(self.constants), np.inf, 0.0), 1.0)
        return Cone(self.cost, matrix, constants, np.append(self.kind, np.int8(NONNEGATIVE)))


class ScaledCell:
    """The data of one cell of a batch at a time."""

    def __init__(self, lp: Batch) -> None:
        self._lp, self.entries = lp, np.empty(len(lp.column))
        self._linear = np.flatnonzero(lp.column[: lp.row_start[lp.m]] < lp.n)
        starts = np.searchsorted(self._linear, lp.row_start[: lp.m + 1])
        places = lp.column[self._linear].astype(np.int32), starts.astype(np.int32)
        self.matrix = sp.csr_array((np.zeros(len(self._linear)), *places), shape=(lp.m, lp.n))
        self._constants = np.zeros(lp.m)

    def load(self, cell: int, scale: Scale) -> bool:
        """Returns whether all the cell's data is finite, but for rows that are no limit."""
        lp, last = self._lp, slice(self._lp.column_start[self._lp.n], None)
        scaled_entries(lp, cell, scale, self.entries)
        self.entries.take(self._linear, out=self.matrix.data, mode="clip")
        self._constants[lp.column_row[last]] = self.entries[lp.column_entry[last]]
        lifted = (self._constants == np.inf) & (lp.kind[lp.n :] != FIXED)
        return np.count_nonzero(~np.isfinite(self.entries)) == np.count_nonzero(lifted)

    def cone(self, objective: int, kind: Statuses) -> Cone:
        lp = self._lp
        stored = slice(*lp.row_start[lp.m + objective :][:2])
        cost = np.zeros(lp.n + 1)
        cost[lp.column[stored]] = self.entries[stored]
        return Cone(cost[:-1], self.matrix, self._constants, kind)
