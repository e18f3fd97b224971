"""The back ends. Each decides the cells of a batch that are NOT_RUN, with a certificate or FAILED,
and returns how many of them went to HiGHS."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.engine.external import solve_cells
from sweep.engine.highs import Highs
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.loop import Workspace, solve_batch
from sweep.engine.reference import solve_with_cvxpy
from sweep.status import FAILED, NOT_RUN

# The kernel pivots on a dense tableau, and factors a block no larger than the LP's shorter side.
# It wins where that side is short, or the LP is dense anyway. HiGHS takes the rest.
_SHORT_SIDE, _DENSE, _LARGEST_TABLEAU = 200, 0.1, 4_000_000

_KEPT, _KEPT_TABLEAU = 16, 50_000  # workspaces for each thread, and the largest worth keeping
_thread = threading.local()


def _native(lp: Batch, out: Answers) -> int:
    sparse = min(lp.m, lp.n) > _SHORT_SIDE and len(lp.column) < _DENSE * lp.m * lp.n
    if sparse or lp.m * lp.n > _LARGEST_TABLEAU:
        return _highs(lp, out)
    solve_batch(lp, _workspace(lp), out)
    failed = np.flatnonzero(out.status == FAILED).tolist()
    for cell in failed:
        solve_cells(lp, [cell], Highs(), out)
    return len(failed)


def _workspace(lp: Batch) -> Workspace:
    """Making one holds the GIL for as long as hundreds of small LPs take, so threads keep theirs."""
    if lp.m * lp.n > _KEPT_TABLEAU:
        return Workspace.allocate(lp)
    kept = vars(_thread).setdefault("workspaces", {})
    shape = (lp.m, lp.n, lp.objectives, len(lp.column))
    if shape not in kept:
        if len(kept) == _KEPT:
            kept.clear()
        kept[shape] = Workspace.allocate(lp)
    return kept[shape]


def _highs(lp: Batch, out: Answers) -> int:
    cells = np.flatnonzero(out.status == NOT_RUN).tolist()
    solve_cells(lp, cells, Highs(), out)
    return len(cells)


def _cvxpy(lp: Batch, out: Answers) -> int:
    cells = np.flatnonzero(out.status == NOT_RUN).tolist()
    solve_cells(lp, cells, solve_with_cvxpy, out)
    return len(cells)


class Backend(NamedTuple):
    solve: Callable[[Batch, Answers], int]
    public: bool  # whether its data comes from cvxpy's public interface, not the compiled map
    most_cells: int  # in a chunk, so that one takes no more than seconds


BACKENDS = {
    "native": Backend(_native, public=False, most_cells=16_384),
    "highs": Backend(_highs, public=False, most_cells=512),
    "cvxpy": Backend(_cvxpy, public=True, most_cells=32),
}
