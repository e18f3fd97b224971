"""The least ε on S, at an efficient point, by the iteration of Crouzeix, Ferland and Schaible."""

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.methods.cells import Cells
from sweep.methods.efficiency import dominate, norm_near, raise_above
from sweep.methods.region import Points
from sweep.methods.segment import least_epsilon_between
from sweep.status import FAILED, NOT_ATTAINED, OPTIMAL
from sweep.tolerances import CERTIFIED, SAME_VALUE

_STEPS = 60  # it converges superlinearly, in a handful
_AIMED = 3  # this step aims at a forecast of the least ε, which mostly saves the next one
_WORTH_COPYING = 0.4  # the share of cells still going, below which they are taken apart


def exact(cells: Cells) -> Points:
    status, z = np.full(cells.region.count, OPTIMAL, np.int8), cells.maximisers[0].copy()
    short = ~cells.ideal
    if (short & ~cells.unique[0]).any():  # another maximiser may be among the first one's ties
        for other in cells.maximisers[1:]:
            ideal = short & (cells.epsilon(cells.values(other)) == 0)
            np.copyto(z, other, where=ideal)
            short &= ~ideal
    if short.all():
        return _minimise_epsilon(cells)
    if len(rest := np.flatnonzero(short)):  # elsewhere one point is best in every criterion
        status[rest], z[:, rest], _ = _minimise_epsilon(cells.take(rest))
    return Points(status, z)


def _minimise_epsilon(cells: Cells) -> Points:
    # The answer is often on the edge between two maximisers; then the first LP only confirms it.
    z = cells.maximisers[0]
    for other in cells.maximisers[1:]:
        z = least_epsilon_between(cells, z, other)
    status, z, tied = _descend(cells, z, cells.epsilon(cells.values(z)), norm_near(cells, z), 1)
    status[(status == OPTIMAL) & (z[-1] == 0)] = NOT_ATTAINED
    return Points(status, _make_efficient(cells, z, tied & (status == OPTIMAL)))


def _descend(
    cells: Cells, start: Floats, aim: Floats, norm: Floats, step: int, going: Flags | None = None
) -> tuple[Statuses, Floats, Flags]:
    """The status, the last point, and whether others tie with it.

    An ε is the least if the point that clears it by most just meets it. The aim is the ε of
    `start`, but for one step.
    """
    found = raise_above(cells, start, cells.best - aim, norm, going)
    z, tied, values = found.x, ~found.unique, cells.values(found.x)
    reached = cells.epsilon(values)
    # Each criterion is computed to its own precision; the coarsest limits that of ε.
    gain = (aim - reached) / (np.abs(cells.best).max(axis=0) + aim)
    status = np.full(len(gain), FAILED, np.int8)
    status[(gain >= -CERTIFIED) & (gain <= SAME_VALUE)] = OPTIMAL
    again = ((np.abs(gain) if step == _AIMED else gain) > SAME_VALUE) & (step < _STEPS)
    if step + 1 == _AIMED and len(values) == 2 and again.any():
        reached = _forecast(cells.best - cells.values(start), cells.best - values, reached)
    if again.mean() > _WORTH_COPYING:
        later = _descend(cells, z, reached, norm, step + 1, again)
        np.copyto(status, later[0], where=again)
        np.copyto(z, later[1], where=again)
        np.copyto(tied, later[2], where=again)
    elif len(rest := np.flatnonzero(again)):
        start, norm = z.take(rest, axis=1), norm.take(rest, axis=1)
        later = _descend(cells.take(rest), start, reached[rest], norm, step + 1)
        status[rest], z[:, rest], tied[rest] = later
    return status, z, tied


def _forecast(before: Floats, now: Floats, reached: Floats) -> Floats:
    """Where two shortfalls (2, cell) that move in opposite ways would meet, by the secant rule."""
    first, second = now - before
    opposite = first * second < 0
    share = np.divide(first, first - second, out=np.zeros(len(first)), where=opposite)
    return np.where(opposite, np.clip(now[0] + share * (now[1] - now[0]), 0, reached), reached)


def _make_efficient(cells: Cells, z: Floats, tied: Flags) -> Floats:
    """Where several points share the least ε, move on for as long as one dominates."""
    for _ in range(_STEPS):
        if not tied.any():
            break
        efficient, better = dominate(cells, z, tied)
        tied = efficient == 0
        z = np.where(tied, better, z)
    return z
