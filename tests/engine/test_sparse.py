"""The sparse kernel, made to take over at sizes that the referee can reach."""

from collections import Counter
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import xarray as xr

import sweep
from benchmarks import models
from benchmarks.netlib import Perturbed
from sweep.engine import backends, external
from sweep.engine.sparse import cold, core, driver, vertex
from sweep.jobs import run
from tests.referee import planted, programs, studies
from tests.referee.check_programs import check_programs
from tests.referee.check_studies import check_study
from tests.support import at_a_far_limit, needs_data

pytestmark = pytest.mark.xdist_group("sparse")  # one process compiles it


@pytest.fixture
def handed_over(monkeypatch):
    """The cells that the kernel did not decide itself."""
    cells, solve = [], external.External.solve

    def counted(self, cell, out):
        cells.append(cell)
        solve(self, cell, out)

    monkeypatch.setattr(external.External, "solve", counted)
    return cells


@pytest.fixture
def work(monkeypatch):
    """Counts of the kernel's cells, of those answered in lanes, and of batches with a failure."""
    counts, solve = Counter(), driver.solve_batch

    def counted(lp, *rest):
        solve(lp, *rest)
        tally = rest[-2].vertex.tally
        counts.update(cells=lp.cells, reused=tally[vertex.REUSED], failures=tally[vertex.CAREFUL])

    monkeypatch.setattr(driver, "solve_batch", counted)
    return counts


@pytest.fixture(params=["border", "no border", "cold by HiGHS", "little room"])
def sparse(request, monkeypatch):
    monkeypatch.setattr(backends, "SMALL_TABLEAU", -1)
    monkeypatch.setattr(backends, "_FULL", np.inf)
    if request.param == "no border":
        monkeypatch.setattr(core, "WIDEST_BORDER", 0)
    if request.param == "cold by HiGHS":
        monkeypatch.setattr(cold, "COLD_ROWS", 0)
    if request.param == "little room":
        monkeypatch.setattr(driver, "_ROOM", 2)
    core._core.cache_clear()
    yield ["border", "no border", "cold by HiGHS", "little room"].index(request.param)
    core._core.cache_clear()


def test_sequences_of_lps_have_their_exact_answers(sparse, handed_over):
    reports = [
        check_programs(kind, seed + sparse, 40) for seed, kind in enumerate(programs.KINDS)
    ] + [check_programs("planted", seed, 2000) for seed in range(3)]
    assert [fault for report in reports for fault in report.faults] == []
    assert len(handed_over) < 0.02 * sum(report.cells for report in reports)


def test_studies_have_their_exact_answers(sparse):
    for seed, kind in list(enumerate(studies.KINDS))[sparse::2]:
        assert check_study(kind, seed).faults == []
    for kind in planted.KINDS:
        assert planted.check_planted(kind, sparse, 420).faults == []


@pytest.mark.parametrize("sparse", ["border"], indirect=True)
@pytest.mark.parametrize("status", [sweep.Status.INFEASIBLE, sweep.Status.UNBOUNDED])
def test_a_number_that_outgrows_its_unit_does_not_excuse_dependent_rows(sparse, status):
    """In every other cell the last row is a mix of the others, and its constant is one too large.
    Now and then, rounding that has grown over several steps leaves that a pivot."""
    random, n, cells = np.random.default_rng(0), 3, 20_000
    rows = random.integers(-99, 100, (cells, n, n + 1))
    rows *= 10 ** random.integers(0, 5, rows.shape)
    mix = random.integers(-9, 10, (cells // 2, n - 1))
    rows[:, :, n] = random.integers(1, 10, (cells, n))
    rows[1::2, -1] = np.einsum("ci,cij->cj", mix, rows[1::2, :-1]) + (np.arange(n + 1) == n)
    x, apart = cp.Variable(n), cp.Variable()
    A, b, huge = cp.Parameter((n, n)), cp.Parameter(n), cp.Parameter()
    if status == sweep.Status.INFEASIBLE:
        problem = cp.Problem(cp.Minimize(apart), [A @ x == b, apart == huge])
    else:
        cost = np.arange(1, n + 1) ** 0.5 @ x + huge * apart
        problem = cp.Problem(cp.Minimize(cost), [A @ x == 0 * b, apart == 1])
    values = {A: rows[..., :n], b: rows[..., n], huge: np.resize([1, 1e15], cells)}
    found = sweep.parametric(problem, values, workers=1)["status"].values
    np.testing.assert_array_equal(found, np.resize([sweep.Status.OPTIMAL, status], cells))


@pytest.mark.parametrize("sparse", ["border"], indirect=True)
def test_a_basis_tried_in_lanes_gives_exact_answers_at_the_first_go(sparse, work):
    """Wild units are left to the tests above: they need a second go, in lanes or not."""
    for seed in (seed for seed in range(18) if seed % 3 < 2):
        assert check_programs("few rows tilt", seed, 62).faults == []
    assert work["reused"] > 0.3 * work["cells"]
    assert work["failures"] == 0


def study_of(problem, **keys):
    return sweep.Study(problem, alpha=[0, 0.5, 1], perturb=sweep.Perturbation(0.1), **keys)


@pytest.mark.parametrize(
    "problem", [(models.transportation, 12, 10), (models.production, 4, 6), (models.sparse, 80, 40)]
)
def test_planners_models_agree_with_highs(problem, handed_over):
    study = study_of(problem[0](*problem[1:], seed=1), samples=3)
    ours = sweep.run(study)
    assert handed_over == []
    assert (ours["status"] == sweep.Status.OPTIMAL).all()
    xr.testing.assert_allclose(ours, sweep.run(study, backend="highs"), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("problem", [(models.transportation, 10, 10), (models.production, 4, 6)])
def test_close_levels_share_a_basis_and_agree_with_highs(problem, work):
    prices = sweep.Perturbation(0.1, models.OBJECTIVE)
    model = problem[0](*problem[1:], seed=1)
    study = sweep.Study(model, methods=["borza"], samples=4, perturb=prices)
    ours = sweep.run(study, workers=1)
    assert work["reused"] > 0.4 * work["cells"]
    assert work["failures"] == 0
    xr.testing.assert_allclose(ours, sweep.run(study, backend="highs"), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("levels", [8, 11, 17])
def test_levels_that_are_walked_there_and_back_each_get_their_own_answer(levels, handed_over):
    """Sample 1 has no region. The last has the rows of the first, and yet they are not steady."""
    problem = models.transportation(12, 10, seed=1)
    first = problem.constraints[0].name
    supplies = sweep.Scenarios([f"{first}.rhs"], [[-1.0], [np.nan], [np.nan]])
    prices = sweep.Perturbation(0.3, models.OBJECTIVE)
    alpha = np.linspace(0, 1, levels).tolist()
    study = sweep.Study(problem, alpha=alpha, methods=["borza"], perturb=[supplies, prices])
    ours = sweep.run(study)
    assert handed_over == []
    assert (ours["status"].sel(sample=1) == sweep.Status.INFEASIBLE).all()
    xr.testing.assert_allclose(ours, sweep.run(study, backend="highs"), rtol=1e-7, atol=1e-7)


def test_no_pivot_is_spent_on_choosing_a_point_when_any_will_do():
    """The origin is feasible. The way back to it from an optimum can take longer than that did."""
    study = sweep.Study(models.transportation(12, 10, seed=1))
    rows = [row for row in study.problem.constraints if row.relation == "<="]
    study = replace(study, problem=replace(study.problem, constraints=rows))
    region = run.Sweep(study).prepared.survey_first().cells.region
    before = region.solver.pivots
    assert before > 0
    assert region.feasibility().tolist() == [sweep.Status.OPTIMAL]
    assert region.solver.pivots == before


@pytest.mark.parametrize("far", [1e12, 1e30])
@pytest.mark.parametrize(("side", "status"), [(9, "INFEASIBLE"), (3, "OPTIMAL")])
def test_a_region_is_not_judged_from_a_far_optimum(side, status, far, sparse):
    ds = sweep.run(at_a_far_limit(side, far))
    assert ds["status"].sel(alpha=1).item() == sweep.Status[status]


def test_no_number_depends_on_the_workers_or_on_what_ran_before(monkeypatch):
    monkeypatch.setattr(run, "_CHUNK_NUMBERS", 20_000)
    study = study_of(models.production(4, 6, seed=2), samples=40)
    alone = sweep.run(study, workers=1)
    sweep.run(study_of(models.production(4, 6, seed=3), samples=3), workers=1)
    xr.testing.assert_identical(sweep.run(study, workers=1), alone)
    xr.testing.assert_identical(sweep.run(study, workers=3), alone)


@needs_data
@pytest.mark.parametrize("moving", ["costs", "sides"])
@pytest.mark.parametrize("name", ["stair", "shell", "standata", "etamacro"])
def test_real_lps_agree_with_cold_highs(name, moving, handed_over):
    lp = Perturbed(models.public_lps()[name], 10, [moving])
    ds, (status, value) = lp.by_us(), lp.by_highs(hot=False)
    np.testing.assert_array_equal(ds["status"], status)
    np.testing.assert_allclose(ds["objective"], value, rtol=1e-7)
    assert handed_over == []
