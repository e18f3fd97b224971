import cvxpy as cp
import numpy as np
import pytest
import xarray as xr

import sweep
from benchmarks.netlib import Perturbed
from tests.support import BACKENDS, DATA, NETLIB, needs_data


def assert_matches_cvxpy(problem, values, ds, tolerance=1e-7):
    for index in np.ndindex(ds["status"].shape):
        place = dict(zip(ds["status"].dims, index, strict=True))
        for parameter, array in values.items():
            parameter.value = array.isel(place, missing_dims="ignore").values
        problem.solve(cp.HIGHS if problem.is_lp() else cp.CLARABEL)
        cell = ds.isel(place)
        assert sweep.Status(int(cell["status"])).label == problem.status
        if problem.status == "optimal":
            expected = {
                "objective": problem.value,
                **{v.name(): v.value for v in problem.variables()},
            }
            expected |= {f"dual_{i}": row.dual_value for i, row in enumerate(problem.constraints)}
            for name in expected.keys() & set(ds):
                np.testing.assert_allclose(cell[name], expected[name], atol=tolerance, err_msg=name)
        else:
            assert cell.drop_vars("status").to_dataarray().isnull().all()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_an_lp_of_every_kind_matches_cvxpy(backend, sense):
    random = np.random.default_rng(1)
    X, free = cp.Variable((2, 3), "X", bounds=[-1, 4]), cp.Variable(name="free")
    cost, A, b = cp.Parameter((2, 3)), cp.Parameter((2, 3)), cp.Parameter()
    held = cp.Parameter(value=2.5)
    rows = [A @ X[0] + held <= b, cp.sum(X) - free == b, X[1] >= 0, free <= 9, free >= -2 * held]
    problem = cp.Problem(sense(cp.sum(cp.multiply(cost, X)) + 0.3 * free + 2 * b + 7), rows)
    values = {
        cost: xr.DataArray(random.normal(size=(3, 2, 3)), dims=["price", "i", "j"]),
        A: xr.DataArray(random.uniform(1, 2, (3, 2, 3)), dims=["price", "k", "l"]),
        b: xr.DataArray([-9.0, 3.3, 6.1], coords={"demand": ["none", "low", "high"]}),
    }
    ds = sweep.parametric(problem, values, duals=True, backend=backend)
    assert ds["X"].dims == ("price", "demand", "X_dim_0", "X_dim_1")
    assert (ds["status"].sel(demand="none") == sweep.Status.INFEASIBLE).all()
    assert cost.value is X.value is None
    assert_matches_cvxpy(problem, values, ds)


def test_a_piecewise_linear_problem_is_an_lp_and_follows_a_held_parameter():
    x, target, cap = cp.Variable(2, "x"), cp.Parameter(2), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(cp.norm1(x - target)), [x <= cap])
    targets = np.array([[0, 3], [4, 5]])
    assert sweep.parametric(problem, {target: targets})["objective"].values.tolist() == [2, 7]
    cap.value = 3.0
    assert sweep.parametric(problem, {target: targets})["objective"].values.tolist() == [0, 3]
    assert sweep.parametric(problem, {target: targets[1]})["x"].values.tolist() == [3, 3]


def test_a_convex_problem_is_solved_alike_by_any_number_of_workers():
    x, target, radius = cp.Variable(3, "x"), cp.Parameter(3), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [cp.norm2(x) <= radius])
    targets = xr.DataArray(np.random.default_rng(1).uniform(1, 2, (300, 3)), dims=["draw", "i"])
    values = {target: targets, radius: xr.DataArray([1.0, -1.0], dims="radius")}
    ds = sweep.parametric(problem, values, duals=True, workers=2)
    length = np.linalg.norm(targets, axis=1, keepdims=True)
    np.testing.assert_allclose(ds["x"][:, 0], targets / length, atol=1e-3)
    np.testing.assert_allclose(ds["dual_0"][:, 0], 2 * (length[:, 0] - 1), atol=1e-3)
    assert (ds["status"] == [1, 2]).all()
    assert ds.identical(sweep.parametric(problem, values, duals=True, workers=1))


def refusals():
    x, p, q = cp.Variable(name="x"), cp.Parameter(name="p"), cp.Parameter(name="q", nonneg=True)
    fine = cp.Problem(cp.Minimize(x), [x >= p + q])
    labelled = [xr.DataArray([1, 2], {"k": labels}) for labels in ([1, 2], [2, 3])]
    return [
        (
            cp.Problem(cp.Minimize(x), [p * (q * x) >= 1]),
            {p: [1], q: [1]},
            "constraint 0 is not DPP",
        ),
        (
            cp.Problem(cp.Maximize(x**2 + p)),
            {p: [1]},
            "objective is not DPP, since it is not convex",
        ),
        (cp.Problem(cp.Minimize(p * cp.Variable(integer=True))), {p: [1]}, "integer"),
        (cp.Problem(cp.Minimize(p * cp.Variable(name="status"))), {p: [1]}, "two things"),
        (fine, {p: [1]}, "q is not swept, and has no value"),
        (fine, {p: [1], q: [-1]}, "declared nonneg"),
        (fine, {p: [np.nan], q: [1]}, "values of p.*NaN"),
        (fine, {p: np.ma.array([1.0, 2], mask=[0, 1]), q: 1}, "sample 1, there is a NaN"),
        (fine, {p: [1, 2], q: [1, 2, 3]}, "3 elements here, and 2 elsewhere"),
        (fine, {p: labelled[0], q: labelled[1]}, "labels of 'k' differ"),
        (fine, {cp.Parameter(): [1]}, "not one of the problem's"),
    ]


@pytest.mark.parametrize(("problem", "values", "reason"), refusals())
def test_what_cannot_be_swept_is_refused_with_the_reason(problem, values, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        sweep.parametric(problem, values)


@needs_data
@pytest.mark.parametrize("backend", BACKENDS[:2])
@pytest.mark.parametrize("name", NETLIB)
def test_perturbed_netlib_agrees_with_cold_highs(name, backend):
    lp = Perturbed(DATA / "netlib" / f"{name}.mps", 100)
    ds, (status, value) = (
        sweep.parametric(lp.problem, lp.values, backend=backend),
        lp.by_highs(hot=False),
    )
    np.testing.assert_array_equal(ds["status"], status)
    np.testing.assert_allclose(ds["objective"], value, rtol=1e-6)
    backward = {parameter: array[::-1] for parameter, array in lp.values.items()}
    turned = sweep.parametric(lp.problem, backward, backend=backend)
    np.testing.assert_allclose(turned["objective"][::-1], ds["objective"], rtol=1e-9)
    np.testing.assert_allclose(turned["x"][::-1], ds["x"], rtol=1e-9, atol=1e-9)
