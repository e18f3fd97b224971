"""Drive another LP solver, cell by cell: scale for it, break ties, and certify its answers."""

from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Statuses
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import WIDTH
from sweep.engine.kernel.scaling import Scale, rescale, scaled_entries
from sweep.engine.kernel.verdicts import is_infeasible, is_optimal, is_unbounded
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import RESIDUE


class PlainLP(NamedTuple):
    """Minimise cost·x, where x and then matrix @ x + constants are of the given kinds."""

    cost: Floats
    matrix: sp.csr_array
    constants: Floats
    kind: Statuses


class Adapter(Protocol):
    def __call__(self, lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
        """A basic optimal x and the rows' duals, or None. Only attempt 0 may start hot."""


_ATTEMPTS = 4


class External:
    """Solves cells of one batch through an adapter."""

    def __init__(self, lp: Batch, adapter: Adapter) -> None:
        self.lp, self.adapter = lp, adapter
        self.scale, self.candidate = Scale.allocate(lp), Candidate.allocate(lp)
        self._scaled = False
        self._entries = np.empty(len(lp.column))
        self._linear = np.flatnonzero(lp.column[: lp.row_start[lp.m]] < lp.n)
        starts = np.searchsorted(self._linear, lp.row_start[: lp.m + 1])
        places = lp.column[self._linear].astype(np.int32), starts.astype(np.int32)
        self._matrix = sp.csr_array((np.zeros(len(self._linear)), *places), shape=(lp.m, lp.n))
        self._constants = np.zeros(lp.m)

    def solve(self, cell: int, out: Answers, hot: bool = True) -> None:
        for attempt in range(0 if hot else 1, _ATTEMPTS):
            if attempt or not self._scaled:
                rescale(self.lp, cell, self.scale, attempt)
                self._scaled = True
            out.status[cell] = self._attempt(cell, attempt, out) if self._load(cell) else FAILED
            if out.status[cell] != FAILED:
                return

    def _load(self, cell: int) -> bool:
        """Returns whether all the cell's data is finite."""
        lp, last = self.lp, slice(self.lp.column_start[self.lp.n], None)
        scaled_entries(lp, cell, self.scale, self._entries)
        self._entries.take(self._linear, out=self._matrix.data, mode="clip")
        self._constants[lp.column_row[last]] = self._entries[lp.column_entry[last]]
        return bool(np.isfinite(self._entries).all())

    def _attempt(self, cell: int, attempt: int, out: Answers) -> int:
        """Take the objectives in turn, each on the optimal face of those before it."""
        lp, c = self.lp, self.candidate
        lane = max(0, cell + WIDTH - lp.cells)
        for objective in range(lp.objectives):
            plain = PlainLP(self._cost(objective), self._matrix, self._constants, lp.kind)
            found = self.adapter(plain, attempt)
            if found is None or not is_optimal(lp, cell, objective, *found, self.scale, c):
                if objective == lp.objectives - 1:
                    break
                return FAILED if found else self._disprove(lp, cell, objective, plain, attempt)
            out.x[:, cell] = c.primal[: lp.n, lane]
            pinned = (c.pinned >> lane & 1).astype(bool)
            # The duals that are not zero belong to independent variables: n of them fix a point.
            tied = np.count_nonzero(pinned & (c.dual[:, lane] != 0)) < lp.n
            if objective == 0:
                terms = c.cost[:, lane] * np.append(out.x[:, cell], 1.0)
                cancelled = abs(terms.sum()) < RESIDUE * np.abs(terms).sum()
                out.value[0, cell], out.unique[cell] = 0.0 if cancelled else terms.sum(), not tied
                out.dual[:, cell] = c.dual[: len(out.dual), lane]
            if not tied:
                break
            lp = lp._replace(kind=np.where(pinned, np.int8(FIXED), lp.kind))
        return OPTIMAL

    def _cost(self, objective: int) -> Floats:
        lp = self.lp
        stored = slice(*lp.row_start[lp.m + objective :][:2])
        cost = np.zeros(lp.n + 1)
        cost[lp.column[stored]] = self._entries[stored]
        return cost[:-1]

    def _disprove(self, lp: Batch, cell: int, objective: int, plain: PlainLP, attempt: int) -> int:
        """Rays come from LPs of their own, which any solver can answer in the same way."""
        attempt, checks = max(attempt, 1), (self.scale, self.candidate)
        point = self.adapter(plain._replace(cost=np.zeros(lp.n)), attempt)
        if point is None:
            ray = self.adapter(_best_ray(_dual(plain)), attempt)
            if objective == 0 and ray and is_infeasible(lp, cell, ray[0], *checks):
                return INFEASIBLE
        else:
            ray = self.adapter(_best_ray(plain), attempt)
            if ray and is_unbounded(lp, cell, objective, point[0], ray[0], *checks):
                return UNBOUNDED
        return FAILED


def _dual(lp: PlainLP) -> PlainLP:
    n = len(lp.cost)
    opposite = np.empty(3, np.int8)
    opposite[[NONNEGATIVE, FREE, FIXED]] = NONNEGATIVE, FIXED, FREE
    kind = opposite[np.concatenate([lp.kind[n:], lp.kind[:n]])]
    return PlainLP(lp.constants, sp.csr_array(-lp.matrix.T), lp.cost, kind)


def _best_ray(lp: PlainLP) -> PlainLP:
    """The LP over the directions that stay feasible, cut off where the cost has fallen by 1."""
    matrix = sp.vstack([lp.matrix, sp.csr_array(lp.cost[None])], format="csr")
    constants = np.append(np.zeros_like(lp.constants), 1.0)
    return PlainLP(lp.cost, matrix, constants, np.append(lp.kind, np.int8(NONNEGATIVE)))
