"""After Chakraborty and Gupta (2002), whose method Veeramani and Sumathi (2014) apply to fuzzy
problems. A reconstruction."""

import cvxpy as cp
import numpy as np

from sweep.arrays import Flags
from sweep.methods.arithmetic import total
from sweep.methods.cells import Cells, needing, unless
from sweep.methods.programs import Model
from sweep.methods.region import Points, points_of
from sweep.status import INFEASIBLE, OPTIMAL


def _lp(z: cp.Variable, count: int) -> Model:
    """Ties go to the largest sum of the goals."""
    nu = cp.Variable(nonneg=True)
    caps, goals = cp.Parameter((count, z.size)), cp.Parameter((count, z.size))
    counted, sum_of_goals = cp.Parameter(count), cp.Parameter(z.size)
    return Model(
        objectives=[cp.Maximize(nu), cp.Maximize(sum_of_goals @ z)],
        constraints=[caps @ z <= 1, goals @ z >= counted * nu, nu <= 1],
        parameters=[caps, goals, counted, sum_of_goals],
    )


def chakraborty(cells: Cells) -> Points:
    """Maximise ν under D z ≤ 1 and N z ≥ ν·hi where hi ≥ 0; where hi < 0, under −N z ≤ 1 and
    D z ≥ −ν / hi."""
    return cells.settle(cells.coincide, _solve)


def _solve(cells: Cells, where: Flags) -> Points:
    caps, goals = [], []
    for N, D, high, _, _ in cells.ratios:
        caps.append(np.where(high < 0, -N, D))
        goals.append(np.where(high < 0, -high * D, N / np.where(high == 0, 1.0, high)))
    highs = np.stack([ratio.high for ratio in cells.ratios])
    status = needing(list(highs))
    values = [np.stack(caps), np.stack(goals), (highs != 0).astype(float), total(goals)]
    found = cells.region.solve(_lp, values, len(caps), where=where & (status == OPTIMAL))
    status[~found.x.any(axis=0)] = INFEASIBLE  # no point has every such numerator ≥ 0
    return unless(status, points_of(found))
