"""One set of checks, for every back end."""

import os
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from sweep.engine import affine, backends
from sweep.engine.program import Program
from sweep.engine.solver import Solver
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from tests.support import BACKENDS

every_backend = pytest.mark.parametrize("backend", BACKENDS)


def standard(m, n, ties=False):
    """Maximise c x under A x ≤ b and x ≥ 0."""
    x, A, b, c = cp.Variable(n, nonneg=True), cp.Parameter((m, n)), cp.Parameter(m), cp.Parameter(n)
    problem = cp.Problem(cp.Maximize(c @ x), [A @ x <= b])
    return Program(problem, [A, b, c], [x], [cp.Maximize(x[-1])] if ties else [], duals=True)


def solved(backend, *cells, ties=False):
    values = [np.stack(part, axis=-1).astype(float) for part in zip(*cells, strict=True)]
    solver = Solver(backend)
    found = solver.solve(standard(*values[0].shape[:2], ties), values)
    assert backend != "native" or solver.by_highs == 0
    return found


def planted(random, m=7, n=5, k=3):
    x, y = np.zeros(n), np.zeros(m)
    x[random.choice(n, k, replace=False)], y[random.choice(m, k, replace=False)] = random.uniform(
        1, 2, (2, k)
    )
    A = random.normal(size=(m, n))
    return (A, A @ x + (y == 0), A.T @ y - (x == 0)), x, y


@every_backend
@pytest.mark.parametrize("decades", [0, 6])
def test_a_planted_optimum_and_its_duals_come_back(backend, decades):
    random = np.random.default_rng(1)
    cells, x, y = zip(*(planted(random) for _ in range(20)), strict=True)
    rows, columns = (10 ** random.uniform(-decades, decades, (20, size)) for size in (7, 5))
    scaled = [
        (r[:, None] * A * s, r * b, s * c)
        for (A, b, c), r, s in zip(cells, rows, columns, strict=True)
    ]
    found = solved(backend, *scaled)
    np.testing.assert_allclose(found.x.T * columns, x, atol=1e-8)
    np.testing.assert_allclose(found.duals.T * rows, y, atol=1e-8)


@every_backend
def test_statuses_and_values_match_scipy_on_degenerate_lps(backend):
    random = np.random.default_rng(2)
    cells = [[random.integers(-2, 4, shape) for shape in [(4, 4), 4, 4]] for _ in range(60)]
    found = solved(backend, *cells)
    theirs = [linprog(-c, A, b, options={"presolve": False}) for A, b, c in cells]
    statuses = [{0: OPTIMAL, 2: INFEASIBLE, 3: UNBOUNDED}[each.status] for each in theirs]
    assert found.status.tolist() == statuses
    assert len(set(statuses)) == 3
    np.testing.assert_allclose(
        found.value, [-e.fun if e.success else np.nan for e in theirs], atol=1e-9
    )


@every_backend
def test_beales_example_does_not_cycle(backend):
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    found = solved(backend, (A, [0, 0, 1], [0.75, -150, 0.02, -6]))
    assert found.x[:, 0] == pytest.approx([0.04, 0, 1, 0])


@every_backend
@pytest.mark.parametrize("n", [3, 10, 20])
def test_klee_minty_cubes(backend, n):
    i = np.arange(n)
    A = np.tril(2.0 ** (i[:, None] - i + 1), -1) + np.eye(n)
    found = solved(backend, (A, 5.0 ** (i + 1), 2.0 ** i[::-1]))
    assert found.value[0] == pytest.approx(5.0**n, rel=1e-12)


@every_backend
def test_a_stale_or_singular_basis_is_left_behind(backend):
    regular = ([[2, 1], [1, 2]], [3, 3], [1, 1])
    singular = ([[1, 1], [1, 1]], [3, 2], [2, 1])
    empty = ([[0, 0], [0, 0]], [0, 1], [-1, -1])
    found = solved(backend, *[regular, singular, regular, empty] * 3)
    np.testing.assert_allclose(found.x.T, [[1, 1], [2, 0], [1, 1], [0, 0]] * 3)


@every_backend
def test_ties_go_to_the_next_objective_whatever_came_before(backend):
    cells = [([[1, 1]], [2], costs) for costs in ([2, 1], [1, 1], [1, 2], [1, 1])]
    found = solved(backend, *cells, ties=True)
    assert found.x.T.tolist() == [[2, 0], [0, 2], [0, 2], [0, 2]]
    assert found.unique.tolist() == [True, False, True, False]
    untold = solved(backend, *cells).x
    assert untold[:, 1].tolist() == untold[:, 3].tolist()


@pytest.mark.parametrize("backend", BACKENDS[:2])
@pytest.mark.parametrize(
    ("bad", "status"),
    [(np.nan, FAILED), (np.inf, UNBOUNDED), (sys.float_info.max, UNBOUNDED), (-np.inf, INFEASIBLE)],
)
def test_a_side_that_is_not_finite_affects_its_own_cell_alone(backend, bad, status):
    values = [np.ones((1, 1, 3)), np.array([[1, bad, 3]]), np.ones((1, 3))]
    found = Solver(backend).solve(standard(1, 1), values)
    assert found.status.tolist() == [OPTIMAL, status, OPTIMAL]
    np.testing.assert_array_equal(found.value, [1, np.nan, 3])


def test_highs_takes_what_the_kernel_cannot_certify(monkeypatch):
    monkeypatch.setattr(backends, "solve_batch", lambda lp, _, out: out.status[:1].fill(FAILED))
    solver = Solver()
    found = solver.solve(
        standard(1, 1), [np.full((1, 1, 1), 2.0), np.ones((1, 1)), np.ones((1, 1))]
    )
    assert (found.value[0], solver.by_highs) == (0.5, 1)


def test_a_wrong_private_map_gives_a_warning_and_right_answers(monkeypatch):
    read = affine._read_private_map

    def doubled(*arguments):
        found = read(*arguments)
        return found._replace(weights=2 * found.weights)

    monkeypatch.setattr(affine, "_read_private_map", doubled)
    cell, x, _ = planted(np.random.default_rng(3))
    with pytest.warns(UserWarning, match="public interface"):
        assert solved("native", cell).x[:, 0] == pytest.approx(x)


def test_with_numba_switched_off_the_command_says_so():
    command = [sys.executable, "-m", "sweep", "solve", "example1", "--alpha", "1"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, "NUMBA_DISABLE_JIT" in done.stderr) == (2, True)
