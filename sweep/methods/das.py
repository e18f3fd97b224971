"""After Das, Mandal and Edalatpanah (2017). A reconstruction with crisp decision variables."""

from sweep.methods.cells import Cells
from sweep.methods.region import Points


def das(cells: Cells) -> Points:
    """Under D_U z = 1, in order: the greatest middle, the least width, the greatest sum of ends."""
    lower, upper = cells.criteria
    width = upper.numerator - lower.numerator
    ends = lower.numerator + upper.numerator
    return cells.maximise(cells.middle, -width, ends, over=lower.above)
