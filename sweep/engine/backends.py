"""The back ends. Each decides the cells of a batch that are NOT_RUN, with a certificate or FAILED,
and returns how many of them went to HiGHS."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.engine.external import External
from sweep.engine.highs import Highs
from sweep.engine.kernel.basis import Answers, Block
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.loop import Workspace, solve_batch, spread_basis
from sweep.engine.plain import Adapter
from sweep.engine.reference import solve_with_cvxpy
from sweep.status import FAILED, NOT_RUN, OPTIMAL

# The kernel pivots on a dense tableau, and factors a block no larger than the LP's shorter side.
# It wins where that side is short, or the LP is dense anyway. HiGHS takes the rest.
_SHORT_SIDE, _DENSE, _LARGEST_TABLEAU = 200, 0.1, 4_000_000
_LONGEST_PAUSE = 16  # cells between tries of a basis from HiGHS, where those keep missing

_KEPT, _KEPT_TABLEAU = 16, 50_000  # workspaces for each thread, and the largest worth keeping
_thread = threading.local()


def _native(lp: Batch, out: Answers) -> int:
    sparse = min(lp.m, lp.n) > _SHORT_SIDE and len(lp.column) < _DENSE * lp.m * lp.n
    if sparse or lp.m * lp.n > _LARGEST_TABLEAU:
        return _large(lp, out)
    solve_batch(lp, _workspace(lp), out)
    failed = np.flatnonzero(out.status == FAILED).tolist()
    if failed:
        external = External(lp, Highs())
        for cell in failed:
            external.solve(cell, out, hot=False)
    return len(failed)


def _large(lp: Batch, out: Answers) -> int:
    """HiGHS pivots, hot. The kernel still tries each small basis on the cells that follow."""
    highs, count, misses, pause = Highs(), 0, 0, 0
    external, block = External(lp, highs), Block.allocate(lp, _SHORT_SIDE)
    c, scale = external.candidate, external.scale
    for cell in range(lp.cells):
        if out.status[cell] != NOT_RUN:
            continue
        external.solve(cell, out)
        count, pause = count + 1, pause - 1
        if out.status[cell] == OPTIMAL and pause < 0:
            basic, fitted = highs.basic_variables(), False
            columns, tight = basic[basic >= 0], np.setdiff1d(np.arange(lp.m), -1 - basic)
            if (k := len(columns)) == len(tight) <= _SHORT_SIDE:
                c.columns[:k], c.rows[:k] = columns, tight
                fitted = spread_basis(lp, cell + 1, k, c, block, scale, out)
            misses = 0 if fitted else misses + 1
            pause = min(misses // 2, _LONGEST_PAUSE)
    return count


def _workspace(lp: Batch) -> Workspace:
    """Making one holds the GIL while hundreds of small LPs could run, so threads keep theirs."""
    if lp.m * lp.n > _KEPT_TABLEAU:
        return Workspace.allocate(lp)
    kept = vars(_thread).setdefault("workspaces", {})
    shape = (lp.m, lp.n, lp.objectives, len(lp.column))
    if shape not in kept:
        if len(kept) == _KEPT:
            kept.clear()
        kept[shape] = Workspace.allocate(lp)
    return kept[shape]


def _one_by_one(lp: Batch, adapter: Adapter, out: Answers) -> int:
    external, cells = External(lp, adapter), np.flatnonzero(out.status == NOT_RUN).tolist()
    for cell in cells:
        external.solve(cell, out)
    return len(cells)


def _highs(lp: Batch, out: Answers) -> int:
    return _one_by_one(lp, Highs(), out)


def _cvxpy(lp: Batch, out: Answers) -> int:
    return _one_by_one(lp, solve_with_cvxpy, out)


class Backend(NamedTuple):
    solve: Callable[[Batch, Answers], int]
    public: bool  # whether its data comes from cvxpy's public interface, not the compiled map
    most_cells: int  # in a chunk, so that one takes no more than seconds


BACKENDS = {
    "native": Backend(_native, public=False, most_cells=16_384),
    "highs": Backend(_highs, public=False, most_cells=512),
    "cvxpy": Backend(_cvxpy, public=True, most_cells=32),
}
