import random
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

import sweep
from sweep.jobs.run import Sweep
from tests.store.test_interruptions import finished_chunks, wait_until


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster():
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    scheduler = [
        *dask,
        "scheduler",
        *local,
        "--port",
        str(port),
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    processes = [
        subprocess.Popen(line, stderr=subprocess.DEVNULL) for line in (scheduler, worker, worker)
    ]
    import distributed

    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def kill_in_mid_run(process, output):
    def kill():
        wait_until(lambda: finished_chunks(output) >= 3)
        time.sleep(random.Random(1).uniform(0, 0.05))
        seen.append(finished_chunks(output))
        psutil.Process(process.pid).kill()

    seen = []
    threading.Thread(target=kill, daemon=True).start()
    return seen


def test_a_cluster_that_loses_a_worker_gives_the_local_arrays(cluster, monkeypatch):
    address, processes = cluster
    local = sweep.run("example3", samples=30_000)
    monkeypatch.delattr(Sweep, "solve_samples")  # so the driver cannot do the work itself
    seen = kill_in_mid_run(processes[1], "far.zarr")
    far = sweep.run("example3", samples=30_000, scheduler=address, output="far.zarr")
    assert seen[0] < finished_chunks("far.zarr")
    assert far.equals(local)


def test_a_lost_scheduler_is_an_error_and_loses_nothing(cluster):
    address, processes = cluster
    seen = kill_in_mid_run(processes[0], "far.zarr")
    with pytest.raises(sweep.SweepError, match="the cluster failed"):
        sweep.run("example3", samples=40_000, scheduler=address, output="far.zarr")
    assert finished_chunks("far.zarr") >= seen[0]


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
