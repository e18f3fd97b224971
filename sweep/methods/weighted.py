"""Three reconstructions that maximise Σ w_i (N_i − hi_i D_i)(x) on S, and differ in w alone."""

from collections.abc import Sequence

import numpy as np

from sweep.arrays import Floats, Statuses
from sweep.methods.arithmetic import dot, excess
from sweep.methods.cells import Cells, needing, unless
from sweep.methods.region import Points, points_of
from sweep.status import NOT_ATTAINED, OPTIMAL


def guzel(cells: Cells) -> Points:
    """After Güzel (2013): w = 1."""
    weights = [np.ones_like(ratio.high) for ratio in cells.ratios]
    return _weighted(cells, weights, needing([ratio.high for ratio in cells.ratios]))


def toksari(cells: Cells) -> Points:
    """After Toksarı (2008): each membership's Taylor series at its maximiser."""
    status, weights = needing([ratio.span for ratio in cells.ratios]), []
    for ratio in cells.ratios:
        t = ratio.maximiser[-1]
        status[t == 0] = NOT_ATTAINED
        weights.append(t / (ratio.span * dot(ratio.denominator, ratio.maximiser)))
    return _weighted(cells, weights, status)


def pal(cells: Cells) -> Points:
    """After the goal programme of Pal, Moitra and Maulik (2003): w = 1 / (hi − lo)²."""
    spans = [ratio.span for ratio in cells.ratios]
    return _weighted(cells, [span**-2.0 for span in spans], needing(spans))


def _weighted(cells: Cells, weights: Sequence[Floats], status: Statuses) -> Points:
    """A constant ratio is left out. Ties go to the criteria's own terms, in order."""
    rows = [
        excess(r.numerator, r.denominator, r.high, np.where(r.span == 0, 0.0, weight))
        for r, weight in zip(cells.ratios, weights, strict=True)
    ]
    found = cells.region.maximise([np.sum(rows, axis=0), *rows[:-1]], where=status == OPTIMAL)
    return unless(status, points_of(found))
