"""The back ends. Each decides the cells of a batch that are NOT_RUN, with a certificate or FAILED,
and returns how many of them went to HiGHS."""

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

# The kernel pivots on a dense tableau. Up to the first size that wins on any LP; up to the second
# it wins unless the LP is sparse.
_SMALL, _LARGE, _DENSE = 40_000, 4_000_000, 0.1


def suits_kernel(m: int, n: int, entries: int) -> bool:
    return m * n <= _SMALL or (m * n <= _LARGE and entries >= _DENSE * m * n)


def _native(lp: Batch, out: Answers) -> int:
    if not suits_kernel(lp.m, lp.n, len(lp.column)):
        return _highs(lp, out)
    solve_batch(lp, Workspace.allocate(lp), out)
    failed = np.flatnonzero(out.status == FAILED).tolist()
    for cell in failed:
        solve_cells(lp, [cell], Highs(), out)
    return len(failed)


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


def kernel_is_loaded() -> bool:
    return bool(solve_batch.signatures)  # type: ignore[attr-defined]
