"""Clarabel, called directly: one solver for a run of cells, whose data is updated."""

from typing import NamedTuple

import clarabel
import numpy as np

from sweep.arrays import Statuses
from sweep.engine.conic.cones import Cones
from sweep.engine.conic.data import Data, Point, Structure
from sweep.status import INFEASIBLE, OPTIMAL, UNBOUNDED

_CLAIMS = {
    "PrimalInfeasible": INFEASIBLE,
    "AlmostPrimalInfeasible": INFEASIBLE,
    "DualInfeasible": UNBOUNDED,
    "AlmostDualInfeasible": UNBOUNDED,
}


class Effort(NamedTuple):
    tolerance: float
    refine: bool = True  # each linear solve, which doubles the time; second-order cones always do
    equilibrate: bool = False  # Clarabel's own scaling, which needs a new solver for each cell


def call_clarabel(structure: Structure, data: Data, effort: Effort) -> tuple[Statuses, Point]:
    """What Clarabel claims of each cell, and its last iterate, however it ended.

    Without its own scaling, a solver keeps nothing of one cell for the next.
    """
    cones, (pattern, entries) = structure.cones, structure.unrotated
    parts = {"P": data.P, "q": data.q, "A": entries @ data.A, "b": cones.unrotate @ data.b}
    moving = {name: part.T for name, part in parts.items() if (part != part[:, :1]).any()}
    (m, n), count = pattern.shape, data.q.shape[1]
    claims = np.full(count, OPTIMAL, np.int8)
    x, s, z = (np.full((count, size), np.nan) for size in (n, m, m))
    finite = np.all([np.isfinite(part).all(axis=0) for part in parts.values()], axis=0)
    solver, settings, kinds = None, _settings(effort, cones), list(cones.for_clarabel())
    for cell in np.flatnonzero(finite).tolist():
        try:
            if solver is None or effort.equilibrate:
                P, q, A, b = (part[:, cell].copy() for part in parts.values())
                P, A = structure.P.matrix(P), pattern.matrix(A)
                solver = clarabel.DefaultSolver(P, q, A, b, kinds, settings)
            elif moving:
                solver.update(**{name: part[cell].tolist() for name, part in moving.items()})
            answer = solver.solve()
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
                raise
            solver = None
            continue
        claims[cell] = _CLAIMS.get(str(answer.status), OPTIMAL)
        x[cell], s[cell], z[cell] = answer.x, answer.s, answer.z
    return claims, Point(x.T, cones.rotate @ s.T, cones.unrotate @ z.T)


def _settings(effort: Effort, cones: Cones) -> "clarabel.DefaultSettings":
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.presolve_enable = False  # this and the next forbid updates
    settings.chordal_decomposition_enable = effort.equilibrate
    settings.equilibrate_enable = effort.equilibrate
    stalls = any(cone.kind in ("second-order", "rotated") for cone in cones.curved)
    settings.iterative_refinement_enable = effort.refine or stalls
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = effort.tolerance
    settings.tol_infeas_rel = effort.tolerance * 1e-3
    return settings
