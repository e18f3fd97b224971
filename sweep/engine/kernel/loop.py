"""Solve a batch: try the bases that neighbours used, and pivot only where none fits."""

from typing import NamedTuple

import numpy as np

from sweep.arrays import Ints
from sweep.engine.kernel import part, simplex, tableau
from sweep.engine.kernel.basis import Answers, Block, try_basis
from sweep.engine.kernel.batch import Batch, Indices
from sweep.engine.kernel.certificate import Candidate
from sweep.engine.kernel.lanes import WIDTH
from sweep.engine.kernel.part import Part
from sweep.engine.kernel.scaling import ATTEMPTS, Scale, has_drifted, rescale
from sweep.engine.kernel.tableau import Tableau
from sweep.engine.kernel.verdicts import is_infeasible, is_unbounded
from sweep.jit import inline, kernel, routine
from sweep.records import record
from sweep.status import FAILED, INFEASIBLE, NOT_RUN, OPTIMAL, UNBOUNDED
from sweep.tolerances import NOISE, RESIDUAL, REUSED

_ROUNDS = 4  # on a part of the LP, before the whole is loaded
_RECALLED = 4  # bases kept for another try
_FIRST, _MISS, _HIT, _PIVOT, _MOST = 24, -4, 12, 1, 256  # the credit for trying them, and its moves


@record
class Recent(NamedTuple):
    """The last few bases that gave an optimum."""

    order: Ints  # (_RECALLED,): their places, the latest first
    size: Ints  # (_RECALLED,): k
    columns: Indices  # (_RECALLED, k)
    rows: Indices  # (_RECALLED, k)

    @classmethod
    def allocate(cls, lp: Batch) -> "Recent":
        members = np.zeros((2, _RECALLED, min(lp.m, lp.n)), np.uint32)
        return cls(np.arange(_RECALLED), np.zeros(_RECALLED, np.int64), *members)


@record
class Workspace(NamedTuple):
    candidate: Candidate
    block: Block
    scale: Scale
    tableau: Tableau
    recent: Recent
    part: Part

    @classmethod
    def allocate(cls, lp: Batch) -> "Workspace":
        return cls(
            Candidate.allocate(lp),
            Block.allocate(lp, min(lp.m, lp.n)),
            Scale.allocate(lp),
            Tableau.allocate(lp),
            Recent.allocate(lp),
            Part.allocate(lp),
        )


@kernel
def solve_batch(lp: Batch, w: Workspace, out: Answers) -> int:
    """Decide every cell that is NOT_RUN, as FAILED if need be. Returns how many needed pivots."""
    pivoted, credit = 0, _FIRST
    hit = _HIT if lp.m * lp.n < w.part.smallest else -_MISS  # a part is cheap to pivot on
    tried = 0  # the latest basis has been tried on every open cell before this one
    for place in range(_RECALLED):  # the workspace may have served another batch
        w.recent.size[place] = 0
    part.clear(lp, w.part)
    for cell in range(lp.cells):
        if out.status[cell] != NOT_RUN:
            continue
        for age in range(1 if cell < tried else 0, min(pivoted, _RECALLED) if credit > 0 else 1):
            k = _recall(w, age)
            found = try_basis(
                lp, cell, k, REUSED, False, NOISE[0], w.candidate, w.block, w.scale, out
            )
            if age > 0:
                credit = min(credit + (hit if found else _MISS), _MOST)
            if found:
                _remember(w, age, k)
                break
        if out.status[cell] == NOT_RUN:
            pivoted, credit = pivoted + 1, credit + _PIVOT
            for attempt in range(ATTEMPTS):
                if attempt or pivoted == 1:
                    rescale(lp, cell, w.scale, attempt)
                if attempt == 0 and pivoted > 1 and _pivot_on_part(lp, cell, w, out):
                    break
                if _pivot(lp, cell, 0 if attempt else _recall(w, 0), True, w, out):
                    break
            else:
                out.status[cell] = FAILED
        if out.status[cell] == OPTIMAL:
            tried = cell + WIDTH
    return pivoted


@inline
def _pivot_on_part(lp: Batch, cell: int, w: Workspace, out: Answers) -> bool:
    """Try the rows and columns of recent optima, and add those that the certificate misses."""
    k, found = _recall(w, 0), False
    if part.is_promising(lp, k, w.candidate, w.part):
        for _ in range(_ROUNDS):
            found = _pivot(lp, cell, k, False, w, out)
            if found or not part.admit(lp, cell, w.candidate, w.part):
                break
            k = tableau.extract(lp, w.candidate, w.tableau)
        part.conclude(lp, found, w.part)
    return found


@routine
def _pivot(lp: Batch, cell: int, k: int, whole: bool, w: Workspace, out: Answers) -> bool:
    """Run the simplex from the candidate's basis. Returns whether its answer was certified."""
    t, c = w.tableau, w.candidate
    if not tableau.load(lp, cell, w.scale, w.part.whole if whole else w.part.member, t):
        return False
    tableau.install(lp, k, c, t)
    status, objective = simplex.optimise(lp, t)
    k = tableau.extract(lp, c, t)
    if status == OPTIMAL:
        for noise in NOISE:
            if try_basis(lp, cell, k, RESIDUAL, whole, noise, c, w.block, w.scale, out):
                _remember(w, _RECALLED - 1, k)
                part.keep(lp, k, c, w.part)
                return True
            if not whole:
                break
    elif has_drifted(lp, cell, w.scale):  # a ray is only as good as its units
        return False
    elif (status == INFEASIBLE and is_infeasible(lp, cell, t.ray, w.scale, c)) or (
        status == UNBOUNDED and is_unbounded(lp, cell, objective, t.point, t.ray, w.scale, c)
    ):
        out.status[cell] = status
        part.keep(lp, k, c, w.part)
        return True
    return False


@inline
def _recall(w: Workspace, age: int) -> int:
    """Make a recent basis the candidate's. Returns its k."""
    place = w.recent.order[age]
    for a in range(w.recent.size[place]):
        w.candidate.columns[a] = w.recent.columns[place, a]
        w.candidate.rows[a] = w.recent.rows[place, a]
    return w.recent.size[place]


@inline
def _remember(w: Workspace, age: int, k: int) -> None:
    """Keep the candidate's basis as the latest, in the place of the one of that age."""
    order = w.recent.order
    place = order[age]
    for older in range(age, 0, -1):
        order[older] = order[older - 1]
    order[0], w.recent.size[place] = place, k
    for a in range(k):
        w.recent.columns[place, a] = w.candidate.columns[a]
        w.recent.rows[place, a] = w.candidate.rows[a]
