"""Functions of parameters, callbacks, declared attributes and infinite limits."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
import xarray as xr

import sweep
from sweep import Status
from sweep.engine.program import Program
from sweep.jobs.parametric import compiled
from sweep.jobs.parametric.evaluation import Evaluation

RANDOM = np.random.default_rng(0)
both_engines = pytest.mark.parametrize("cost", [cp.sum, cp.sum_squares], ids=["lp", "qp"])


def least_above(floor, values, cost=cp.sum):
    x = cp.Variable(floor.shape, name="x")
    return sweep.parametric(cp.Problem(cp.Minimize(cost(x)), [x >= floor]), values)["x"].values


@pytest.fixture
def fast_path_only(monkeypatch):
    """Fails a test that reaches Clarabel, or that has cvxpy make each cell's data."""
    prepare = Program.prepare

    def checked(self, values, public):
        form, tables = prepare(self, values, public)
        assert tables is values
        return form, tables

    monkeypatch.setattr(compiled, "solve_cones", None)
    monkeypatch.setattr(Program, "prepare", checked)


def test_every_function_has_the_value_that_cvxpy_gives_it():
    s, v, M = cp.Parameter(nonneg=True), cp.Parameter(3), cp.Parameter((3, 3))
    held, wide = cp.Parameter(3, value=[1, 2, 3]), RANDOM.normal(size=(2, 3))
    reductions = [cp.sum, cp.max, cp.min, cp.prod, cp.log_sum_exp, cp.norm1, cp.norm_inf]
    functions = [
        *(f(M) for f in [cp.exp, cp.log, cp.entr, cp.sqrt, cp.inv_pos, cp.abs, cp.logistic]),
        *(f(M, axis=axis) for f in reductions for axis in (None, 0, 1)),
        *(f(M) for f in [cp.sum_squares, cp.trace, cp.diag, cp.upper_tri, cp.sigma_max]),
        *(f(v) for f in [cp.norm, cp.geo_mean, cp.cumsum, cp.diag, cp.harmonic_mean]),
        *[cp.maximum(M, s, 1.5), cp.kl_div(v, held), cp.huber(v, s), cp.power(v, s), s / v],
        *[cp.sum(M, axis=1, keepdims=True), cp.pnorm(M, 2, axis=0), cp.cumsum(M, axis=1)],
        *[M @ v, v @ M, v @ v, M @ M.T, wide @ M, sp.csr_array(wide) @ v, v @ wide.T, M + v],
        *[M[1], M[[0, 2], [1, 1]], cp.vec(M, order="F"), cp.hstack([v, held]), cp.vstack([M, v])],
        *[cp.quad_over_lin(v, s), cp.quad_form(v, M), cp.kron(wide, M), cp.outer(v, held)],
    ]
    values = [RANDOM.uniform(1, 2, (3, *p.shape)) for p in (s, v, M)]
    evaluate = Evaluation([s, v, M], values)
    for cell in range(3):
        s.value, v.value, M.value = (value[cell] for value in values)
        for function in functions:
            right = np.reshape(compiled.dense(function.value), function.shape)
            np.testing.assert_allclose(evaluate(function)[cell], right, err_msg=str(function))


def test_functions_of_parameters_are_constants_of_an_lp(fast_path_only):
    d, e, held = cp.Parameter(), cp.Parameter(2), cp.Parameter(value=3.0)
    x = cp.Variable(3, "x", bounds=[-cp.exp(d), None])
    rows = [d * e[0] * x[0] / 2 >= d**3 + held**2, x[1] / d >= cp.sqrt(cp.sum_squares(e))]
    problem = cp.Problem(cp.Minimize(cp.abs(d) * cp.sum(x) + cp.log(d)), rows)
    ds = sweep.parametric(problem, {d: [1, 2], e: [[3, 4], [5, 12]]}, duals=True)
    right = np.array([[20 / 3, 5, -np.e], [3.4, 26, -(np.e**2)]])
    np.testing.assert_allclose(ds["x"], right)
    np.testing.assert_allclose(ds["objective"], [1, 2] * right.sum(axis=1) + np.log([1, 2]))
    np.testing.assert_allclose(ds["dual_1"], [1, 4])
    assert "dual_2" not in ds


def test_a_functions_sign_is_checked_only_where_convexity_needs_it():
    d, x = cp.Parameter(name="d"), cp.Variable(name="x")
    assert least_above(d**3, {d: [-2, 2]}).tolist() == [-8, 8]
    problem = cp.Problem(cp.Minimize(d**3 * cp.square(x) - x))
    assert sweep.parametric(problem, {d: [2]})["x"].item() == pytest.approx(1 / 16)
    with pytest.raises(sweep.SweepError, match="at sample 1, it is not nonneg"):
        sweep.parametric(problem, {d: [2, -2]})


@both_engines
def test_a_callback_follows_what_it_reads(cost):
    d, apart = cp.Parameter(value=1), cp.Parameter()
    floor = d + cp.CallbackParam(lambda: d.value**2 + apart.value)
    assert least_above(floor, {d: [1, 2], apart: [0, 9]}, cost) == pytest.approx([2, 15])
    assert (d.value, apart.value) == (1, None)


@pytest.mark.parametrize(
    "declared",
    [{"symmetric": True}, {"diag": True}, {"PSD": True}, {"sparsity": ([0, 1, 1], [0, 0, 1])}],
    ids=lambda declared: next(iter(declared)),
)
def test_declared_matrices_stay_on_the_fast_path(declared, fast_path_only):
    M, held = cp.Parameter((2, 2), **declared), cp.Parameter((2, 2), **declared)
    X = cp.Variable((2, 2), "X", **{"symmetric": True} if "PSD" in declared else declared)
    off = [[0, "symmetric" in declared or "PSD" in declared], ["diag" not in declared, 0]]
    matrices = np.array([np.diag([2.0, 3]) + off, np.diag([5.0, 4]) + off])
    held.save_value(matrices[0])
    x = cp.Variable(2, "x")
    problem = cp.Problem(cp.Minimize(cp.sum(X)), [M @ x == held @ np.ones(2), X >= M])
    ds = sweep.parametric(problem, {M: matrices})
    np.testing.assert_allclose(ds["x"], np.linalg.solve(matrices, matrices[0].sum(axis=1)))
    np.testing.assert_allclose(ds["X"], matrices)


def test_a_covariance_can_be_swept_in_a_quadratic_form():
    x, covariance = cp.Variable(3, "x"), cp.Parameter((3, 3), PSD=True)
    factors = RANDOM.normal(size=(4, 3, 5))
    matrices = factors @ factors.swapaxes(1, 2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, covariance)), [cp.sum(x) == 1])
    found = sweep.parametric(problem, {covariance: matrices})["objective"]
    np.testing.assert_allclose(found, 1 / np.linalg.inv(matrices).sum(axis=(1, 2)))


def test_risk_aversion_and_covariance_can_be_swept_together():
    x, aversion, covariance = cp.Variable(2), cp.Parameter(nonneg=True), cp.Parameter((2, 2))
    risk = cp.quad_form(x, covariance, assume_PSD=True)
    problem = cp.Problem(cp.Maximize(cp.sum(x) - aversion * risk - cp.quad_over_lin(x, aversion)))
    found = sweep.parametric(problem, {aversion: [1, 2], covariance: np.diag([1, 3])})["objective"]
    assert found.values == pytest.approx([1 / 8 + 1 / 16, 1 / 10 + 1 / 26])
    with pytest.raises(sweep.SweepError, match="at sample 1, it is not semidefinite"):
        sweep.parametric(problem, {aversion: 1, covariance: [np.eye(2), np.diag([1, -1])]})


def test_a_function_inside_an_indicator_is_swept():
    x, d = cp.Variable(), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x + cp.transforms.indicator([x >= d**2])))
    assert sweep.parametric(problem, {d: [2, 3]})["objective"].values == pytest.approx([4, 9])


def test_the_threshold_of_a_huber_loss_can_be_swept():
    x, threshold = cp.Variable(), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.huber(x, threshold)), [x >= 3])
    found = sweep.parametric(problem, {threshold: [1, 2, 4]})["objective"]
    assert found.values == pytest.approx([5, 8, 9])


def test_the_power_of_a_cone_is_followed_when_held_and_refused_when_swept():
    z, cap, power = cp.Variable(), cp.Parameter(), cp.Parameter(value=0.5)
    problem = cp.Problem(cp.Maximize(z), [cp.PowCone3D(cap, 1, z, power)])
    for power.value, right in [(0.5, 4), (0.25, 2)]:
        assert sweep.parametric(problem, {cap: 16})["objective"] == pytest.approx(right)
    with pytest.raises(sweep.SweepError, match="shape of a cone"):
        sweep.parametric(problem, {cap: 16, power: [0.5, 0.25]})


@pytest.mark.parametrize(
    ("declared", "value", "reason"),
    [
        ({"bounds": [0, 3], "nonneg": True}, [[1, 0], [0, 4]], "within bounds"),
        ({"symmetric": True}, [[1e-12, 2e-12], [0, 0]], "symmetric"),
        ({"PSD": True}, [[1, 2], [2, 1]], "PSD"),
        ({"NSD": True}, [[-1, 0], [0, 1e-3]], "NSD"),
        ({"diag": True}, [[1, 2], [0, 4]], "diag"),
        ({"sparsity": ([0], [1])}, [[1, 2], [0, 0]], "zero outside"),
        ({"integer": True}, [[1, 2], [0, 0.5]], "integer"),
        ({"boolean": True}, [[1, 2], [0, 0]], "boolean"),
    ],
)
def test_a_value_that_breaks_its_declaration_is_refused(declared, value, reason):
    p = cp.Parameter((2, 2), "p", **declared)
    with pytest.raises(sweep.SweepError, match=f"values of p: at sample 1, .* declared {reason}"):
        least_above(cp.sum(p), {p: [np.zeros((2, 2)), value]})


@pytest.mark.parametrize(("loss", "price"), [(cp.abs, 1), (cp.square, 6)], ids=["lp", "qp"])
def test_an_infinite_limit_is_absent(loss, price):
    x, cap = cp.Variable(name="x"), cp.Parameter()
    problem = cp.Problem(cp.Minimize(loss(x - 4)), [x <= cap])
    ds = sweep.parametric(problem, {cap: [1, np.inf, -np.inf]}, duals=True)
    assert ds["status"].values.tolist() == [Status.OPTIMAL, Status.OPTIMAL, Status.INFEASIBLE]
    np.testing.assert_allclose(ds["x"], [1, 4, np.nan])
    np.testing.assert_allclose(ds["dual_0"], [price, 0, np.nan])


@both_engines
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (lambda x, p, q: p * x <= q, "values of p: at sample 1, it is infinite"),
        (lambda x, p, q: x + p <= q, "at sample 1, a limit is infinity minus infinity"),
        (lambda x, p, q: x == cp.minimum(p, 1) + q, "values of q: at sample 1, it is infinite"),
        (lambda x, p, q: x + q >= cp.log(2 - p), "log.*at sample 1, it is not a number"),
    ],
)
def test_any_other_infinity_is_refused(cost, row, reason):
    x, p, q = cp.Variable(), cp.Parameter(name="p"), cp.Parameter(name="q")
    problem = cp.Problem(cp.Minimize(cost(x)), [row(x, p, q)])
    with pytest.raises(sweep.SweepError, match=reason):
        sweep.parametric(problem, {p: [1, np.inf], q: [1, np.inf]})


def test_float32_is_blamed_only_where_its_rounding_made_a_cell_infeasible():
    flow, supply = cp.Variable((5, 5), nonneg=True), cp.Parameter(5, "supply")
    rows = [cp.sum(flow, 0) == supply, cp.sum(flow, 1) == 0.2]
    problem = cp.Problem(cp.Minimize(cp.trace(flow)), rows)
    masses = RANDOM.dirichlet(np.ones(5), 30).astype(np.float32)
    with pytest.warns(sweep.SweepWarning, match="supply are float32"):
        sweep.parametric(problem, {supply: masses})
    with warnings.catch_warnings(action="error"):
        ds = sweep.parametric(problem, {supply: masses * np.float32(1.001)})
    assert (ds["status"] == Status.INFEASIBLE).all()


@pytest.mark.parametrize("size", [1, 5, 7, 12, 25])
def test_values_broadcast_by_name_wherever_a_chunk_ends(size, monkeypatch):
    monkeypatch.setattr(compiled.Compiled, "chunk_size", lambda self, backend: size)
    sizes = {"a": 2, "b": 3, "c": 4}
    values = {
        cp.Parameter(): xr.DataArray(RANDOM.random([sizes[dim] for dim in dims]), dims=[*dims])
        for dims in ("abc", "ca", "b", "", "cba")
    }
    np.testing.assert_allclose(least_above(sum(values), values), sum(values.values()))
