import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import Status
from sweep.jobs.stored import sample_study
from tests.support import BACKENDS, CASES

EXPECTED = json.loads((CASES / "fuzzy-plans" / "expected.json").read_text())


def study_of(case, **keys):
    return replace(sweep.read_study(CASES / "fuzzy-plans" / f"{case}.toml"), **keys)


def run(*arguments, alpha=(0,), methods=("mehra",), **keys):
    problem = sweep.Problem.parse(*arguments, fuzzy_variables=True, **keys)
    return sweep.run(sweep.Study(problem, alpha=alpha, methods=methods)).squeeze()


@pytest.mark.parametrize("backend", BACKENDS[:2])
@pytest.mark.parametrize("case", sorted({row["case"] for row in EXPECTED}))
def test_reference_answers(case, backend):
    rows = [row for row in EXPECTED if row["case"] == case]
    alpha, methods = (sorted({row[key] for row in rows}) for key in ("alpha", "method"))
    ds = sweep.run(study_of(case, alpha=alpha, methods=methods), backend=backend)
    assert ds["x"].dims[-2:] == ("variable_name", "end")
    for row in rows:
        cell = ds.sel(sample=0, alpha=row["alpha"], method_name=row["method"])
        assert Status(cell["status"].item()).label == row["status"], row
        for name in {"epsilon", "best", "worst", "value"} & set(row):
            np.testing.assert_allclose(cell[name], row[name], atol=2e-6, err_msg=str(row))


def test_x_gives_the_value_by_interval_arithmetic():
    ds = sweep.run(study_of("example1", alpha=[0], methods=["borza", "exact"])).squeeze()
    for x, value in zip(ds["x"].values, ds["value"].values, strict=True):
        (l1, u1), (l2, u2) = x
        assert 0 <= l1 <= u1 and 0 <= l2 <= u2
        top = np.array([-1.25 * u1 + 2.5 * l2 + 1, -0.5 * l1 + 4 * u2 + 3])
        quotients = top[:, None] / [0.5 * l1 + l2 + 0.5, 1.25 * u1 + 3 * u2 + 1.25]
        np.testing.assert_allclose(value, [quotients.min(), quotients.max()])


def test_a_variable_stays_on_its_side():
    """x <= y compares like ends. x − y <= 0 puts all of x below all of y."""
    keys = {"bounds": {"x": [0, 9], "y": [1, 4]}}
    assert run("x - y", constraints=["x <= y"], **keys)["best"].values.tolist() == [0, 3]
    assert run("x - y", constraints=["x - y <= 0"], **keys)["best"].values.tolist() == [0, 0]


def test_bounds_hold_for_both_ends_under_any_ranking():
    ds = run("x", ranking="lower", bounds={"x": [2, 5]})
    assert (ds["best"].values.tolist(), ds["worst"].values.tolist()) == ([5, 5], [2, 2])
    assert run("x", constraints=["x <= 5"], ranking="lower")["status"] == Status.UNBOUNDED


def test_a_crisp_ratio_has_two_criteria():
    objectives = [{"numerator": "x"}, {"numerator": "y", "sense": "min"}]
    ds = run(objectives=objectives, constraints=["x + y <= 4"], methods=["exact"])
    assert ds["criterion"].values.tolist() == ["Z1.lower", "Z1.upper", "Z2.lower", "Z2.upper"]


@pytest.mark.parametrize(
    "perturb",
    [
        sweep.Perturbation(1, ["numerator", "matrix"], of="position"),
        sweep.Perturbation(1, ["numerator", "matrix"], of="spread"),
        sweep.Scenarios(["numerator.x", "c1.y"], [[-2, 1], [3, -0.5], [np.nan, 0]]),
    ],
)
def test_signs_may_change_between_samples(perturb):
    problem = sweep.Problem.parse(
        "(0.2, 1, 3) x - (0.1, 1, 2) y + (-2, 1, 2) z",
        "x + y + z + 2",
        ["x + (0.1, 1, 2) y + z <= 6", "x + y + z <= (8, 9, 10)", "y + z >= (1, 2, 3)"],
        fuzzy_variables=True,
    )
    study = sweep.Study(problem, alpha=[0, 0.5, 1], perturb=perturb, samples=4)
    ds = sweep.run(study)
    for sample in range(1, 4):
        alone = sweep.run(sample_study(study, sample)).isel(sample=0, drop=True)
        names = ["status", "best", "worst", "epsilon"]
        xr.testing.assert_allclose(ds[names].sel(sample=sample, drop=True), alone[names], atol=1e-9)


@pytest.mark.parametrize("kind", ["dense", "transportation"])
def test_a_family(kind):
    study = sweep.Study(sweep.Family(kind, (3, 2), fuzzy_variables=True), samples=3, alpha=[0, 0.7])
    ds = sweep.run(study)
    assert sweep.read_study(ds.attrs["study"]) == study
    assert (ds["status"].sel(method_name="exact") == Status.OPTIMAL).all()
    alone = sweep.run(sample_study(study, 2))
    np.testing.assert_allclose(ds["epsilon"][:, 2], alone["epsilon"][:, 0], atol=1e-9)


def test_das_cuts_one_trapezoid_whatever_the_levels():
    x = sweep.run(study_of("example3", alpha=[0, 0.25, 1], methods=["das"]))["x"].squeeze().values
    np.testing.assert_allclose(x[1], 0.75 * x[0] + 0.25 * x[2], atol=1e-12)
    assert (x[0, :, 0] <= x[2, :, 0] + 1e-12).all() and (x[2, :, 1] <= x[0, :, 1] + 1e-12).all()


def test_das_is_infeasible_without_a_plan_at_level_zero():
    ds = run("x", constraints=["x <= (1, 5, 6)", "x >= 2"], alpha=[1], methods=["das", "mehra"])
    assert ds["status"].values.tolist() == [Status.INFEASIBLE, Status.OPTIMAL]


def test_quoted_plans():
    problem = sweep.Problem.parse("[2, 3] x", constraints=["x <= (2, 4, 8)"], fuzzy_variables=True)
    plans = {"crisp": 1, "interval": [1, 7], "triangle": (1, 3, 5)}
    quoted = [sweep.Quote(label, 0.5, {"x": x}) for label, x in plans.items()]
    ds = sweep.run(sweep.Study(problem, quoted=quoted))
    assert ds["quoted_value"].values.tolist() == [[2, 3], [2, 21], [4, 12]]
    assert ds["quoted_feasible"].values.tolist() == [1, 0, 1]
    assert ds["quoted_epsilon"].values.tolist() == pytest.approx([15, 4, 6])
    with pytest.raises(sweep.SweepError, match="rising order"):
        sweep.Study(problem, quoted=[sweep.Quote("q", 0, [[3, 1]])])


def test_a_result_grows():
    keys = {"perturb": sweep.Perturbation(0.1), "methods": ["das", "exact"]}
    sweep.run(study_of("signed", alpha=[0.5], samples=2, **keys), output="out.nc").close()
    study = study_of("signed", alpha=[0, 0.5], samples=4, **keys)
    xr.testing.assert_allclose(sweep.run(study, output="out.nc"), sweep.run(study), atol=1e-9)
    crisp = replace(study, problem=replace(study.problem, fuzzy_variables=False))
    with pytest.raises(sweep.SweepError, match="fuzzy_variables is True there"):
        sweep.run(crisp, output="out.nc")


def test_yager_is_refused():
    with pytest.raises(sweep.SweepError, match=r"'yager'.*does not apply with fuzzy_variables"):
        sweep.run(study_of("signed", methods=["yager"]))


@pytest.mark.parametrize(
    "text",
    [
        r"\max \tilde{Z} = 2\tilde{x}_1 + \tilde{x}_2 \\ s.t. \tilde{x}_1 \le \tilde{x}_2 \\"
        r"\tilde{x}_2 \le 4 \\ \tilde{x}_1, \tilde{x}_2 \ge 0",
        "max 2 x̃1 + x̃2\ns.t. x̃1 <= x̃2\nx̃2 <= 4\nx̃_j >= 0",
        "max 2 x1 + x2\ns.t. x1 <= x2\nx2 <= 4\nx̃1, x̃2 >= 0",
    ],
)
def test_a_tilde_means_fuzzy_variables_and_says_so(text):
    with pytest.warns(sweep.SweepWarning, match="read as fuzzy_variables = true"):
        problem = sweep.Problem.parse(text)
    rows = ["x1 <= x2", "x2 <= 4"]
    assert problem == sweep.Problem.parse("2 x1 + x2", constraints=rows, fuzzy_variables=True)
    assert problem == sweep.Problem.parse(text, fuzzy_variables=True)
    assert problem == sweep.Problem.parse(str(problem))
    with pytest.raises(sweep.SweepError, match="fuzzy_variables is false"):
        sweep.Problem.parse(text, fuzzy_variables=False)
