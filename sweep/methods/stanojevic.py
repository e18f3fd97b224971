"""Stanojević and Stanojević (2013), as Borza and Rambely describe it."""

from sweep.methods.cells import Cells, unless
from sweep.methods.region import Points
from sweep.methods.segment import least_epsilon_between
from sweep.model.cuts import LOWER, UPPER


def stanojevic(cells: Cells) -> Points:
    """The method names no point between the two ends' maximisers, so it is given the best one."""
    lower, upper = cells.favouring(LOWER), cells.favouring(UPPER)
    return unless(
        lower.status, Points(upper.status, least_epsilon_between(cells, lower.z, upper.z))
    )
