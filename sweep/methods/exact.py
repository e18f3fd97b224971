"""The least ε on S, at an efficient point, by the iteration of Crouzeix, Ferland and Schaible."""

import numpy as np

from sweep.arrays import Flags, Floats
from sweep.methods.cells import Cells
from sweep.methods.efficiency import dominate, raise_above
from sweep.methods.region import Points
from sweep.methods.segment import least_epsilon_between
from sweep.status import FAILED, NOT_ATTAINED, OPTIMAL
from sweep.tolerances import CERTIFIED, SAME_VALUE

_STEPS = 60  # it converges superlinearly, in a handful


def exact(cells: Cells) -> Points:
    status, z = np.full(cells.region.count, OPTIMAL, np.int8), cells.maximisers[0].copy()
    short = ~cells.ideal
    if (short & ~cells.unique[0]).any():  # another maximiser may be among the first one's ties
        for other in cells.maximisers[1:]:
            ideal = short & (cells.epsilon(cells.values(other)) == 0)
            np.copyto(z, other, where=ideal)
            short &= ~ideal
    if len(rest := np.flatnonzero(short)):  # elsewhere one point is best in every criterion
        status[rest], z[:, rest], _ = _minimise_epsilon(cells.take(rest))
    return Points(status, z)


def _minimise_epsilon(cells: Cells) -> Points:
    # The answer is often on the edge between two maximisers; then the first LP only confirms it.
    z = cells.maximisers[0]
    for other in cells.maximisers[1:]:
        z = least_epsilon_between(cells, z, other)
    status = np.full(z.shape[1], FAILED, np.int8)
    tied = np.zeros(z.shape[1], bool)
    going, some = np.arange(z.shape[1]), cells
    epsilon = cells.epsilon(cells.values(z))
    for _ in range(_STEPS):
        found = raise_above(some, z[:, going], some.best - epsilon)
        reached = some.epsilon(some.values(found.x))
        z[:, going], tied[going] = found.x, ~found.unique
        # Each criterion is computed to its own precision; the coarsest limits that of ε.
        gain = (epsilon - reached) / (np.abs(some.best).max(axis=0) + epsilon)
        status[going[(gain >= -CERTIFIED) & (gain <= SAME_VALUE)]] = OPTIMAL
        falling = np.flatnonzero(gain > SAME_VALUE)
        if not len(falling):
            break
        going, some, epsilon = going[falling], some.take(falling), reached[falling]
    status[(status == OPTIMAL) & (z[-1] == 0)] = NOT_ATTAINED
    return Points(status, _make_efficient(cells, z, tied & (status == OPTIMAL)))


def _make_efficient(cells: Cells, z: Floats, tied: Flags) -> Floats:
    """Where several points share the least ε, move on for as long as one dominates."""
    for _ in range(_STEPS):
        if not tied.any():
            break
        efficient, better = dominate(cells, z, tied)
        tied = efficient == 0
        z = np.where(tied, better, z)
    return z
