"""Borza and Rambely's method as a skilled user would loop it with other tools.

The peers are handed their cells already sampled and cut, and their models already built. They
assume what holds in these workloads: positive denominators, a best above zero, and no equalities.
"""

from typing import NamedTuple

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp

from sweep.jobs.prepared import Prepared


class Cut(NamedTuple):
    """Cells first. The region is A z ≤ 0: `region` is A's pattern, and `entries` its values."""

    region: sp.csr_array
    entries: np.ndarray
    numerators: np.ndarray  # (criterion, cell, variable + 1)
    denominators: np.ndarray


def cut(study, cells):
    plan, levels = Prepared(study), len(study.alpha)
    found = plan.cutter.cut(plan.samples.draws(0, -(-cells // levels)), np.arange(levels))
    pattern = plan.cutter.pattern
    region = sp.csr_array((np.ones(len(pattern.rows)), (pattern.rows, pattern.columns)))
    arrays = found.entries, found.numerators[0, :2], found.denominators[0, ::-1]
    return Cut(region, *(np.swapaxes(array[..., :cells], -1, -2).copy() for array in arrays))


def borza(peer, data):
    """(best lower, best upper, β, ε) for each cell."""
    N, D, everywhere = data.numerators, data.denominators, np.arange(len(data.entries))
    best = np.array([peer.ratio(everywhere, N[i], D[i]) for i in range(2)])
    low = -np.array([peer.ratio(everywhere, -N[i], D[i]) for i in range(2)])
    high, plain = best.copy(), D.copy()
    if len(negative := np.flatnonzero(low[0] < 0)):  # the paper then divides by D_L
        plain[0, negative] = D[1, negative]
        high[0, negative] = peer.ratio(negative, N[0], plain[0])
        low[0, negative] = -peer.ratio(negative, -N[0], plain[0])
    z = peer.max_min((N - low[..., None] * plain) / (high - low)[..., None], plain)
    values = (N * z[:, :-1]).sum(axis=2) / (D * z[:, :-1]).sum(axis=2)
    return np.stack([*best, z[:, -1], (best - values).max(axis=0)], axis=1)


def _with_rows(region, *rows):
    """The pattern with dense rows beneath it, each of so many columns."""
    indices = np.concatenate([region.indices, *map(np.arange, rows)]).astype(np.int32)
    starts = np.concatenate([region.indptr, region.nnz + np.cumsum(rows)]).astype(np.int32)
    return starts, indices


def _max_min_rows(E, D):
    ones = np.ones((E.shape[1], 1))
    return np.hstack([D[0], D[1], -E[0], ones, -E[1], ones])


class Highs:
    """highspy, with presolve off. Each of the five LPs passes its last basis on."""

    def __init__(self, data):
        self.data, self.highs = data, highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")

    def _loop(self, cells, pattern, tails, costs, lower, upper, read):
        highs, (starts, indices), basis, found = self.highs, pattern, None, []
        n, m = costs.shape[1], len(upper)
        zeros, free, continuous = np.zeros(n), np.full(n, np.inf), np.zeros(n, np.int32)
        for cell in cells:
            values = np.concatenate([self.data.entries[cell], tails[cell]])
            sizes = (n, m, len(values), 2, -1, 0.0)  # by rows, and maximised
            bounds = (zeros, free, lower, upper)
            highs.passModel(*sizes, costs[cell], *bounds, starts, indices, values, continuous)
            if basis is not None:
                highs.setBasis(basis)
            highs.run()
            basis = highs.getBasis()
            found.append(read())
        return np.array(found)

    def ratio(self, cells, N, D):
        m, n = self.data.region.shape
        lower, upper = np.append(np.full(m, -np.inf), 1), np.append(np.zeros(m), 1)
        pattern = _with_rows(self.data.region, n)
        return self._loop(cells, pattern, D, N, lower, upper, self.highs.getObjectiveValue)

    def max_min(self, E, D):
        (m, n), count = self.data.region.shape, E.shape[1]
        costs = np.tile(np.append(np.zeros(n), 1), (count, 1))
        return self._loop(
            range(count),
            _with_rows(self.data.region, n, n, n + 1, n + 1),
            _max_min_rows(E, D),
            costs,
            np.full(m + 4, -np.inf),
            np.append(np.zeros(m), [1, 1, 0, 0]),
            lambda: self.highs.getSolution().col_value,
        )


class Cvxpy:
    """Two compiled DPP problems, re-solved."""

    def __init__(self, data, solver):
        self.data, self.solver = data, solver
        (m, n), region = data.region.shape, data.region.tocoo()
        self.z, self.beta = cp.Variable(n, nonneg=True), cp.Variable(nonneg=True)
        self.entries = cp.Parameter(region.nnz)
        places = (region.row + m * region.col, np.arange(region.nnz))
        scatter = sp.csc_array((region.data, places), shape=(m * n, region.nnz))
        cone = cp.reshape(scatter @ self.entries, (m, n), order="F") @ self.z <= 0
        self.N, self.D = cp.Parameter(n), cp.Parameter(n)
        self.E, self.caps = cp.Parameter((2, n)), cp.Parameter((2, n))
        self.extreme = cp.Problem(cp.Maximize(self.N @ self.z), [cone, self.D @ self.z == 1])
        rows = [cone, self.caps @ self.z <= 1, self.beta <= self.E @ self.z]
        self.lp12 = cp.Problem(cp.Maximize(self.beta), rows)

    def _solve(self, problem, cell):
        self.entries.value = self.data.entries[cell]
        return problem.solve(self.solver, canon_backend="COO")

    def ratio(self, cells, N, D):
        found = []
        for cell in cells:
            self.N.value, self.D.value = N[cell], D[cell]
            found.append(self._solve(self.extreme, cell))
        return np.array(found)

    def max_min(self, E, D):
        found = []
        for cell in range(E.shape[1]):
            self.E.value, self.caps.value = E[:, cell], D[:, cell]
            self._solve(self.lp12, cell)
            found.append([*self.z.value, self.beta.value])
        return np.array(found)


class Moreau:
    """Moreau's compiled solver, with all cells in one batch. NaN where it gives up."""

    def __init__(self, data):
        self.data, self._solvers = data, {}

    def _batch(self, values, costs, sides, equalities, pattern):
        import moreau

        (count, n), m = costs.shape, len(sides)
        if (count, m) not in self._solvers:
            cones = moreau.Cones(
                num_zero_cones=equalities,
                num_nonneg_cones=m - equalities,
                dir_cones=[moreau.DirectConeSpec(kind="nonneg", indices=list(range(n)))],
            )
            settings = moreau.Settings(batch_size=count, device="cpu", solver="ipm")
            self._solvers[count, m] = moreau.CompiledSolver(
                n, m, [0] * (n + 1), [], *pattern, cones, settings
            )
        solver = self._solvers[count, m]
        solver.setup(np.empty((count, 0)), values)
        z = solver.solve(-costs, np.tile(sides, (count, 1))).x
        solved = [status == moreau.SolverStatus.Solved for status in solver.info.status]
        return np.where(np.array(solved)[:, None], z, np.nan)

    def ratio(self, cells, N, D):
        region = self.data.region
        m, n = region.shape
        pattern = np.append(0, n + region.indptr), np.append(np.arange(n), region.indices)
        values = np.hstack([D[cells], self.data.entries[cells]])
        z = self._batch(values, N[cells], np.append(1.0, np.zeros(m)), 1, pattern)
        return (N[cells] * z).sum(axis=1)

    def max_min(self, E, D):
        m, n = self.data.region.shape
        values = np.hstack([self.data.entries, _max_min_rows(E, D)])
        costs = np.tile(np.append(np.zeros(n), 1), (len(values), 1))
        pattern = _with_rows(self.data.region, n, n, n + 1, n + 1)
        return self._batch(values, costs, np.append(np.zeros(m), [1, 1, 0, 0]), 0, pattern)
