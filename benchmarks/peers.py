"""Borza and Rambely's method as a skilled user would loop it with other tools.

The peers are handed their cells already sampled and cut, and their models already built. They
assume what holds in these workloads: positive denominators, and a bounded region. Only HiGHS takes
equalities.
"""

from typing import NamedTuple

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp

from sweep.jobs.prepared import Prepared

DUAL, PRIMAL = 1, 4  # HiGHS's simplex strategies


class Cut(NamedTuple):
    """Cells first. The region is A z ≤ 0: `region` is A's pattern, and `entries` its values."""

    region: sp.csr_array
    entries: np.ndarray
    numerators: np.ndarray  # (criterion, cell, variable + 1)
    denominators: np.ndarray
    equalities: int  # the first rows


def cut(study, cells):
    plan, levels = Prepared(study), len(study.alpha)
    found = plan.cutter.cut(plan.samples.draws(0, -(-cells // levels)), np.arange(levels))
    pattern = plan.cutter.pattern
    region = sp.csr_array((np.ones(len(pattern.rows)), (pattern.rows, pattern.columns)))
    arrays = found.entries, found.numerators[0, :2], found.denominators[0, ::-1]
    return Cut(
        region,
        *(np.swapaxes(array[..., :cells], -1, -2).copy() for array in arrays),
        pattern.equalities,
    )


def borza(peer, data):
    """(best lower, best upper, β, ε) for each cell.

    It knows the sign of each extreme in advance, from a first run, and so solves no LP in vain.
    """
    N, D, everywhere = data.numerators, data.denominators, np.arange(len(data.entries))
    known = vars(peer).setdefault("negative", {})

    def extreme(i, sign):
        """With the denominator that goes with its sign."""
        if (i, sign) not in known:
            known[i, sign] = sign * peer.ratio((i, sign), everywhere, sign * N[i], D[i]) < 0
        return np.where(known[i, sign][:, None], D[1 - i], D[i])

    own, plain = [extreme(0, 1), extreme(1, 1)], np.stack([extreme(0, -1), extreme(1, 1)])
    best = np.array([peer.ratio((i, 1), everywhere, N[i], own[i]) for i in range(2)])
    low = -np.array([peer.ratio((i, -1), everywhere, -N[i], plain[i]) for i in range(2)])
    high = best.copy()
    if len(crosses := np.flatnonzero(known[0, -1] & ~known[0, 1])):  # the paper divides by D_L
        high[0, crosses] = peer.ratio("crosses", crosses, N[0], plain[0])
    z = peer.max_min((N - low[..., None] * plain) / (high - low)[..., None], plain)
    top, bottom = (N * z[:, :-1]).sum(axis=2), (D * z[:, :-1]).sum(axis=2)
    values = top / np.where(top < 0, bottom[::-1], bottom)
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
    """highspy, with presolve off. Each of the five LPs passes its last basis on, even from one
    timing to the next, so that no cold start counts."""

    def __init__(self, data, strategy=DUAL):
        self.data, self.highs = data, highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", strategy)
        self.lower = np.where(np.arange(data.region.shape[0]) < data.equalities, 0, -np.inf)
        self.bases = {}

    def _loop(self, role, cells, pattern, tails, costs, lower, upper, read):
        highs, (starts, indices), basis, found = self.highs, pattern, self.bases.get(role), []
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
        self.bases[role] = basis
        return np.array(found)

    def ratio(self, role, cells, N, D):
        m, n = self.data.region.shape
        lower, upper = np.append(self.lower, 1), np.append(np.zeros(m), 1)
        pattern = _with_rows(self.data.region, n)
        return self._loop(role, cells, pattern, D, N, lower, upper, self.highs.getObjectiveValue)

    def max_min(self, E, D):
        (m, n), count = self.data.region.shape, E.shape[1]
        costs = np.tile(np.append(np.zeros(n), 1), (count, 1))
        return self._loop(
            "max-min",
            range(count),
            _with_rows(self.data.region, n, n, n + 1, n + 1),
            _max_min_rows(E, D),
            costs,
            np.append(self.lower, [-np.inf] * 4),
            np.append(np.zeros(m), [1, 1, 0, 0]),
            lambda: self.highs.getSolution().col_value,
        )


class Dinkelbach(Highs):
    """For crisp rows. Each extreme has a model of its own in x, of which only the costs change."""

    def __init__(self, data, strategy):
        super().__init__(data, strategy)
        self.strategy, self.models = strategy, {}

    def _model(self):
        region, highs = self.data.region, Highs(self.data, self.strategy).highs
        rows = sp.csr_array((self.data.entries[0], region.indices, region.indptr), region.shape)
        A, sides = rows[:, :-1], -rows[:, [-1]].toarray().ravel()
        m, n = A.shape
        bounds = np.zeros(n), np.full(n, np.inf), self.lower + sides, sides
        stored = A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data
        highs.passModel(
            n, m, A.nnz, 2, -1, 0.0, np.zeros(n), *bounds, *stored, np.zeros(n, np.int32)
        )
        highs.run()
        return highs, np.append(highs.getSolution().col_value, 1)

    def ratio(self, role, cells, N, D):
        (highs, z), found = self.models.get(role) or self._model(), []
        columns = np.arange(len(z) - 1, dtype=np.int32)
        for cell in cells:
            while True:
                value = N[cell] @ z / (D[cell] @ z)
                highs.changeColsCost(len(columns), columns, (N[cell] - value * D[cell])[:-1])
                highs.run()
                if not highs.getInfo().simplex_iteration_count:
                    break
                z[:-1] = highs.getSolution().col_value
            found.append(value)
        self.models[role] = highs, z
        return np.array(found)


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

    def ratio(self, role, cells, N, D):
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

    def ratio(self, role, cells, N, D):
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
