"""A portfolio QP and an SOCP through `sweep.parametric`, beside peers: results/cones.md."""

from importlib.util import find_spec

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import sweep
from benchmarks.report import against, figure, machine, one_core, side_by_side, table, write

_ASSETS, _PROBLEMS, _CELLS, _LOOPED = 20, 5, 2000, 200
_AGREE = 1e-5  # a peer counts only if it is this near to our optima, as a share of the largest


class Portfolio:
    """Long only, with the returns swept. Risk is a cost in the QP, and a limit in the SOCP."""

    def __init__(self, kind, seed):
        random = np.random.default_rng(seed)
        self.kind, self.loadings = kind, 0.05 * random.normal(size=(_ASSETS, _ASSETS))
        self.covariance = self.loadings.T @ self.loadings
        self.most_risk = 1.5 * np.linalg.norm(self.loadings.mean(axis=1))
        self.returns = random.normal(0.05, 0.03, (_CELLS, _ASSETS))
        self.looped = {solver: self.model() for solver in (cp.CLARABEL, cp.OSQP)}

    def model(self):
        x, returns = cp.Variable(_ASSETS), cp.Parameter(_ASSETS)
        gain, rows = returns @ x, [cp.sum(x) == 1, x >= 0]
        if self.kind == "QP":
            gain -= cp.quad_form(x, self.covariance)
        else:
            rows.append(cp.norm(self.loadings @ x) <= self.most_risk)
        return cp.Problem(cp.Maximize(gain), rows), returns

    def ours(self):
        problem, returns = self.model()
        return sweep.parametric(problem, {returns: self.returns}, workers=1)["objective"].values

    def loop(self, solver):
        """Compiled beforehand, and warm."""
        (problem, returns), found = self.looped[solver], []
        for returns.value in self.returns[:_LOOPED]:
            found.append(problem.solve(solver, warm_start=True))
        return np.array(found)

    def moreau(self, method):
        """All cells in one batch."""
        import moreau

        n, quadratic = _ASSETS, self.kind == "QP"
        risk = [] if quadratic else [np.zeros(n), -self.loadings]
        A = sp.csr_array(np.vstack([np.ones(n), -np.eye(n), *risk]))
        b = np.eye(1, A.shape[0])[0]
        b[n + 1 : n + 2] = self.most_risk
        P = sp.csr_array(2 * self.covariance * quadratic)
        cones = moreau.Cones(
            num_zero_cones=1, num_nonneg_cones=n, so_cone_dims=[] if quadratic else [n + 1]
        )
        settings = moreau.Settings(batch_size=_CELLS, device="cpu", solver=method)
        patterns = (P.indptr, P.indices, A.indptr, A.indices)
        solver = moreau.CompiledSolver(n, len(b), *patterns, cones, settings)
        solver.setup(P.data, A.data)
        x = solver.solve(-self.returns, np.tile(b, (_CELLS, 1))).x
        return ((self.returns - x @ P / 2) * x).sum(axis=1)

    def race(self):
        """Seconds a cell: ours, the best cvxpy loop's, and Moreau's best."""
        quadratic = self.kind == "QP"
        solvers = [cp.CLARABEL, cp.OSQP][: 1 + quadratic]
        methods = ["ipm", "active_set"][: 1 + quadratic] if find_spec("moreau") else []
        groups = [
            [self.ours],
            [lambda solver=solver: self.loop(solver) for solver in solvers],
            [lambda method=method: self.moreau(method) for method in methods],
        ]
        right, entrants = self.ours(), []
        assert np.isfinite(right).all()
        for group, runs in enumerate(groups):
            for run in runs:
                found = run()
                if np.abs(found - right[: len(found)]).max() <= _AGREE * np.abs(right).max():
                    entrants.append((group, run, len(found)))
        best = np.full(len(groups), np.nan)
        times = side_by_side([run for _, run, _ in entrants], rounds=2)
        for (group, _, cells), time in zip(entrants, times, strict=True):
            best[group] = np.fmin(best[group], time / cells)
        return best


def cones_table():
    rows = []
    for kind in ("QP", "SOCP"):
        times = np.array([Portfolio(kind, seed).race() for seed in range(_PROBLEMS)])
        loop, moreau = (times[:, 1:] / times[:, :1]).T
        lead = against(np.median(loop), 3) if kind == "QP" else f"{figure(np.median(loop))}×"
        rows.append(
            [
                f"{kind}, {_ASSETS} assets",
                *(figure(time * 1e6) for time in np.median(times, axis=0)),
                f"{lead}; {figure(loop.min())} to {figure(loop.max())}",
                f"{figure(np.median(moreau))}×; {figure(moreau.min())} to {figure(moreau.max())}",
            ]
        )
    header = ["problem", "µs a cell", "cvxpy loop", "Moreau", "against the loop", "against Moreau"]
    return table(header, rows)


def main():
    with one_core():
        measured = cones_table()
    libraries = ["cvxpy", "clarabel", "osqp", *["moreau"] * bool(find_spec("moreau"))]
    write(
        "cones.md",
        "# Problems that are not LPs",
        f"Written by `python -m benchmarks cones`: one core, and the median and range of "
        f"{_PROBLEMS} problems. Our time is that of a whole call for {_CELLS:,} cells, with "
        "compiling and the check of every answer. The loop is compiled beforehand, and takes the "
        "faster of Clarabel and OSQP. Moreau takes the faster of its interior-point and active-set "
        f"methods. A peer counts only if its optima are within {_AGREE:g} of ours.\n\n"
        f"Machine: {machine(*libraries)}.",
        measured,
    )
