"""The runner and the store, on a job that is no sweep."""

import pickle
import threading
import time
from pathlib import Path

import pytest
import xarray as xr
from numba.core import event

import sweep
from sweep.runner.runner import execute
from tests.runner.toy import Toy, interrupt


@pytest.mark.parametrize("output", [None, "out.nc", "out.zarr"])
@pytest.mark.parametrize("sizes", [{}, {"a": 0}, {"a": 9}, {"a": 2, "b": 5, "c": 2}], ids=str)
def test_any_layout_is_filled(sizes, output):
    job = Toy(sizes)
    ds = execute(job, output=output, workers=3).dataset
    job.check(ds)
    if output:
        xr.testing.assert_equal(xr.load_dataset(output), ds)
        assert execute(job, output=output).lps == 0
        assert [path.name for path in Path().iterdir()] == [output]


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
@pytest.mark.parametrize("most", [1, 4, 14])
def test_a_run_resumes_in_chunks_of_any_size(most, output):
    interrupt(Toy(stop_at=3), output)
    assert sweep.load(output)["status"].sum() == 11
    report = execute(Toy(most=most), output=output)
    assert report.lps == 10
    Toy().check(report.dataset)


def test_a_job_that_holds_the_gil_runs_in_other_processes():
    job = Toy()
    job.holds_gil = True
    job.check(execute(job, workers=2).dataset)
    assert "process" not in vars(job)


def test_what_is_computed_once_is_never_pickled():
    job = Toy()
    assert job.process
    assert "process" not in vars(pickle.loads(pickle.dumps(job)))


def test_an_error_in_one_thread_stops_the_others():
    class Broken(Toy):
        def solve(self, chunk, wanted=None):
            started.append(chunk)
            return 1 / 0 if chunk == 2 else super().solve(chunk)

    started, threads = [], threading.active_count()
    with pytest.raises(ZeroDivisionError):
        execute(Broken({"a": 4000}, pause=0.01), workers=3)
    assert len(started) < 100
    assert threading.active_count() <= threads


def test_compiling_is_announced_once_and_left_out_of_the_time(capsys, monkeypatch):
    class Compiling(Toy):
        def solve(self, chunk, wanted=None):
            with event.trigger_event("numba:compile"), event.trigger_event("numba:compile"):
                now[0] += 30
            now[0] += 1
            return super().solve(chunk)

    now = [5.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    assert execute(Compiling(), workers=1, progress=True).seconds == 6
    assert capsys.readouterr().err.count("compiling the kernel") == 1


def test_the_result_of_another_job_is_refused():
    execute(Toy(), output="out.nc")
    with pytest.raises(sweep.SweepError, match=r"result of `toy`, not of `run`.*overwrite"):
        sweep.run("example1", output="out.nc")


@pytest.mark.parametrize("name", ["../up", "a/b", ""])
def test_a_name_that_cannot_be_stored_is_refused(name):
    with pytest.raises(sweep.SweepError, match="cannot be stored"):
        execute(Toy({name: 2}), output="out.zarr")
    assert not list(Path().iterdir())
