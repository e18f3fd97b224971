"""Drive another LP solver, cell by cell: scale for it, break ties, and certify its answers."""

import numpy as np

from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import FIXED, Batch
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import WIDTH
from sweep.engine.kernel.scaling import ATTEMPTS, Scale, has_drifted, rescale
from sweep.engine.kernel.verdicts import is_infeasible, is_optimal, is_unbounded
from sweep.engine.plain import Adapter, Cone, ScaledCell
from sweep.engine.precise import solve_precisely
from sweep.engine.refinement import refinements
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sweep.tolerances import RESIDUE


class External:
    """Solves cells of one batch through an adapter."""

    def __init__(self, lp: Batch, adapter: Adapter) -> None:
        self.lp, self.adapter = lp, adapter
        self.scale, self.candidate = Scale.allocate(lp), Candidate.allocate(lp)
        self._scaled = False
        self._data = ScaledCell(lp)

    def solve(self, cell: int, out: Answers) -> None:
        for attempt in range(ATTEMPTS):
            if attempt or not self._scaled or has_drifted(self.lp, cell, self.scale):
                rescale(self.lp, cell, self.scale, attempt)
                self._scaled = True
            finite = self._data.load(cell, self.scale)
            out.status[cell] = self._attempt(cell, attempt, out) if finite else FAILED
            if out.status[cell] != FAILED:
                return
        out.status[cell] = solve_precisely(self.lp, cell, out)

    def _attempt(self, cell: int, attempt: int, out: Answers) -> int:
        """Take the objectives in turn, each on the optimal face of those before it."""
        lp, c = self.lp, self.candidate
        lane = max(0, cell + WIDTH - lp.cells)
        for objective in range(lp.objectives):
            cone, found = self._data.cone(objective, lp.kind), None
            for found in refinements(cone, self.adapter, attempt):
                if is_optimal(lp, cell, objective, *found, self.scale, c):
                    break
            else:
                if objective == lp.objectives - 1:
                    break
                return FAILED if found else self._disprove(lp, cell, objective, cone, attempt)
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

    def _disprove(self, lp: Batch, cell: int, objective: int, cone: Cone, attempt: int) -> int:
        """Rays come from LPs of their own, which any solver can answer in the same way."""
        attempt, checks = max(attempt, 1), (self.scale, self.candidate)
        points = list(refinements(cone._replace(cost=np.zeros(lp.n)), self.adapter, attempt))
        if points:
            for ray, _ in refinements(cone.best_ray(), self.adapter, attempt):
                if is_unbounded(lp, cell, objective, points[-1][0], ray, *checks):
                    return UNBOUNDED
        elif objective == 0:
            for ray, _ in refinements(cone.dual().best_ray(), self.adapter, attempt):
                if is_infeasible(lp, cell, ray, *checks):
                    return INFEASIBLE
        return FAILED
