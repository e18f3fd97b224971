"""`parametric` on the runner: stored, resumed, lazy, and on a cluster."""

import signal
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.jobs.parametric.compiled import Compiled
from sweep.jobs.parametric.job import Parametric
from tests.support import ROOT

COSTS = np.random.default_rng(0).uniform(1, 2, (30, 3))


def question(
    costs=COSTS, labels=("low", "none"), cap=6, held=1.0, factor=2, name="x", curved=False
):
    x = cp.Variable(3, name, bounds=[0, cap])
    cost, demand = cp.Parameter(3, "cost"), cp.Parameter(name="demand")
    floor = cp.CallbackParam(lambda: factor * demand.value, name="floor")
    objective = cost @ x + cp.exp(demand / 9) + cp.Parameter(name="held", value=held)
    objective += cp.sum_squares(x) if curved else 0
    values = {
        cost: xr.DataArray(costs, dims=["draw", "plant"]),
        demand: xr.DataArray([4, 20], coords={"demand": list(labels)}),
    }
    return cp.Problem(cp.Minimize(objective), [cp.sum(x) >= floor]), values


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(Compiled, "chunk_size", lambda self, backend: 10)


@pytest.fixture
def solved(monkeypatch):
    """The chunks that have been solved."""
    chunks, solve = [], Parametric.solve
    monkeypatch.setattr(
        Parametric, "solve", lambda *given: (chunks.append(given[1]), solve(*given))[1]
    )
    return chunks


KILLED = """
import os, sweep
from tests.jobs.parametric.test_job import Compiled, Parametric, question
Compiled.chunk_size, solve = lambda self, backend: 10, Parametric.solve
Parametric.solve = lambda *given: solve(*given) if given[1] < 4 else os.kill(os.getpid(), 9)
sweep.parametric(*question(curved=True), duals=True, workers=1, output="out.zarr")
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="no kill -9")
def test_a_killed_run_resumes_in_another_process_with_the_same_numbers(solved, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert (sweep.load("out.zarr")["status"] == sweep.Status.NOT_RUN).sum() == 20
    resumed = sweep.parametric(*question(curved=True), duals=True, output="out.zarr", workers=2)
    assert sorted(solved) == [4, 5]
    xr.testing.assert_equal(resumed, sweep.parametric(*question(curved=True), duals=True))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"costs": COSTS[::-1]}, "other values of cost\\."),
        ({"held": 2.0}, "other values of held\\."),
        ({"factor": 3}, "other values of floor\\."),
        ({"costs": COSTS[:9]}, "run along .*30.*9"),
        ({"labels": ("none", "low")}, "labels of 'demand'"),
        ({"cap": 7}, "another problem"),
        ({"curved": True}, "another problem"),
        ({"name": "y"}, "holds .*x, not .*y"),
    ],
)
def test_another_question_is_refused_with_the_cause_until_it_overwrites(change, cause):
    before = sweep.parametric(*question(), output="out.nc")
    with pytest.raises(sweep.SweepError, match=cause):
        sweep.parametric(*question(**change), output="out.nc")
    xr.testing.assert_identical(sweep.load("out.nc"), before)
    sweep.parametric(*question(**change), output="out.nc", overwrite=True)
    xr.testing.assert_equal(sweep.load("out.nc"), sweep.parametric(*question(**change)))


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
@pytest.mark.parametrize(
    "labels",
    [None, [0, 1, 2], [0.5, 0.5, np.nan], ["a", "é", "a"], pd.date_range("2020-01-01", periods=3)],
    ids=["none", "counting", "repeated", "text", "dates"],
)
def test_a_finished_result_is_not_solved_again(output, labels, solved):
    x, floor = cp.Variable(name="x"), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x), [x >= floor])
    values = {floor: xr.DataArray([3, 1, 2], None if labels is None else {"k": labels}, "k")}
    for _ in range(2):
        ds = sweep.parametric(problem, values, output=output)
    assert solved == [0]
    xr.testing.assert_equal(ds["x"], values[floor].astype(float))
    with pytest.raises(sweep.SweepError, match="without duals"):
        sweep.parametric(problem, values, output=output, duals=True)


@pytest.mark.parametrize("output", [None, "out.nc", "out.zarr"])
@pytest.mark.parametrize("floors", [2.0, []], ids=["one cell", "no cell"])
def test_the_smallest_grids_have_results(output, floors):
    x, floor = cp.Variable(name="x"), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x), [x >= floor])
    assert sweep.parametric(problem, {floor: floors}, output=output)["x"].values.tolist() == floors


@pytest.mark.parametrize("chunks", [None, {}], ids=["zarr", "dask"])
def test_lazy_values_are_read_a_chunk_at_a_time(chunks, monkeypatch):
    zarr = pytest.importorskip("zarr")
    problem, values = question()
    cost, right = next(iter(values)), sweep.parametric(problem, values)
    encoding = {"cost": {"chunks": (5, 3)}}
    values[cost].to_dataset(name="cost").to_zarr("in.zarr", encoding=encoding, consolidated=False)
    values[cost] = xr.open_zarr("in.zarr", chunks=chunks, consolidated=False)["cost"]
    reads, read = [], zarr.Array.__getitem__
    monkeypatch.setattr("sweep.jobs.parametric.grid._BLOCK_NUMBERS", 15)
    monkeypatch.setattr(
        zarr.Array, "__getitem__", lambda *at: (reads.append(read(*at)), reads[-1])[1]
    )
    xr.testing.assert_equal(sweep.parametric(problem, values, workers=1), right)
    assert max(map(len, reads)) == 5


def test_a_bad_cell_is_refused_before_a_stored_run_starts(solved):
    x, p = cp.Variable(), cp.Parameter(name="p")
    problem = cp.Problem(cp.Minimize(x), [x >= cp.sqrt(p)])
    with pytest.raises(sweep.SweepError, match="at sample 30, it is not a number"):
        sweep.parametric(problem, {p: [1] * 30 + [-1]}, output="out.nc")
    assert not solved


@pytest.mark.parametrize("curved", [False, True], ids=["lp", "qp"])
def test_a_cluster_gives_the_same_numbers(curved):
    distributed = pytest.importorskip("distributed")
    problem, values = question(curved=curved)
    right = sweep.parametric(problem, values, duals=True)
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        ds = sweep.parametric(problem, values, duals=True, scheduler=cluster, output="out.zarr")
    xr.testing.assert_equal(ds, right)
