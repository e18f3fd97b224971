"""The point of least ε on a segment."""

import numpy as np

from sweep.arrays import Floats
from sweep.jit import inline, kernel
from sweep.methods.arithmetic import dot
from sweep.methods.cells import Cells

_STEPS = 100
_CLOSE = 1e-15


def least_epsilon_between(cells: Cells, start: Floats, end: Floats) -> Floats:
    start, end = start / start[-1], end / end[-1]
    ends = np.array(
        [
            [dot(row, z) for row in (c.numerator, c.above, c.below) for z in (start, end)]
            for c in cells.criteria
        ]
    )
    share = np.empty(start.shape[1])
    _search(ends, cells.best, share)
    return (1 - share) * start + share * end


@kernel
def _search(ends: Floats, best: Floats, share: Floats) -> None:
    """Each criterion is monotone on the way, so ε is least where the largest growing shortfall
    meets the largest shrinking one. The Illinois rule finds that root."""
    for cell in range(len(share)):
        low, high, side = 0.0, 1.0, 0
        at_low, at_high = _imbalance(ends, best, cell, low), _imbalance(ends, best, cell, high)
        guess = high if at_low < 0 else low
        for _ in range(_STEPS if at_low < 0 < at_high else 0):
            previous, guess = guess, low + (high - low) * at_low / (at_low - at_high)
            here = _imbalance(ends, best, cell, guess)
            if here == 0 or abs(guess - previous) <= _CLOSE * guess:
                break
            if here < 0:
                low, at_low, at_high, side = guess, here, at_high / (1 + (side < 0)), -1
            else:
                high, at_high, at_low, side = guess, here, at_low / (1 + (side > 0)), 1
        share[cell] = guess


@inline
def _imbalance(ends: Floats, best: Floats, cell: int, share: float) -> float:
    growing = shrinking = 0.0
    for i in range(len(best)):
        shortfall = best[i, cell] - _value(ends, i, cell, share)
        if _value(ends, i, cell, 1.0) < _value(ends, i, cell, 0.0):
            growing = max(growing, shortfall)
        else:
            shrinking = max(shrinking, shortfall)
    return growing - shrinking


@inline
def _value(ends: Floats, i: int, cell: int, share: float) -> float:
    top = (1 - share) * ends[i, 0, cell] + share * ends[i, 1, cell]
    row = 2 if top >= 0 else 4
    return top / ((1 - share) * ends[i, row, cell] + share * ends[i, row + 1, cell])
