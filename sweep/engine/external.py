"""Drive another LP solver, one cell at a time: scale for it, break ties, and certify its answers."""

from collections.abc import Iterable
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


_ATTEMPTS = 3


def solve_cells(lp: Batch, cells: Iterable[int], adapter: Adapter, out: Answers) -> None:
    scale, candidate = Scale.allocate(lp), Candidate.allocate(lp)
    for count, cell in enumerate(cells):
        for attempt in range(_ATTEMPTS):
            if attempt or not count:
                rescale(lp, cell, scale)
            out.status[cell] = _Cell(lp, cell, scale, candidate, adapter, attempt).solve(out)
            if out.status[cell] != FAILED:
                break


class _Cell:
    """One attempt at one LP."""

    def __init__(
        self, lp: Batch, cell: int, scale: Scale, c: Candidate, adapter: Adapter, attempt: int
    ) -> None:
        self.lp, self.cell, self.scale, self.candidate = lp, cell, scale, c
        self.adapter, self.attempt = adapter, attempt
        self.entries = np.empty(len(lp.column))
        scaled_entries(lp, cell, scale, self.entries)
        end = lp.row_start[lp.m]
        linear = lp.column[:end] < lp.n
        starts = np.concatenate([[0], np.cumsum(linear)])[lp.row_start[: lp.m + 1]]
        stored = (self.entries[:end][linear], lp.column[:end][linear].astype(np.int32), starts)
        self.matrix = sp.csr_array(stored, shape=(lp.m, lp.n))
        self.constants = np.zeros(lp.m)
        last = slice(lp.column_start[lp.n], None)
        self.constants[lp.column_row[last]] = self.entries[lp.column_entry[last]]

    def solve(self, out: Answers) -> int:
        """Take the objectives in turn, each on the optimal face of those before it."""
        lp, cell, c = self.lp, self.cell, self.candidate
        if not np.isfinite(self.entries).all():
            return FAILED
        lane = max(0, cell + WIDTH - lp.cells)
        for objective in range(lp.objectives):
            plain = PlainLP(self._cost(objective), self.matrix, self.constants, lp.kind)
            found = self.adapter(plain, self.attempt)
            if found is None or not is_optimal(lp, cell, objective, *found, self.scale, c):
                if objective == lp.objectives - 1:
                    break
                return self._prove_no_optimum(lp, objective, plain) if found is None else FAILED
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
        cost[lp.column[stored]] = self.entries[stored]
        return cost[:-1]

    def _prove_no_optimum(self, lp: Batch, objective: int, plain: PlainLP) -> int:
        """Rays come from LPs of their own, which any solver can answer in the same way."""
        attempt, checks = max(self.attempt, 1), (self.scale, self.candidate)
        point = self.adapter(plain._replace(cost=np.zeros(lp.n)), attempt)
        if point is None:
            ray = self.adapter(_best_ray(_dual(plain)), attempt)
            if objective == 0 and ray and is_infeasible(lp, self.cell, ray[0], *checks):
                return INFEASIBLE
        else:
            ray = self.adapter(_best_ray(plain), attempt)
            if ray and is_unbounded(lp, self.cell, objective, point[0], ray[0], *checks):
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
