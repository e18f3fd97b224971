"""Real processes, stopped at seeded random moments."""

import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import sweep

SAMPLES = 25_000
both_forms = pytest.mark.parametrize("output", ["out.zarr", "out.nc"])


def finished_chunks(output):
    patterns = [
        f"{output}/status/c*0",
        f"{output}.partial/stage-*/*.part",
        f"{output}.partial/*/status/c*0",
    ]
    return sum(len(list(Path().glob(pattern))) for pattern in patterns)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def start(output, *flags, file_limit=resource.RLIM_INFINITY):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))

    line = [
        sys.executable,
        "-m",
        "sweep",
        "run",
        "example3",
        "--samples",
        str(SAMPLES),
        "--no-plot",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*line, "-o", output, *flags], preexec_fn=prepare, **pipes)


def stop(output, how, chance, *flags):
    before = finished_chunks(output)
    process = start(output, *flags)
    wait_until(lambda: finished_chunks(output) > before + 1)
    time.sleep(chance.uniform(0, 0.1))
    process.send_signal(how)
    return process.communicate()[1], process.returncode


@pytest.fixture(scope="module")
def unbroken():
    return sweep.run("example3", samples=SAMPLES)


@both_forms
def test_a_stopped_run_goes_on_to_the_unbroken_result(output, unbroken, cli):
    chance = random.Random(output)
    assert stop(output, signal.SIGKILL, chance, "--workers", "2")[1] == -signal.SIGKILL
    messages, status = stop(output, signal.SIGINT, chance, "--workers", "3")
    assert (status, "same command again" in messages, "Traceback" in messages) == (130, True, False)

    partial = sweep.load(output).load()
    done = (partial["status"] == 1).all(["method_name", "alpha"]).values
    assert 0 < done.sum() < SAMPLES
    assert (partial["status"][:, ~done] == sweep.Status.NOT_RUN).all()
    assert partial["x"][:, done].equals(unbroken["x"][:, done])

    status, _, messages = cli(
        "run", "example3", "--samples", SAMPLES, "-o", output, "--workers", 1, "--no-plot"
    )
    assert f"{done.sum() * 84:,} of" in messages
    assert sweep.load(output).equals(unbroken)
    assert sweep.load(output).attrs == unbroken.attrs
    assert [path.name for path in Path().iterdir()] == [output]


@both_forms
def test_the_old_result_stays_until_its_replacement_is_whole(output, unbroken):
    old = sweep.run("example1", samples=5, output=output).load()
    stop(output, signal.SIGKILL, random.Random(1), "--overwrite")
    assert sweep.load(output).equals(old)
    assert sweep.run("example3", samples=SAMPLES, output=output, overwrite=True).equals(unbroken)


@pytest.mark.parametrize(
    ("output", "limit"), [("out.zarr", 10**6), ("out.nc", 10**6), ("out.nc", 10**8)]
)
def test_a_write_that_fails_half_way_loses_nothing(output, limit, unbroken):
    process = start(output, file_limit=limit)
    messages = process.communicate()[1]
    assert (process.returncode, "same command" in messages, "Traceback" in messages) == (
        2,
        True,
        False,
    )
    assert sweep.run("example3", samples=SAMPLES, output=output).equals(unbroken)


def test_a_second_run_on_one_output_is_refused(cli):
    first = start("out.zarr")
    try:
        wait_until(lambda: finished_chunks("out.zarr"))
        first.send_signal(signal.SIGSTOP)
        status, _, messages = cli("run", "example3", "-o", "out.zarr", "--overwrite")
    finally:
        first.kill()
        first.communicate()
    assert (status, "another run is writing" in messages) == (2, True)
