"""After Das, Mandal and Edalatpanah (2017). A reconstruction with crisp decision variables."""

from sweep.arrays import Flags
from sweep.methods.arithmetic import total
from sweep.methods.cells import Cells
from sweep.methods.region import Points, points_of


def das(cells: Cells) -> Points:
    """Under D_U z = 1, in order: the greatest middle, the least width, the greatest sum of ends."""
    return cells.settle(cells.coincide, _solve)


def _solve(cells: Cells, where: Flags) -> Points:
    lower, upper = cells.criteria
    minus_width, ends = lower.numerator - upper.numerator, total([lower.numerator, upper.numerator])
    return points_of(cells.region.maximise([cells.middle, minus_width, ends], lower.above, where))
