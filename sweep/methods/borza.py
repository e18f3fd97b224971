"""Borza and Rambely, "An approach based on α-cuts and max-min technique to linear fractional
programming with fuzzy coefficients": the max-min of the criteria's memberships."""

import cvxpy as cp
import numpy as np

from sweep.arrays import Flags, Floats
from sweep.methods.arithmetic import difference, dot, total
from sweep.methods.cells import Cells, PlainRatio, needing, residue_of_spans, unless
from sweep.methods.payoff import with_finite_lows
from sweep.methods.programs import Model
from sweep.methods.region import Points, points_of
from sweep.status import OPTIMAL


def lp12(z: cp.Variable, count: int, holding: int) -> Model:
    """The paper's LP (12); the region adds A y ≤ b t. Ties go to the largest Σ E_i z.

    With `holding`, an objective before β keeps the held ratios at their best.
    """
    beta = cp.Variable(nonneg=True)
    E = [cp.Parameter(z.size) for _ in range(count)]
    D = [cp.Parameter(z.size) for _ in range(count)]
    sum_of_E, hold = cp.Parameter(z.size), [cp.Parameter(z.size) for _ in range(holding)]
    return Model(
        objectives=[cp.Maximize(aim) for aim in (*(row @ z for row in hold), beta, sum_of_E @ z)],
        constraints=[D_i @ z <= 1 for D_i in D] + [beta <= E_i @ z for E_i in E],
        parameters=[*E, *D, sum_of_E, *hold],
    )


def membership(ratio: PlainRatio) -> Floats:
    """E = (N − lo D) / (hi − lo), so that E / D runs from 0 to 1. A constant ratio has E = D."""
    span = ratio.span
    row = ratio.above(ratio.low, 1 / span)
    return row if span.all() else np.where(span == 0, ratio.denominator, row)


def borza(cells: Cells) -> Points:
    known = _reaches_one(cells)
    status, z, beta = cells.settle(known, _solve)
    return Points(status, z, np.where(known, 1.0, np.nan if beta is None else beta))


def _solve(cells: Cells, where: Flags) -> Points:
    ratios, hold = with_finite_lows(cells, where)
    status = needing([ratio.span for ratio in ratios])
    E, D = [membership(ratio) for ratio in ratios], [ratio.denominator for ratio in ratios]
    values = [*E, *D, total(E, residue_of_spans(ratios)), *hold]
    found = cells.region.solve(lp12, values, len(E), len(hold), where=where & (status == OPTIMAL))
    beta = np.min([dot(E_i, found.x) for E_i in E], axis=0) if hold else found.value
    return unless(status, points_of(found)._replace(beta=beta))


def _reaches_one(cells: Cells) -> Flags:
    """β is at most 1, and is 1 at a point that is best in every ratio, if all D_i agree there."""
    # A maximiser's t is 1 / D_i, which rules out most fuzzy denominators at no cost.
    z, *others = cells.maximisers
    level = np.all([difference(z[-1], other[-1]) == 0 for other in others], axis=0)
    if (level := level & ~cells.coincide).any():
        first, *rest = (dot(ratio.denominator, z) for ratio in cells.ratios)
        level &= cells.ideal_for_ratios & np.all([difference(first, D) == 0 for D in rest], axis=0)
    return cells.coincide | level
