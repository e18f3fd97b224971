"""Run the sparse kernel on a batch: find it a start, give it room, and try again what fails."""

import threading

import numpy as np

from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.lanes import WIDTH
from sweep.engine.kernel.scaling import ATTEMPTS, Scale, rescale
from sweep.engine.sparse.cold import first_start
from sweep.engine.sparse.core import Core, core_of, feed_of
from sweep.engine.sparse.elimination import OUT_OF_ROOM
from sweep.engine.sparse.loop import Workspace, solve_batch
from sweep.engine.sparse.vertex import CAREFUL, PIVOTS, PRICE
from sweep.engine.starts import Hints, Start
from sweep.status import FAILED, NOT_RUN

_ROOM, _MORE_ROOM = 8, 4  # for the factors, as a multiple of the matrix; and how it grows
_HOPELESS = 4  # cells that fail in all units, after which the other failures are left too
_KEPT = 8  # workspaces for each thread
_thread = threading.local()


def solve_sparse(lp: Batch, out: Answers, hints: Hints) -> None:
    """Decide the cells that are NOT_RUN, as FAILED if need be."""
    cell, (core, values) = int((out.status == NOT_RUN).argmax()), core_of(lp, out.status)
    start = hints.own or first_start(lp, core, cell, hints)
    variables = np.concatenate([np.arange(lp.n), lp.n + core.row])
    state, ray = start.state[variables], start.ray.copy()
    hints.found = Start(start.state.copy(), start.scale, ray)
    stretch = hints.stretch if hints.stretch >= WIDTH else lp.cells  # a window is not left empty

    def run(scale: Scale, careful: bool) -> None:
        room = _ROOM * (len(core.column_row) + core.m + 8)
        while True:
            w = _workspace(lp, core, room)
            tally = w.vertex.tally
            tally[:], tally[CAREFUL] = 0, careful
            w.claims.escape[: lp.n] = ray * scale.weight[: lp.n]
            feed = feed_of(lp, core, values, scale, w.window)
            solve_batch(lp, core, feed, scale, state, stretch, w, out)
            ray[:] = w.claims.escape[: lp.n] * scale.unit[: lp.n]
            hints.pivots += int(tally[PIVOTS])
            if tally[PRICE] != OUT_OF_ROOM:
                return
            room *= _MORE_ROOM

    run(start.scale, careful=False)
    hints.found.state[variables] = state
    for _ in range(_HOPELESS):
        # New units are fitted to the first failure, and in another way if that fails again.
        attempt = 1
        while len(failed := cell + np.flatnonzero(out.status[cell:] == FAILED)):
            cell, scale = int(failed[0]), Scale.allocate(lp)
            out.status[failed] = NOT_RUN
            rescale(lp, cell, scale, attempt)
            run(scale, careful=True)
            attempt = attempt + 1 if out.status[cell] == FAILED else 1
            if attempt == ATTEMPTS:
                break
        else:
            return
        cell += 1


def _workspace(lp: Batch, core: Core, room: int) -> Workspace:
    """Threads keep their last few, each with its core so that the core's id stays its own."""
    kept = vars(_thread).setdefault("workspaces", {})
    if (id(core), room) not in kept:
        if len(kept) == _KEPT:
            del kept[next(iter(kept))]
        kept[id(core), room] = core, Workspace.allocate(lp, core, room)
    return kept[id(core), room][1]
