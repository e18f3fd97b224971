"""The ranking approach that Borza and Rambely argue against, with Yager's index."""

import numpy as np

from sweep.methods.cells import Cells, unless
from sweep.methods.extremes import make_positive
from sweep.methods.region import Points, points_of
from sweep.status import OPTIMAL


def yager(cells: Cells) -> Points:
    """Each coefficient of N and D becomes its index, and that one ratio is maximised on S."""
    assert cells.indices is not None
    top, bottom = cells.indices()
    N, D = np.stack([top] * 3), np.stack([bottom] * 2)
    status = np.full(cells.region.count, OPTIMAL, np.int8)
    make_positive(cells.region, N, D, status)  # an index may lie outside a high level's cut
    return unless(status, points_of(cells.region.maximise([N[0]], D[0], status == OPTIMAL)))
