"""The back ends. Each decides the cells of a batch that are NOT_RUN, with a certificate or FAILED,
and returns how many of them went to HiGHS."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep.engine.external import External
from sweep.engine.highs import Highs
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.loop import Workspace, solve_batch
from sweep.engine.plain import Adapter
from sweep.engine.reference import solve_with_cvxpy
from sweep.engine.sparse.driver import solve_sparse
from sweep.engine.starts import Hints
from sweep.status import FAILED, NOT_RUN

# The dense kernel pivots on a whole tableau, so it wins where that is small or mostly full.
SMALL_TABLEAU, _FULL, _LARGEST_TABLEAU = 1500, 0.3, 4_000_000

_KEPT, _KEPT_TABLEAU = 16, 50_000  # workspaces for each thread, and the largest worth keeping
_thread = threading.local()


def is_large(m: int, n: int, entries: int) -> bool:
    """Whether an LP goes to the sparse kernel."""
    return m * n > SMALL_TABLEAU and (entries < _FULL * m * n or m * n > _LARGEST_TABLEAU)


def _native(lp: Batch, out: Answers, hints: Hints) -> int:
    if is_large(lp.m, lp.n, int(lp.row_start[lp.m])):
        solve_sparse(lp, out, hints)
    else:
        solve_batch(lp, _workspace(lp), out)
    return _one_by_one(lp, Highs, out, FAILED)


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


def _one_by_one(lp: Batch, adapter: Callable[[], Adapter], out: Answers, status: int) -> int:
    if cells := np.flatnonzero(out.status == status).tolist():
        external = External(lp, adapter())
        for cell in cells:
            external.solve(cell, out)
    return len(cells)


def _highs(lp: Batch, out: Answers, _: Hints) -> int:
    return _one_by_one(lp, Highs, out, NOT_RUN)


def _cvxpy(lp: Batch, out: Answers, _: Hints) -> int:
    return _one_by_one(lp, lambda: solve_with_cvxpy, out, NOT_RUN)


class Backend(NamedTuple):
    solve: Callable[[Batch, Answers, Hints], int]
    public: bool  # whether its data comes from cvxpy's public interface, not the compiled map
    most_cells: int  # in a chunk, so that one takes no more than seconds


BACKENDS = {
    "native": Backend(_native, public=False, most_cells=32_768),
    "highs": Backend(_highs, public=False, most_cells=512),
    "cvxpy": Backend(_cvxpy, public=True, most_cells=32),
}
