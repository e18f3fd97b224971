"""Problems that are not LPs, against cvxpy's own answers and against closed forms."""

import cvxpy as cp
import numpy as np
import pytest

import sweep
from sweep import Status
from sweep.engine.conic import affine, solver
from sweep.engine.conic.data import Point
from sweep.engine.conic.program import ConeProgram
from sweep.status import INFEASIBLE, OPTIMAL, UNBOUNDED

RANDOM = np.random.default_rng(0)
LOADINGS = 0.05 * RANDOM.normal(size=(8, 8))
UNITS = 10.0 ** np.array([0, -9, -3, 3, 6, 9, 12])


def flat(value):
    if isinstance(value, list):
        return np.concatenate([flat(part) for part in value])
    return np.ravel(value)


def every_cone():
    x, t, p = cp.Variable(3, "x"), cp.Variable(3, "t"), cp.Parameter((2, 3))
    Z, weight = cp.Variable((3, 3), "Z", symmetric=True), np.array([0.2, 0.3, 0.5])
    gain, budget = cp.Maximize(p[0] @ x + cp.sum(t)), p[1] @ x <= 1
    return p, {
        "qp": (cp.Minimize(cp.sum_squares(x - p[0]) + p[0, 0]), [budget, cp.sum(x) == 1]),
        "soc": (gain, [cp.SOC(p[1], cp.vstack([x, t]), axis=0), budget]),
        "rotated": (gain, [cp.SOC(2 - x[0], cp.hstack([x[0], x[1:], t])), budget]),
        "squares": (gain, [cp.sum_squares(x) + cp.sum_squares(t) <= p[1, 0], budget]),
        "exp": (gain, [cp.ExpCone(t, np.ones(3), x), budget]),
        "power": (gain, [cp.PowCone3D(x, p[1], t, weight), budget]),
        "n-power": (gain, [cp.PowConeND(x, t[0], weight), t[1:] == 0, budget]),
        "psd": (cp.Minimize(p[0] @ cp.diag(Z)), [Z >> 0, cp.upper_tri(Z)[:, 0] == p[1]]),
    }


@pytest.mark.parametrize("kind", every_cone()[1])
def test_answers_and_duals_are_cvxpys(kind):
    p, problems = every_cone()
    problem, values = cp.Problem(*problems[kind]), RANDOM.uniform(1, 2, (3, 2, 3))
    ds = sweep.parametric(problem, {p: values}, duals=True)
    assert all(flat(row.dual_value or [None])[0] is None for row in problem.constraints)
    for cell, p.value in enumerate(values):
        assert ds["objective"][cell] == pytest.approx(problem.solve(cp.CLARABEL), rel=1e-6)
        right = {variable.name(): variable.value for variable in problem.variables()}
        right |= {f"dual_{i}": row.dual_value for i, row in enumerate(problem.constraints)}
        for name, value in right.items():
            found = flat(ds[name][cell].values)
            np.testing.assert_allclose(found, flat(value), rtol=2e-3, atol=2e-3, err_msg=name)


def test_the_map_is_the_same_through_cvxpys_public_interface(monkeypatch):
    p, problems = every_cone()
    values = [RANDOM.uniform(1, 2, (6, 3))]
    found = []
    for private in (affine._private_map, None):
        monkeypatch.setattr(affine, "_private_map", private)
        problem = cp.Problem(*problems["qp"])
        found.append(ConeProgram(problem, [p], problem.variables()).data(values))
    for ours, probed in zip(*found, strict=True):
        np.testing.assert_allclose(ours, probed)


@pytest.mark.parametrize("risk_is", ["the objective", "a limit"])
def test_a_portfolio_is_the_same_in_any_unit_of_money(risk_is):
    money, budget = cp.Variable(8, "money", nonneg=True), cp.Parameter()
    gain, risk = np.linspace(0.01, 0.1, 8) @ money, cp.quad_form(money, LOADINGS.T @ LOADINGS)
    objective, row, degree = (cp.Minimize(risk), gain >= 0.07 * budget, 2)
    if risk_is == "a limit":
        objective, row, degree = (cp.Maximize(gain), risk <= (0.06 * budget) ** 2, 1)
    problem = cp.Problem(objective, [cp.sum(money) == budget, row])
    ds = sweep.parametric(problem, {budget: UNITS})
    budget.value = 1
    right = problem.solve(cp.CLARABEL, ignore_dpp=True, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    np.testing.assert_allclose(ds["objective"] / UNITS**degree, right, rtol=1e-6)
    assert (ds["money"] >= 0).all()


def test_a_far_limit_and_tiny_coefficients_change_nothing():
    x, cap = cp.Variable(10, "x"), cp.Parameter()
    kernel = np.exp(-(np.subtract.outer(np.arange(20), 2.0 * np.arange(10)) ** 2) / 2)
    target = RANDOM.normal(size=20)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(kernel @ x - target)), [x <= cap])
    ds = sweep.parametric(problem, {cap: [1e3, 1e15, 1e30, np.finfo(float).max, np.inf]})
    np.testing.assert_allclose(ds["objective"], np.linalg.lstsq(kernel, target)[1][0], rtol=1e-7)


def test_verdicts_come_with_their_rays():
    x, y, slope, cap = cp.Variable(8), cp.Variable(), cp.Parameter(), cp.Parameter()
    objective = cp.Minimize(cp.sum(cp.exp(x)) + slope * y)
    problem = cp.Problem(objective, [cp.sum(x) == 1, cp.sum_squares(x) <= cap, y >= 0])
    ds = sweep.parametric(problem, {slope: [1, 1, -1, -1], cap: [0.13, 0.12, 0.13, 0.12]})
    assert ds["status"].values.tolist() == [OPTIMAL, INFEASIBLE, UNBOUNDED, INFEASIBLE]
    flat_bottom = cp.Minimize(cp.sum_squares(LOADINGS[:4] @ x) + slope * x[0])
    ds = sweep.parametric(cp.Problem(flat_bottom, [cp.sum(x) == 1]), {slope: [0, 1, -2]})
    assert ds["status"].values.tolist() == [OPTIMAL, UNBOUNDED, UNBOUNDED]


@pytest.mark.parametrize("curve", [cp.square, lambda y: cp.exp(y - 1)], ids=["qp", "exp"])
def test_parallel_equations_in_wild_units_get_the_verdicts_of_highs(curve):
    """The curved part stands apart from the LP, and adds 1 to its optimum."""
    random = np.random.default_rng(1)
    matrices = random.integers(-3, 4, (40, 5, 5)).astype(float)
    matrices[:, 1] = random.choice([2, -1, 0.1], (40, 1)) * matrices[:, 0]
    matrices[::5, 1, -1] += 1
    x, y, M = cp.Variable(4, nonneg=True), cp.Variable(), cp.Parameter((5, 5))
    sides = M[:, :4] @ x + M[:, 4]
    rows, values = [sides[:2] == 0, sides[2:4] <= 0], {M: matrices}
    lp = sweep.parametric(cp.Problem(cp.Minimize(sides[4] + 1), rows), values, backend="highs")
    units = 10.0 ** random.integers(-6, 7, (2, 40, 5))  # of the rows, and of the variables
    units[..., -1] = 1
    values = {M: matrices * units[0, :, :, None] * units[1, :, None]}
    ds = sweep.parametric(cp.Problem(cp.Minimize(sides[4] + curve(y)), [*rows, y >= 1]), values)
    assert set(lp["status"].values) == {OPTIMAL, INFEASIBLE, UNBOUNDED}
    np.testing.assert_array_equal(ds["status"], lp["status"])
    np.testing.assert_allclose(ds["objective"], lp["objective"], atol=1e-6)


def test_a_huge_part_that_cancels_does_not_make_a_ray(monkeypatch):
    """x = y is given twice, and x + y = 2 once."""
    ray = np.array([[1e13], [-1e13], [1.0]])

    def lie(structure, data, effort):
        z = -np.sign(data.b[2]) * ray
        return np.array([INFEASIBLE]), Point(0 * data.q, 0 * data.b, z)

    monkeypatch.setattr(solver, "call_clarabel", lie)
    x, sides = cp.Variable(2), cp.Parameter(3)
    rows = [np.array([[1, -1], [1, -1], [1, 1]]) @ x == sides]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), rows)
    assert sweep.parametric(problem, {sides: [0, 0, 2]})["status"] == Status.FAILED


def test_a_huge_optimum_is_not_called_infeasible():
    x, floor = cp.Variable(), cp.Parameter()
    floors = np.array([5, 30, 50])
    ds = sweep.parametric(cp.Problem(cp.Minimize(cp.exp(x)), [x >= floor]), {floor: floors})
    right = np.isclose(ds["objective"], np.exp(floors), rtol=1e-6)
    assert right[0] and (right | (ds["status"] == Status.FAILED)).all()


@pytest.mark.parametrize(
    "lie",
    [
        lambda claims, p: (claims, p._replace(x=p.x * 1.0001)),
        lambda claims, p: (claims, p._replace(z=p.z * 1.0001)),
        lambda claims, p: (
            claims,
            p._replace(x=p.x + 1e15 * np.array([[1], [-1], [0]]) + [[1], [0], [0]]),
        ),
        lambda claims, p: (claims, Point(*(np.full_like(part, np.nan) for part in p))),
        lambda claims, p: (0 * claims + INFEASIBLE, p._replace(x=0 * p.x)),
        lambda claims, p: (0 * claims + UNBOUNDED, p._replace(z=0 * p.z)),
    ],
    ids=["x", "duals", "huge x", "NaN", "infeasible", "unbounded"],
)
def test_a_wrong_answer_from_clarabel_is_not_passed_on(lie, monkeypatch):
    honest = solver.call_clarabel
    monkeypatch.setattr(solver, "call_clarabel", lambda *arguments: lie(*honest(*arguments)))
    x, total = cp.Variable(3), cp.Parameter()
    objective = cp.Minimize(cp.quad_form(x, np.diag([0.0, 0, 1])) - total * x[2])
    ds = sweep.parametric(
        cp.Problem(objective, [cp.sum(x[:2]) == total, x[2] <= 0.5]), {total: [2, 30]}
    )
    assert (ds["status"] == Status.FAILED).all()
