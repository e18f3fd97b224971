import socket
import sys
import threading
from dataclasses import replace
from pathlib import Path

import distributed
import pytest

import sweep
from benchmarks.cluster import dask_processes
from sweep.jobs.run import Sweep
from sweep.runner import cluster, worker
from sweep.runner.runner import execute
from sweep.store.sinks import DiskSink
from tests.runner.toy import DiesInMidWrite, Fatal, Toy, interrupt
from tests.store.test_interruptions import finished_chunks, wait_until
from tests.support import ROOT

both_forms = pytest.mark.parametrize("output", ["out.zarr", "out.nc"])
IN_PROCESS = {
    "processes": False,
    "protocol": "tcp",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def real(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with dask_processes(tmp_path) as started:
        yield started


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **IN_PROCESS) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def by_driver(monkeypatch):
    """The chunks that pass through the driver on their way to the disk."""
    chunks, write = [], DiskSink.write
    monkeypatch.setattr(DiskSink, "write", lambda *a: (chunks.append(a[1]), write(*a)))
    return chunks


def test_real_workers_give_the_local_bits_and_their_deaths_spoil_nothing(real, monkeypatch):
    client, processes = real
    local = sweep.run("example3", samples=1500)
    monkeypatch.delattr(Sweep, "solve_samples")  # so the driver cannot do the work itself
    far = sweep.run("example3", samples=1500, scheduler=client.scheduler.address, output="a.zarr")
    assert all(far[name].values.tobytes() == local[name].values.tobytes() for name in local)

    Toy().check(execute(DiesInMidWrite("died"), scheduler=client, output="b.zarr").dataset)
    wait_until(lambda: [process.poll() for process in processes].count(1) == 1)

    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    with pytest.raises(sweep.SweepError, match=r"gave up on a task.*worker.*resume"):
        execute(Fatal(), scheduler=client, output="c.zarr")
    resumed = execute(Toy(), output="c.zarr")
    assert resumed.lps == 3
    Toy().check(resumed.dataset)


def test_a_lost_scheduler_is_an_error_and_loses_nothing(real):
    def kill():
        wait_until(lambda: finished_chunks("far.zarr") >= 3)
        processes[0].kill()

    client, processes = real
    threading.Thread(target=kill, daemon=True).start()
    with pytest.raises(sweep.SweepError, match="the cluster failed"):
        execute(Toy({"a": 400}, pause=0.1), scheduler=client.scheduler.address, output="far.zarr")
    resumed = execute(Toy({"a": 400}), output="far.zarr")
    assert resumed.lps <= 400 - 3 * 4
    Toy({"a": 400}).check(resumed.dataset)


@both_forms
def test_workers_that_share_the_disk_write_long_tasks_themselves(client, output, by_driver):
    job, before = Toy({"a": 800}), client.cluster.scheduler.n_tasks
    job.check(execute(job, scheduler=client, output=output).dataset)
    assert not by_driver
    assert client.cluster.scheduler.n_tasks - before < job.layout.chunks / 10
    assert client.status == "running"
    assert not [name for name in client.cluster.scheduler.worker_plugins if "alphasweep" in name]


def test_workers_on_another_disk_hand_over_a_little_at_a_time(client, by_driver, monkeypatch):
    def elsewhere(sink):
        return replace(sink._writer, drafts=Path("unmounted", sink._writer.drafts.name).absolute())

    monkeypatch.setattr(DiskSink, "writer", property(elsewhere))
    monkeypatch.setattr(worker, "_MOST_BYTES", 1)
    before = client.cluster.scheduler.n_tasks
    Toy().check(execute(Toy(), scheduler=client, output="out.zarr").dataset)
    assert sorted(by_driver) == list(range(6))
    assert client.cluster.scheduler.n_tasks - before == 6


def test_a_cluster_object_grows_a_result(client):
    study = replace(sweep.read_study("example1"), samples=5, methods=["borza"])
    wider = replace(study, samples=2000, methods=["borza", "das"])
    for output in ("near.zarr", "far.zarr"):
        sweep.run(study, output=output)
    far = sweep.run(wider, output="far.zarr", scheduler=client.cluster)
    assert far.identical(sweep.run(wider, output="near.zarr"))
    assert sweep.tornado(study, scheduler=client).identical(sweep.tornado(study))


@both_forms
def test_a_task_that_runs_twice_at_once_changes_nothing(client, output, monkeypatch):
    submit, copies = client.submit, []

    def twice(task, key):
        copies.append(submit(task, key=f"{key}-again"))
        return submit(task, key=key)

    monkeypatch.setattr(client, "submit", twice)
    Toy().check(execute(Toy(pause=0.01), scheduler=client, output=output).dataset)
    client.gather(copies, errors="skip")
    Toy().check(sweep.load(output))
    assert [path.name for path in Path().iterdir()] == [output]


@both_forms
def test_a_worker_of_a_killed_run_cannot_write_into_the_next(output, monkeypatch):
    class Haunted(Toy):
        def solve(self, chunk, wanted=None):
            with pytest.raises(FileNotFoundError):
                writers[0].write(0, Toy(shift=99).solve(0).arrays)
            return super().solve(chunk)

    writers, write = [], DiskSink.write
    with monkeypatch.context() as patch:
        patch.setattr(DiskSink, "write", lambda *a: (writers.append(a[0].writer), write(*a)))
        interrupt(Toy(stop_at=2), output)
    writers[0].drafts.mkdir(parents=True, exist_ok=True)  # as kill -9 leaves it
    (writers[0].drafts.parent / "alphasweep.txt").touch()
    writers[0].write(1, Toy().solve(1).arrays)
    Toy().check(execute(Haunted(), output=output).dataset)


def test_a_worker_of_another_release_is_refused(client, monkeypatch):
    releases = iter(["alphasweep 9"])
    monkeypatch.setattr(worker, "_release", lambda: next(releases, "alphasweep 1"))
    with pytest.raises(sweep.SweepError, match="a worker has alphasweep 1, and the driver"):
        execute(Toy(), scheduler=client)


def test_a_cluster_object_is_waited_for_and_an_empty_address_is_not(monkeypatch):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.05)
    with distributed.LocalCluster(n_workers=0, **IN_PROCESS) as empty:
        with pytest.raises(sweep.SweepError, match="no worker; start one with `dask worker"):
            execute(Toy(), scheduler=empty.scheduler_address)
        empty.adapt(maximum=1, interval="300ms")
        Toy().check(execute(Toy(), scheduler=empty).dataset)


def test_what_is_no_scheduler_is_refused():
    with pytest.raises(sweep.SweepError, match=r"must be an address, a distributed\.Client or"):
        execute(Toy(), scheduler=8786)


def test_an_unreachable_scheduler_is_a_clear_error(cli):
    status, _, messages = cli("run", "example1", "--scheduler", f"127.0.0.1:{free_port()}")
    assert status == 2
    assert "cannot reach a Dask scheduler" in messages


@pytest.mark.parametrize(
    ("module", "extra", "flags"),
    [("distributed", "dask", ["--scheduler", "127.0.0.1:1"]), ("zarr", "zarr", ["-o", "a.zarr"])],
)
def test_a_missing_extra_prints_the_pip_line(cli, monkeypatch, module, extra, flags):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, messages = cli("run", "example1", *flags)
    assert status == 2
    assert f'pip install ".[{extra}]"' in messages


def test_committed_plans_are_scored_alike_on_a_cluster(client, monkeypatch):
    monkeypatch.setattr(Sweep, "most_cells", 210)
    keys = {"training": 10, "realise": True, "samples": 40}
    there = sweep.robustness("example1", **keys, scheduler=client, output="out.zarr")
    assert there.equals(sweep.robustness("example1", **keys))
