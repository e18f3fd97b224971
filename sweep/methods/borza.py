"""Borza and Rambely, "An approach based on α-cuts and max-min technique to linear fractional
programming with fuzzy coefficients": the max-min of the criteria's memberships."""

import cvxpy as cp
import numpy as np

from sweep.arrays import Floats
from sweep.methods.arithmetic import excess
from sweep.methods.cells import Cells, PlainRatio, needing, unless
from sweep.methods.region import Model, Points, points_of
from sweep.status import OPTIMAL


def lp12(z: cp.Variable, count: int) -> Model:
    """The paper's LP (12); the region adds A y ≤ b t. Ties go to the largest Σ E_i z."""
    beta = cp.Variable(nonneg=True)
    E = [cp.Parameter(z.size) for _ in range(count)]
    D = [cp.Parameter(z.size) for _ in range(count)]
    return Model(
        objectives=[cp.Maximize(beta), cp.Maximize(sum(E_i @ z for E_i in E))],
        constraints=[D_i @ z <= 1 for D_i in D] + [beta <= E_i @ z for E_i in E],
        parameters=[*E, *D],
    )


def membership(ratio: PlainRatio) -> Floats:
    """E = (N − lo D) / (hi − lo), so that E / D runs from 0 to 1. A constant ratio has E = D."""
    span = ratio.span
    row = excess(ratio.numerator, ratio.denominator, ratio.low, 1 / span)
    return row if span.all() else np.where(span == 0, ratio.denominator, row)


def borza(cells: Cells) -> Points:
    ratios = cells.ratios
    status = needing([extreme for ratio in ratios for extreme in (ratio.high, ratio.low)])
    values = [membership(ratio) for ratio in ratios] + [ratio.denominator for ratio in ratios]
    found = cells.region.solve(lp12, values, len(ratios), where=status == OPTIMAL)
    return unless(status, points_of(found)._replace(beta=found.value))
