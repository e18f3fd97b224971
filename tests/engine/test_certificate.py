"""A solver that lies is never believed, however large its numbers are."""

import cvxpy as cp
import numpy as np
import pytest

from sweep.engine import backends, external
from sweep.engine.highs import Highs
from sweep.engine.program import Program
from sweep.engine.solver import Solver
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from tests.engine.test_backends import planted, standard


def honest(lp):
    return Highs()(lp, 1)


def another_vertex(lp):
    return honest(lp._replace(cost=np.ones_like(lp.cost)))


LIES = {
    "an infeasible point": lambda lp: (x_y := honest(lp)) and (x_y[0] + 1e-6, x_y[1]),
    "wrong duals": lambda lp: (x_y := honest(lp)) and (x_y[0], x_y[1] * 1.000001),
    "another vertex": another_vertex,
    "a feasible pair with a gap": lambda lp: (x := another_vertex(lp)) and (x[0], honest(lp)[1]),
    "NaN": lambda lp: (np.full(len(lp.cost), np.nan), np.zeros(lp.matrix.shape[0])),
    "infeasible": lambda lp: None if len(lp.cost) == 5 else (np.ones(7), np.ones(6)),
    "unbounded": lambda lp: (
        (np.ones(5), np.ones(8))
        if lp.matrix.shape[0] == 8
        else (None if lp.cost.any() else honest(lp))
    ),
}


@pytest.fixture
def believed(monkeypatch):
    """The status that the certificate alone gives to what an adapter says."""

    def status(adapter, program, values):
        monkeypatch.setattr(backends, "Highs", lambda: lambda lp, _: adapter(lp))
        monkeypatch.setattr(external, "solve_precisely", lambda *_: FAILED)
        monkeypatch.setattr(
            external, "refinements", lambda lp, *_: filter(None, [adapter(lp.plain())])
        )
        return (
            Solver("highs")
            .solve(program, [np.array(v, float)[..., None] for v in values])
            .status[0]
        )

    return status


@pytest.mark.parametrize("lie", LIES)
def test_only_the_truth_is_certified(lie, believed):
    cell, _, _ = planted(np.random.default_rng(4))
    assert believed(honest, standard(7, 5), cell) == OPTIMAL
    assert believed(LIES[lie], standard(7, 5), cell) == FAILED


def equations(m, n):
    """Minimise c x under A x = b, with x free."""
    x, A, b, c = cp.Variable(n), cp.Parameter((m, n)), cp.Parameter(m), cp.Parameter(n)
    return Program(cp.Problem(cp.Minimize(c @ x), [A @ x == b]), [A, b, c], [x])


def null(matrix):
    return np.linalg.svd(matrix.toarray())[2][-1]


@pytest.mark.parametrize("size", [1e10, 1e13, 1e17])
def test_a_huge_x_does_not_make_parallel_equations_meet(size, believed):
    cell = [[3, 3], [2, 2]], [1, 1], [0, 0]
    assert believed(honest, equations(2, 2), cell) == INFEASIBLE
    assert (
        believed(lambda lp: (size * null(lp.matrix), np.zeros(2)), equations(2, 2), cell) == FAILED
    )


@pytest.mark.parametrize("size", [1e10, 1e13, 1e17])
def test_a_huge_y_does_not_bound_a_line(size, believed):
    cell = [[3, 3], [2, 2]], [0, 0], [1, -1]
    assert believed(honest, equations(2, 2), cell) == UNBOUNDED
    lie = believed(lambda lp: (np.zeros(2), size * null(lp.matrix.T)), equations(2, 2), cell)
    assert lie == FAILED


def test_a_huge_farkas_ray_does_not_empty_a_region(believed):
    """The first two rows are one, so any multiple of their difference can be added to a ray."""

    def adapter(lp):
        if len(lp.cost) == 3:
            return 1e10 * null(lp.matrix[:2]) - np.sign(lp.cost), np.zeros(3)
        return None

    cell = [[1, -1], [1, -1], [1, 1]], [0, 0, 2], [0, 0]
    assert believed(adapter, equations(3, 2), cell) == FAILED


def test_a_huge_ray_does_not_unbound_an_optimum(believed):
    """x1 = x2 is free to go, and x3 = x1 − x2 + 1 is not."""

    def adapter(lp):
        if lp.matrix.shape[0] == 3:
            return 1e10 * null(lp.matrix[:2]) - np.sign(lp.cost), np.zeros(3)
        return None if lp.cost.any() else honest(lp)

    cell = [[1, -1, 0], [1, -1, -1]], [0, -1], [0, 0, 1]
    assert believed(honest, equations(2, 3), cell) == OPTIMAL
    assert believed(adapter, equations(2, 3), cell) == FAILED
