"""The definitions, by vertex enumeration and SciPy, sharing no code with the package."""

from itertools import combinations

import numpy as np
from scipy.optimize import linprog


def cut(numbers, alpha):
    a, b, c = np.moveaxis(numbers, -1, 0)
    return a + alpha * (b - a), c - alpha * (c - b)


class Cell:
    def __init__(self, arrays, alpha):
        self.N, self.D = cut(arrays["numerator"], alpha), cut(arrays["denominator"], alpha)
        signs = np.tile([1 if relation == "<=" else -1 for relation in arrays["relations"]], 2)
        self.A = signs[:, None] * np.vstack(cut(arrays["matrix"], alpha))
        self.b = signs * np.concatenate(cut(arrays["rhs"], alpha))
        n = self.A.shape[1]
        A, b = np.vstack([self.A, -np.eye(n)]), np.append(self.b, np.zeros(n))
        tight = [list(rows) for rows in combinations(range(len(b)), n)]
        points = [np.linalg.solve(A[r], b[r]) for r in tight if abs(np.linalg.det(A[r])) > 1e-9]
        self.vertices = np.array([x for x in points if (A @ x <= b + 1e-9).all()])
        values = np.array([self.value(x) for x in self.vertices])
        self.best, self.worst = values.max(axis=0), values.min(axis=0)

    def value(self, x):
        z = np.append(x, 1)
        quotients = [(N @ z) / (D @ z) for N in self.N for D in self.D]
        return np.array([min(quotients), max(quotients)])

    def epsilon(self, x):
        return (self.best - self.value(x)).max()

    def holds(self, x):
        return (self.A @ x <= self.b + 1e-8).all() and (x >= 0).all()

    def slack(self, levels):
        """The greatest summed slack of F ≥ levels, or None if no point reaches them."""
        rows = np.array(
            [
                self.N[i] - t * self.D[(t >= 0) != i]
                for i, t in zip((0, 1), levels.tolist(), strict=True)
            ]
        )
        found = linprog(
            -rows[:, :-1].sum(axis=0),
            np.vstack([self.A, -rows[:, :-1]]),
            np.append(self.b, rows[:, -1]),
            options={"primal_feasibility_tolerance": 1e-10},
        )
        return rows[:, -1].sum() - found.fun if found.success else None

    def plain_ratios(self):
        """(N, D, values at the vertices) by the paper's choice of denominators."""
        Z = np.column_stack([self.vertices, np.ones(len(self.vertices))])
        chosen = self.D[int(self.worst[0] >= 0)], self.D[int(self.best[1] < 0)]
        return Z, [(N, D, Z @ N / (Z @ D)) for N, D in zip(self.N, chosen, strict=True)]
