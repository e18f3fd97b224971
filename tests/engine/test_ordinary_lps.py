"""LPs that floats make hard, and that users think nothing of."""

import sys

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import sweep
from sweep.engine import backends, external, solver
from sweep.engine.program import Program
from sweep.engine.solver import Solver
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from tests.engine.test_backends import every_backend, standard
from tests.referee.check_programs import check_programs
from tests.support import at_a_far_limit


@pytest.fixture
def in_floats(monkeypatch):
    """Without the last resort, which large LPs do not have."""
    monkeypatch.setattr(external, "solve_precisely", lambda *_: FAILED)


@every_backend
def test_a_fuzzy_equality_whose_ends_meet_has_its_best(backend):
    row = "(4, 5, 8) x1 + (3, 6, 6) x2 = (14, 22, 28)"
    study = sweep.Study(sweep.Problem.parse("6 x1 + 5 x2 + 4", "x1 + 5 x2 + 7", [row]))
    last = sweep.run(study, backend=backend).sel(alpha=1, sample=0)
    assert last["best"].values == pytest.approx([8 / 3] * 2)
    assert last["worst"].values == pytest.approx([67 / 76] * 2)


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
@pytest.mark.parametrize(
    ("second", "sides", "status", "value"),
    [
        ([[3, 3], [2, 2]], [1, 1], INFEASIBLE, np.nan),
        ([[3, 4], [0.3, 0.4]], [1, 0.1], UNBOUNDED, np.nan),
        ([[0.7, -3.5], [0.1, -0.5]], [0.7, 0.1], OPTIMAL, 1),
    ],
)
def test_a_singular_matrix_meets_the_basis_of_a_regular_one(second, sides, status, value, unit):
    x, A, b = cp.Variable(3), cp.Parameter((3, 3)), cp.Parameter(3)
    problem = cp.Problem(cp.Maximize(x[0] - 5 * x[1]), [A @ x == b])
    matrices = np.zeros((2, 3, 3))
    matrices[:, :2, :2], matrices[:, 2, 2] = [[[1, 5], [3, 4]], second], [1, unit]
    ds = sweep.parametric(problem, {A: matrices, b: [[*sides, 1]] * 2}).isel(sample=1)
    assert ds["status"] == status
    assert ds["objective"].item() == pytest.approx(value, nan_ok=True)


@pytest.mark.parametrize("huge", [1e14, 1e17, 1e20])
def test_parallel_equations_stay_apart_beside_a_variable_that_is_truly_huge(huge):
    x, A, b = cp.Variable(3), cp.Parameter((2, 2)), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x[2]), [A @ x[:2] == 1, x[2] == b])
    parallel = [np.outer([3, k / 10], [1, 7]) for k in range(1, 8)]
    ds = sweep.parametric(problem, {A: [[[1, 5], [3, 4]], *parallel], b: [1] + [huge] * 7})
    assert ds["status"].values.tolist() == [OPTIMAL] + [INFEASIBLE] * 7


def regular_then_parallel():
    """Every other matrix has parallel rows, so that A x = 1 has no solution."""
    random = np.random.default_rng(0)
    matrices = random.integers(1, 10, (400, 2, 2)) / 10
    matrices[1::2, 1] = matrices[1::2, 0] * random.integers(2, 9, (200, 1))
    return matrices


@pytest.mark.parametrize("far", [1e18, 1e25])
def test_a_pivot_of_rounding_is_refused_where_the_caps_cannot_see(far, monkeypatch):
    """The limit accounts for an x of 1e16, so only the pivot shows the basis to be singular."""
    monkeypatch.setattr(solver, "FAR", np.inf)
    x, A = cp.Variable(4), cp.Parameter((2, 2))
    rows = [A @ x[:2] == 1, cp.sum(x[:3]) <= far, x[3] <= 1]
    ds = sweep.parametric(cp.Problem(cp.Maximize(x[2] + x[3]), rows), {A: regular_then_parallel()})
    assert set(ds["status"].values[1::2]) == {INFEASIBLE}


@pytest.mark.parametrize("backend", ["native", "highs"])
@pytest.mark.parametrize("far", [1e10, 1e12, 1e15, 1e20, 1e30])
@pytest.mark.parametrize("shape", ["box", "line"])
def test_a_far_limit_that_binds_does_not_make_parallel_equations_meet(shape, far, backend):
    x, A, matrices = cp.Variable(4), cp.Parameter((2, 2)), regular_then_parallel()
    if shape == "box":
        gain, rows = x[0], [x <= far, x >= -far]
    else:
        gain, rows = x[0] + x[2] + x[3], [x[2] + x[3] <= far, x[3] >= 0, x[0] + x[1] <= x[2] + 1]
    problem = cp.Problem(cp.Maximize(gain), [A @ x[:2] == 1, *rows])
    status = sweep.parametric(problem, {A: matrices}, backend=backend)["status"].values
    assert set(status[1::2]) == {INFEASIBLE}
    assert set(status[abs(np.linalg.det(matrices)) > 1e-3]) == {OPTIMAL}


@pytest.mark.parametrize("backend", ["native", "highs"])
@pytest.mark.parametrize("far", [1e12, 1e15, 1e30])
@pytest.mark.parametrize(("side", "status"), [(9, INFEASIBLE), (3, OPTIMAL)])
def test_a_ratio_at_a_far_limit_has_a_region_or_says_so(side, status, far, backend):
    ds = sweep.run(at_a_far_limit(side, far), backend=backend)
    assert ds["status"].sel(alpha=1).item() == status


@every_backend
@pytest.mark.parametrize("far", [1e20, 1e30, 1e200, sys.float_info.max, np.inf])
@pytest.mark.parametrize("swept", [False, True])
def test_a_far_limit_changes_nothing(far, swept, backend, in_floats):
    x, floor, limit = cp.Variable(3), cp.Parameter(3), cp.Parameter()
    top = limit if swept else far
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= floor, x <= top, cp.sum(x) <= top])
    values = [np.array([[-1.0, 1], [-2, 2], [-3, 3]]), np.array([far, far])]
    program = Program(problem, [floor, limit][: 1 + swept], [x])
    assert Solver(backend).solve(program, values[: 1 + swept]).value == pytest.approx([-6, 6])


@pytest.mark.parametrize("backend", ["native", "highs"])
@pytest.mark.parametrize(("size", "decay"), [(12, 0.5), (30, 0.5), (40, 0.02)])
def test_a_transport_whose_masses_balance_only_to_rounding(size, decay, backend, in_floats):
    place = np.arange(size)
    masses = np.exp(-decay * (place - np.array([[size - 2], [1], [2.5], [size / 2]])) ** 2)
    masses /= masses.sum(axis=1, keepdims=True)
    flow, supply = cp.Variable((size, size), name="flow", nonneg=True), cp.Parameter(size)
    cost = cp.sum(cp.multiply(np.abs(place[:, None] - place), flow))
    rows = [cp.sum(flow, 0) == supply, cp.sum(flow, 1) == masses[0]]
    ds = sweep.parametric(
        cp.Problem(cp.Minimize(cost), rows), {supply: masses[1:]}, backend=backend
    )
    right = np.abs(np.cumsum(masses[1:] - masses[0], axis=1)).sum(axis=1)
    assert ds["objective"].values == pytest.approx(right)


@pytest.mark.parametrize("backend", ["native", "highs"])
@pytest.mark.parametrize("huge", [1e12, 1e20, 1e32, 1e100])
@pytest.mark.parametrize(("size", "share"), [(5, 0.3), (12, 0.8)])
def test_a_huge_cost_forbids_a_pair(size, share, huge, backend, in_floats):
    random = np.random.default_rng(size)
    costs = random.uniform(1, 3000, (10, size, size))
    forbidden = (random.random(costs.shape) < share) & ~np.eye(size, dtype=bool)
    pick, cost = cp.Variable((size, size), nonneg=True), cp.Parameter((size, size))
    rows = [cp.sum(pick, 0) == 1, cp.sum(pick, 1) == 1]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, pick))), rows)
    ds = sweep.parametric(problem, {cost: np.where(forbidden, huge, costs)}, backend=backend)
    right = [c[linear_sum_assignment(c)].sum() for c in np.where(forbidden, np.inf, costs)]
    assert ds["objective"].values == pytest.approx(right, rel=1e-9)


def test_a_huge_cost_that_cannot_be_avoided_is_paid_once(in_floats):
    costs = np.random.default_rng(0).uniform(1, 3000, (3, 9, 9))
    costs[:, 0] = costs[:, 3, :5] = 1e32
    pick, cost = cp.Variable((9, 9), nonneg=True), cp.Parameter((9, 9))
    rows = [cp.sum(pick, 0) == 1, cp.sum(pick, 1) == 1]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, pick))), rows)
    assert sweep.parametric(problem, {cost: costs})["objective"].values == pytest.approx(1e32)


@pytest.mark.parametrize("size", [4, 7])
def test_a_huge_cost_in_a_denominator_forbids_its_pair(size):
    profit, cost = np.random.default_rng(size).uniform(1, 10, (2, size * size))
    matrix = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    allowed = ~np.isin(np.arange(size * size), [1, 2 * size + 3])

    def best(costs, pairs):
        arrays = profit[pairs], costs[pairs], matrix[:, pairs], np.ones(2 * size)
        return sweep.solve(sweep.Problem.from_arrays(*arrays, relations="="), 1).best

    assert best(np.where(allowed, cost, 1e32), ...) == pytest.approx(best(cost, allowed))


def test_rows_that_are_nearly_parallel_meet_far_away():
    tilt = 2.0**-34
    cell = [[1, -1], [-1, 1 + tilt]], [1, 1], [1, 1]
    found = Solver().solve(standard(2, 2), [np.array(part, float)[..., None] for part in cell])
    assert found.x[:, 0] == pytest.approx([2 / tilt + 1, 2 / tilt], rel=1e-12)


@pytest.mark.parametrize("kind", ["planted", "all moves", "transport, both move"])
@pytest.mark.parametrize("seed", range(3))
def test_the_last_resort_alone_satisfies_the_referee(kind, seed, monkeypatch):
    monkeypatch.setattr(backends, "Highs", lambda: lambda *_: None)
    monkeypatch.setattr(external, "ATTEMPTS", 0)
    assert check_programs(kind, seed, 40, "highs").faults == []


def test_the_last_resort_takes_no_x_for_zero_that_a_row_needs():
    problem = sweep.Problem.parse(
        "(-300, 300, 600) x1 + (-30, 30, 90) x2 + (0.03, 0.09, 0.12) x3 + (-0.012, -0.012, -0.009)",
        "(200, 200, 300) x1 + (30, 30, 40) x2 + (0.04, 0.04, 0.05) x3 + (0.002, 0.003, 0.003)",
        [
            "120 x1 + 16 x2 + 0.02 x3 <= 0.0052",
            "(0, 16000, 24000) x1 + (1600, 1600, 4000) x2 + (3.2, 3.2, 5.6) x3 = (0, 0.48, 0.72)",
        ],
    )
    x1, x2, x3 = sweep.solve(problem, 0.999999, "mehra").x.values()
    assert 16000 * x1 + 1600 * x2 + 3.2 * x3 == pytest.approx(0.48, rel=1e-5)
