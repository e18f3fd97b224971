"""Run the sparse kernel on a batch: find it a start, give it room, and try again what fails."""

import threading

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.engine.highs import last_basis
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.scaling import ATTEMPTS, Scale, rescale
from sweep.engine.plain import ScaledCell
from sweep.engine.sparse.core import Core, core_of, feed_of
from sweep.engine.sparse.elimination import OUT_OF_ROOM
from sweep.engine.sparse.loop import Workspace, solve_batch
from sweep.engine.sparse.vertex import AT_LOWER, AT_UPPER, BASIC, CAREFUL, PIVOTS, PRICE
from sweep.engine.starts import Hints, Start
from sweep.status import FAILED, NOT_RUN

COLD_ROWS = 300  # from so many, HiGHS with presolve finds a first basis sooner than we do

_ROOM, _MORE_ROOM = (
    8,
    4,
)  # for the factors, as a multiple (2 or more) of the matrix; and how it grows
_HOPELESS = 4  # cells that fail in all units, after which the other failures are left too
_KEPT = 8  # workspaces for each thread
_thread = threading.local()


def solve_sparse(lp: Batch, out: Answers, hints: Hints) -> None:
    """Decide the cells that are NOT_RUN, as FAILED if need be."""
    cell, (core, values) = int((out.status == NOT_RUN).argmax()), core_of(lp, out.status)
    start = hints.own or _first_start(lp, core, cell, hints.near)
    variables = np.concatenate([np.arange(lp.n), lp.n + core.row])
    state, hints.found = start.state[variables], start._replace(state=start.state.copy())

    def run(scale: Scale, careful: bool) -> None:
        room = _ROOM * (len(core.column_row) + core.m + 8)
        while True:
            w = _workspace(lp, core, room)
            tally = w.vertex.tally
            tally[:], tally[CAREFUL] = 0, careful
            solve_batch(lp, core, feed_of(lp, core, values, scale, w.window), scale, state, w, out)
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


def _first_start(lp: Batch, core: Core, cell: int, near: Start | None) -> Start:
    scale = Scale.allocate(lp)
    rescale(lp, cell, scale, 0)
    # HiGHS scales for itself, and better, as long as it drops no entry for its size.
    sizes = scale.fitted[scale.fitted > 0]
    units = Scale.allocate(lp) if ((sizes > 1e-8) & (sizes < 1e12)).all() else scale
    if core.m >= COLD_ROWS and (data := ScaledCell(lp)).load(cell, units):
        basic = last_basis(data.cone(0, lp.kind).plain())
        if basic is not None:
            return Start(_states(basic, core, data.matrix.sum(axis=1)), scale)
    if near is not None:
        return Start(near.state, scale)
    return Start(np.repeat(np.array([AT_LOWER, BASIC], np.int8), [lp.n, lp.m]), scale)


def _states(basic: Flags, core: Core, slopes: Floats) -> Statuses:
    """A column whose bound's row is tight is outside the basis, at that bound."""
    state = np.where(basic, np.int8(BASIC), np.int8(AT_LOWER))
    tight = ~basic[core.n + core.bound_row]
    state[core.bound_column[tight]] = np.where(
        slopes[core.bound_row[tight]] > 0, AT_LOWER, AT_UPPER
    )
    return state
