"""A start for an LP whose like has not been solved before."""

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.engine.highs import last_basis, quick_optimum
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.scaling import Scale, rescale
from sweep.engine.plain import ScaledCell
from sweep.engine.sparse.core import Core
from sweep.engine.sparse.vertex import AT_LOWER, AT_UPPER, BASIC
from sweep.engine.starts import Hints, Start

COLD_ROWS = 1500  # from so many, HiGHS with presolve finds a first basis sooner than we do


def first_start(lp: Batch, core: Core, cell: int, hints: Hints) -> Start:
    scale, ray = Scale.allocate(lp), np.zeros(lp.n)
    rescale(lp, cell, scale, 0)
    state = np.repeat(np.array([AT_LOWER, BASIC], np.int8), [lp.n, lp.m])
    if hints.other is not None:
        state = np.where(hints.other >= 0, hints.other, state)
    if core.m < COLD_ROWS or hints.is_near:
        return Start(state, scale, ray)

    # HiGHS scales for itself, and better, as long as it drops no entry for its size.
    sizes, data = scale.fitted[scale.fitted > 0], ScaledCell(lp)
    units = Scale.allocate(lp) if ((sizes > 1e-8) & (sizes < 1e12)).all() else scale
    if not data.load(cell, units):
        return Start(state, scale, ray)
    cone = data.cone(0, lp.kind)
    basic = last_basis(cone.plain()) if hints.other is None else None
    if basic is None:
        # A cost that is minimised seldom has a greatest value, and presolve alone shows the ray.
        found = quick_optimum(cone.best_ray().plain())
        if found is not None and cone.cost @ found < -0.5:
            ray = found * units.unit[: lp.n]
            if hints.other is None:
                basic = last_basis(cone._replace(cost=np.zeros(lp.n)).plain())
        elif hints.other is not None:
            basic = last_basis(cone.plain())
    return Start(state if basic is None else _states(basic, core, data.matrix.sum(1)), scale, ray)


def _states(basic: Flags, core: Core, slopes: Floats) -> Statuses:
    """A column whose bound's row is tight is outside the basis, at that bound."""
    state = np.where(basic, np.int8(BASIC), np.int8(AT_LOWER))
    tight = ~basic[core.n + core.bound_row]
    rising = slopes[core.bound_row[tight]] > 0
    state[core.bound_column[tight]] = np.where(rising, AT_LOWER, AT_UPPER)
    return state
