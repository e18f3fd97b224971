"""One LP as other solvers take it, and the LPs whose answers are its rays."""

from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Statuses
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE


class PlainLP(NamedTuple):
    """Minimise cost·x, with x and then matrix @ x between `lower` and `upper`."""

    cost: Floats
    matrix: sp.csr_array
    lower: Floats  # (variable,)
    upper: Floats  # (variable,)


class Adapter(Protocol):
    def __call__(self, lp: PlainLP, attempt: int) -> tuple[Floats, Floats] | None:
        """A basic optimal x and the rows' duals, or None. Only attempt 0 may start hot."""


class Cone(NamedTuple):
    """Minimise cost·x, where x and then matrix @ x + constants are of the given kinds."""

    cost: Floats
    matrix: sp.csr_array
    constants: Floats  # +∞ for a row that is no limit
    kind: Statuses

    def plain(self) -> PlainLP:
        bound = np.concatenate([np.zeros(len(self.cost)), -self.constants])
        lower = np.where(self.kind == FREE, -np.inf, bound)
        return PlainLP(self.cost, self.matrix, lower, np.where(self.kind == FIXED, bound, np.inf))

    def dual(self) -> "Cone":
        n, lifted = len(self.cost), np.isinf(self.constants)
        opposite = np.empty(3, np.int8)
        opposite[[NONNEGATIVE, FREE, FIXED]] = NONNEGATIVE, FIXED, FREE
        kind = opposite[np.concatenate([np.where(lifted, FREE, self.kind[n:]), self.kind[:n]])]
        cost = np.where(lifted, 0.0, self.constants)
        return Cone(cost, sp.csr_array(-self.matrix.T), self.cost, kind)

    def best_ray(self) -> "Cone":
        """Over the directions that stay feasible, cut off where the cost has fallen by 1."""
        matrix = sp.vstack([self.matrix, sp.csr_array(self.cost[None])], format="csr")
        constants = np.append(np.where(np.isinf(self.constants), np.inf, 0.0), 1.0)
        return Cone(self.cost, matrix, constants, np.append(self.kind, np.int8(NONNEGATIVE)))
