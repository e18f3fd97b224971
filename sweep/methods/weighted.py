"""Four reconstructions that maximise Σ w_i (N_i − hi_i D_i)(x) on S, and differ in w alone."""

from collections.abc import Callable

import numpy as np

from sweep.arrays import Flags, Floats
from sweep.methods.arithmetic import dot, total
from sweep.methods.cells import Cells, PlainRatio, needing, residue_of_spans, unless
from sweep.methods.payoff import with_finite_lows
from sweep.methods.region import Points, points_of
from sweep.status import NOT_ATTAINED, OPTIMAL


def guzel(cells: Cells) -> Points:
    """After Güzel (2013): w = 1."""
    return _weighted(cells, lambda ratio: np.ones_like(ratio.high))


def nayak(cells: Cells) -> Points:
    """After Nayak and Ojha (2019): the equal sum of each ratio's Taylor series at its maximiser."""
    return _weighted(cells, _slope, at_maximisers=True)


def toksari(cells: Cells) -> Points:
    """After Toksarı (2008): the same for each membership."""
    return _weighted(cells, lambda r: _slope(r) / r.span, at_maximisers=True, spans=True)


def pal(cells: Cells) -> Points:
    """After the goal programme of Pal, Moitra and Maulik (2003): w = 1 / (hi − lo)²."""
    return _weighted(cells, lambda ratio: ratio.span**-2.0, spans=True)


def _slope(ratio: PlainRatio) -> Floats:
    """1 / D(x) at the maximiser."""
    return ratio.maximiser[-1] / dot(ratio.denominator, ratio.maximiser)


def _weighted(
    cells: Cells,
    weight: Callable[[PlainRatio], Floats],
    *,
    at_maximisers: bool = False,
    spans: bool = False,
) -> Points:
    """A constant ratio is left out. Ties go to the criteria's own terms, in order."""

    def solve(cells: Cells, where: Flags) -> Points:
        ratios, hold = with_finite_lows(cells, where) if spans else (cells.ratios, [])
        status = needing([ratio.span for ratio in ratios])
        for ratio in ratios if at_maximisers else ():
            status[ratio.maximiser[-1] == 0] = NOT_ATTAINED
        terms = [r.above(r.high, np.where(r.span == 0, 0.0, weight(r))) for r in ratios]
        rows = [*hold, total(terms, residue_of_spans(ratios) if spans else None), *terms[:-1]]
        found = cells.region.maximise(rows, where=where & (status == OPTIMAL))
        return unless(status, points_of(found))

    return cells.settle(cells.ideal_for_ratios, solve)  # no term is positive, and there all are 0
