import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.optimize import linprog

import sweep
from sweep import Perturbation, Problem, Quote, Scenarios, Status, Study
from sweep.jobs.robustness import Robustness
from sweep.methods.table import METHODS
from sweep.model.samples import Samples
from tests.oracle import Cell
from tests.support import BACKENDS, CASES, random_arrays

SHOP = CASES / "robust" / "shop.toml"
EVERYTHING = ["numerator", "denominator", "matrix", "rhs"]


@pytest.mark.parametrize("backend", BACKENDS[:2])
def test_the_reference_answers(backend):
    ds = sweep.robustness(SHOP, backend=backend)
    assert ds["training"].values.tolist() == [True] * 7 + [False] * 6
    assert (ds["status"] == Status.OPTIMAL).all()
    for expected in json.loads((CASES / "robust" / "expected.json").read_text()):
        one = ds.sel(plan=expected["plan"], alpha=expected["alpha"])
        for name in ("x", "regret", "violation"):
            assert one[name].values == pytest.approx(expected[name], abs=1e-6), name


def oracle_cells(study, arrays, alpha):
    n, samples = len(arrays["numerator"]), Samples(study)
    for sample in range(study.samples):
        numbers = [c.number.corners for c in samples.problem(sample).coefficients]
        numbers = np.array(numbers)[:, [0, 1, 3]]
        rows = numbers[2 * n :].reshape(-1, n, 3)
        own = {"numerator": numbers[:n], "denominator": numbers[n : 2 * n]}
        yield Cell(arrays | own | {"matrix": rows[:, :-1], "rhs": rows[:, -1]}, alpha)


def has_point(cells, regret):
    """Whether a point holds in all the cells, with at most this regret."""
    A, b = [cell.A for cell in cells], [cell.b for cell in cells]
    for cell in cells:
        for i, level in enumerate((cell.best - regret).tolist()):
            row = cell.N[i] - level * cell.D[(level >= 0) != i]
            A, b = [*A, -row[None, :-1]], [*b, row[-1:]]
    tight = {"primal_feasibility_tolerance": 1e-10}
    return linprog(0 * A[0][0], np.vstack(A), np.concatenate(b), options=tight).success


@pytest.mark.parametrize("seed", range(6))
def test_no_point_has_less_regret_than_minimax_and_all_plans_are_scored_right(seed):
    arrays = random_arrays(seed, n=3)
    perturb = Perturbation(0.25, EVERYTHING)
    study = Study(Problem.from_arrays(**arrays), alpha=[0.3, 1], perturb=perturb, samples=24)
    ds = sweep.robustness(study, training=23).sel(alpha=0.3)
    cells = list(oracle_cells(study, arrays, 0.3))
    for plan in ds["plan"].values:
        one, x = ds.sel(plan=plan), ds["x"].sel(plan=plan).values
        assert one["regret"].values == pytest.approx([cell.epsilon(x) for cell in cells], abs=1e-8)
        missed = np.array([(c.A @ x - c.b) / np.maximum(abs(c.A) @ x, abs(c.b)) for c in cells])
        assert one["violation"].values == pytest.approx(missed.max(axis=1).clip(0), abs=1e-10)
        assert (one["broken"] == (missed.reshape(24, 2, -1) > 1e-7).any(axis=1)).all()
    own = ds.sel(plan="minimax")
    assert own["violation"].max() <= 1e-9
    least = own["regret"].max().item()
    assert has_point(cells, least + 1e-6)
    assert not has_point(cells, least - 1e-6)


def test_regret_in_the_first_sample_is_epsilon_and_bests_are_a_sweep_s_when_minimising():
    study = replace(sweep.read_study(CASES / "minimise.toml"), perturb=Perturbation(0.2), samples=9)
    ds, swept = sweep.robustness(study, 0), sweep.run(study)
    assert ds["plan"].values.tolist() == list(study.methods)
    assert not ds["training"].any()
    for ours, theirs in (("regret", "epsilon"), ("value", "value")):
        assert ds[ours][:, 0].values == pytest.approx(swept[theirs][:, 0].values, abs=1e-9)
    assert ds["best"].values == pytest.approx(swept["best"].values)


def two_years(*values, names=("c1.rhs",), rows=("x1 + x2 <= 4", "x1 >= 1"), **keys):
    problem = Problem.parse("2 x1 + x2", None, rows)
    scenarios = Scenarios(names, np.reshape(values, (-1, len(names))))
    return Study(problem, alpha=[1], methods=["exact"], perturb=scenarios, **keys)


def test_a_sample_without_a_best_still_has_a_violation():
    ds = sweep.robustness(two_years(0.5, 2), training=1).isel(alpha=0)
    own = ds.sel(plan="exact")
    assert own["status"].values.tolist() == [Status.OPTIMAL, Status.INFEASIBLE, Status.OPTIMAL]
    assert own["violation"].values == pytest.approx([0, 3.5 / 4, 2 / 4])
    assert own["regret"].values == pytest.approx([0, np.nan, -4], nan_ok=True)
    assert (ds["status"].sel(plan="minimax") == Status.INFEASIBLE).all()
    assert ds[["x", "violation", "regret"]].sel(plan="minimax").isnull().to_dataarray().all()


def test_samples_that_share_no_point_have_no_minimax_plan_though_they_share_a_ray():
    problem = Problem.parse("x1 - x2", "x2 + 1", ["x1 = 2"])
    study = Study(problem, alpha=[1], perturb=Scenarios(["c1.rhs"], [[3]]))
    assert sweep.robustness(study)["plan_status"].sel(plan="minimax") == Status.INFEASIBLE


def test_minimax_is_efficient_where_many_points_share_its_regret():
    problem = Problem.parse(
        "x1 + x2 + 0 x3", None, ["x1 + x2 <= 1", "x3 <= 1"], variables=["x1", "x2", "x3"]
    )
    years = [[10, 0, 0], [0, 10, 0], [1, 1, 1]]
    scenarios = Scenarios(["numerator.x1", "numerator.x2", "numerator.x3"], years)
    ds = sweep.robustness(Study(problem, alpha=[1], perturb=scenarios), training=3)
    assert ds["x"].sel(plan="minimax")[0].values == pytest.approx([0.5, 0.5, 1])


def test_quoted_points_are_plans_and_quoted_values_are_not():
    quoted = [Quote("exact", 0.5, [1, 1]), Quote("B", 1, [2, -1]), Quote("C", 1, value=[1, 1])]
    ds = sweep.robustness(two_years(3, quoted=quoted), 0).isel(alpha=0)
    assert ds["plan"].values.tolist() == ["exact", "exact (quoted)", "B"]
    assert ds["regret"][1].values == pytest.approx([5, 3])
    assert ds["violation"][1:].values.tolist() == [[0, 0], [1, 1]]


def test_a_plan_has_no_value_where_it_makes_the_denominator_negative():
    problem = Problem.parse("x1", "5 - x1", ["x1 <= 4"])
    scenarios = Scenarios(["c1.rhs", "denominator.constant"], [[1, 2]])
    one = sweep.robustness(Study(problem, alpha=[1], perturb=scenarios), 0).isel(plan=0, sample=1)
    assert (one["status"], one["violation"]) == (Status.BAD_DENOMINATOR, 0.75)
    assert one["regret"].isnull()


@pytest.mark.parametrize("number", ["(1, 2, 4)", "cuts(0: [1, 4], 1: [2, 2])"])
def test_a_realised_number_is_uniform_in_the_cut_of_a_uniform_level(number):
    study = Study(Problem.parse(f"{number} x1", None, ["x1 <= 1"]), alpha=[0, 1], methods=["exact"])
    best = sweep.robustness(study, 0, realise=True, samples=4000)["best"].values
    assert (best == best[:, :1, :1]).all()
    assert best[0, 0, 0] == 2
    level, share = np.random.default_rng(0).random((2, 50_000))
    assert stats.ks_2samp(best[1:, 0, 0], 1 + level + 3 * (1 - level) * share).pvalue > 0.01


def test_a_strict_plan_at_level_0_holds_in_every_realised_sample_and_higher_ones_do_not():
    study = Study(Problem.from_arrays(**random_arrays(1), ranking="strict"), alpha=[0, 1])
    holds = sweep.robustness(study, 0, realise=True)["violation"] <= 1e-7
    assert holds.sizes["sample"] == 1000
    assert holds.sel(alpha=0).all()
    assert not holds.sel(alpha=1).all("sample").any()


def test_a_number_written_with_the_level_is_realised_at_each_level():
    problem = Problem.parse("x1", None, ["x1 <= (1, 2, 3 + 4 (1 - alpha))"])
    best = sweep.robustness(Study(problem, alpha=[0, 1]), 5, True, samples=300)["best"]
    assert 3 < best.sel(alpha=0).max() < 7
    assert 2.5 < best.sel(alpha=1).max() < 3


def test_a_realised_sample_is_exported_as_it_was_solved(cli):
    ds = sweep.robustness("example1", realise=True, samples=9, output="r.nc")
    Path("one.toml").write_text(cli("export", "r.nc", "--sample", 7)[1], "utf-8")
    assert sweep.solve("one.toml", 0.3).best == pytest.approx(ds["best"][7, 0].values)


@pytest.mark.parametrize("ending", ["nc", "zarr"])
@pytest.mark.parametrize("realise", [False, True])
def test_a_stored_result_grows_into_the_one_that_a_single_run_gives(ending, realise, monkeypatch):
    monkeypatch.setattr("sweep.jobs.run.Sweep.most_cells", 16)
    study = Study(Problem.from_arrays(**random_arrays(2)), perturb=Perturbation(0.1, EVERYTHING))
    small = replace(study, alpha=[0.5], methods=["das"], samples=20)
    large = replace(study, alpha=[0, 0.5], methods=["das", "exact"], samples=50)
    sweep.robustness(small, realise=realise, output=f"r.{ending}").close()
    sweep.robustness(large, realise=realise, output=f"r.{ending}", workers=2).close()
    monkeypatch.setattr("sweep.jobs.run.Sweep.most_cells", 1000)
    with sweep.load(f"r.{ending}") as grown:
        assert grown["training"].dtype == bool
        xr.testing.assert_allclose(grown, sweep.robustness(large, 10, realise), atol=1e-9)


def test_a_result_of_another_question_is_refused_with_the_difference():
    study = two_years(3, 5, 6, quoted=[Quote("A", 1, [1, 1])])
    sweep.robustness(study, 1, output="r.nc").close()
    for keys, cause in [
        ({"training": 2}, "training is 1 there and 2 here"),
        ({"realise": True}, "not realised"),
        ({"study": replace(study, quoted=[Quote("A", 1, [2, 1])])}, "quoted point 'A'"),
    ]:
        with pytest.raises(sweep.SweepError, match=cause):
            sweep.robustness(**{"study": study, "output": "r.nc"} | keys)


@pytest.mark.parametrize("keys", [{"training": 13}, {"training": -1}, {"realise": "yes"}])
def test_bad_options_are_named(keys):
    with pytest.raises(sweep.SweepError, match=next(iter(keys))):
        sweep.robustness(SHOP, **keys)


def test_a_worker_scores_the_driver_s_plans_in_the_driver_s_worlds():
    numbers = {"p": lambda alpha: (1 + alpha**2, 3 - alpha)}
    problem = Problem.parse("p x1 + 2 x2", None, ["x1 + x2 <= 1"], numbers=numbers)
    job = Robustness(Study(problem, alpha=[0.5], samples=30), 5, True)
    here = job.solve(0).arrays
    copy = pickle.loads(pickle.dumps(job))
    assert "plans" in vars(copy)
    np.testing.assert_equal(copy.solve(0).arrays, here)


@pytest.mark.parametrize(("realise", "output"), [(False, "a.zarr"), (True, "a.nc")])
def test_each_value_of_a_parameter_has_its_own_plans_and_the_values_can_grow(realise, output, cli):
    problem = Problem.parse(
        "(p - 1, p, p + 2) x + 3 y",
        "x + (1, 2, 3) y + 1",
        ["x + (1, 2, 4) y <= cap", "x <= 2"],
        parameters={"p": [4, 2], "cap": [5]},
    )
    study = Study(problem, alpha=[0, 1], samples=8, perturb=Perturbation(0.2), methods=["borza"])
    sweep.robustness(study, 3, realise, output=output).close()
    ds = sweep.robustness(study, 3, realise, parameters={"p": [1.5, 4], "cap": 3}, output=output)
    assert ds["regret"].dims == ("plan", "p", "cap", "sample", "alpha")
    assert (ds.sizes["p"], ds.sizes["cap"]) == (3, 2)
    for place in ({"p": 4, "cap": 5}, {"p": 1.5, "cap": 5}, {"p": 2, "cap": 3}):
        alone = sweep.robustness(study, 3, realise, parameters=place)
        xr.testing.assert_allclose(ds.sel(place, drop=True), alone)
    table = sweep.summarise(ds).xs((2, 3), level=("p", "cap"))
    assert table["mean"].tolist() == pytest.approx(sweep.summarise(alone)["mean"], nan_ok=True)
    text = cli("export", output, "--sample", 5, "--set", "p=2", "--set", "cap=3")[1]
    assert sweep.solve(text, 1).best[0] == pytest.approx(alone["best"][5, 1, 0].item())


def test_a_ratio_that_is_crisp_at_one_value_of_a_parameter_keeps_both_its_criteria():
    text = "max Z1 = (2 - w, 2, 2 + w) x + y\nmax Z2 = x + 3 y\ns.t. x + y <= 4"
    study = Study(Problem.parse(text, parameters={"w": [0, 1]}), alpha=[0], methods=["exact"])
    best = sweep.robustness(study)["best"].isel(sample=0, alpha=0)
    np.testing.assert_allclose(best, [[8, 8, 12], [4, 12, 12]])


def test_a_sample_is_realised_alike_where_a_parameter_makes_another_number_crisp():
    objective, rows = "(2 - w, 2, 2 + w) x + (10, 20, 30) y", ["x + y <= (3, 4, 5)"]
    problem = Problem.parse(objective, None, rows, parameters={"w": [0, 1]})
    study = Study(problem, alpha=[0], samples=4, methods=["mehra"])
    best = sweep.robustness(study, 0, True)["best"]  # x is never used, so w cannot matter
    np.testing.assert_allclose(best.sel(w=0), best.sel(w=1))
    alone = sweep.robustness(study, 0, True, parameters={"w": 0})["best"]
    np.testing.assert_allclose(alone, best.sel(w=0))


def test_a_worker_needs_no_registered_method_at_any_value_of_a_parameter(monkeypatch):
    problem = Problem.parse("2 x + y", None, ["x + y <= b"], parameters={"b": [1, 3]})
    with monkeypatch.context() as driver:
        driver.setitem(METHODS, "mine", METHODS["mehra"])
        job = Robustness(Study(problem, alpha=[0], methods=["mine"]), 0, False)
        job.frame()
    arrays = pickle.loads(pickle.dumps(job)).solve(1).arrays
    assert arrays["value"].ravel().tolist() == pytest.approx([6, 6])


def test_an_axis_may_not_be_named_like_the_dimension_of_the_rows():
    with pytest.raises(sweep.SweepError, match="the parameter constraint: that is the name"):
        sweep.robustness("max x\ns.t. x <= constraint\nparameters: constraint = [1, 2]")


def test_the_findings_credit_no_plan_that_is_missing_at_some_value_of_a_parameter(cli):
    rows = ["x + y <= cap", "x >= 2 alpha"]
    problem = Problem.parse("(0, 2, 9) x + 3 y", None, rows, parameters={"cap": [1, 5]})
    sweep.robustness(Study(problem, alpha=[0, 1], samples=3, methods=["mehra"]), 0, output="r.nc")
    text = " ".join(cli("robustness", "r.nc", "--no-plot")[1].split())
    assert "least for mehra at α = 0" in text
    assert "mehra has no plan at α = 1, for at least one cap: infeasible" in text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda ds: xr.concat([ds, ds], "run", data_vars="all"),
            "joined along the dimension 'run'",
        ),
        (lambda ds: ds.isel(alpha=0), "lost its dimension 'alpha'"),
        (lambda ds: ds.isel(variable_name=[1]), "trimmed along 'variable_name'"),
        (lambda ds: ds.isel(variable_name=[1, 0]), None),
    ],
)
def test_a_reshaped_copy_grows_by_its_labels_or_is_refused_with_the_cause(change, cause):
    problem = Problem.parse("3 x + y", None, ["x + y <= 4"])
    study = Study(problem, alpha=[0, 1], samples=3, perturb=Perturbation(0.1), methods=["mehra"])
    change(sweep.robustness(study, 0)).to_netcdf("r.nc")
    if cause:
        with pytest.raises(sweep.SweepError, match=cause):
            sweep.robustness(study, samples=5, output="r.nc")
    else:
        grown = sweep.robustness(study, samples=5, output="r.nc")
        assert (grown["x"].sel(variable_name="x") == 4).all() and (grown["regret"] == 0).all()
