"""Chunks that a power cut spoiled, and overwrites that never ended."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.runner.runner import execute
from tests.runner.toy import Toy, interrupt

both_forms = pytest.mark.parametrize("output", ["out.zarr", "out.nc"])


def spoil(number, how):
    """Wherever this cell's number is stored."""
    cell = np.float64(number).tobytes()
    for file in filter(Path.is_file, Path().rglob("*")):
        if cell in (data := file.read_bytes()):
            file.write_bytes(how(data, cell))


@both_forms
@pytest.mark.parametrize(
    "how",
    [
        lambda data, cell: data.replace(cell, bytes(8)),
        lambda data, _: bytes(len(data)),
        lambda data, _: data[:-1],
        lambda data, _: b"",
    ],
    ids=["one number zeroed", "all zeroed", "short", "empty"],
)
def test_a_spoiled_chunk_of_an_unfinished_run_is_solved_again(output, how):
    interrupt(Toy(shift=0.1, stop_at=2), output)
    spoil(5.1, how)
    report = execute(Toy(shift=0.1), output=output)
    assert report.lps == 21 - 4
    Toy(shift=0.1).check(report.dataset)


@both_forms
def test_a_spoiled_chunk_of_a_finished_result_is_solved_again(output):
    execute(Toy(shift=0.1), output=output)
    spoil(5.1, lambda data, cell: data.replace(cell, bytes(8)))
    report = execute(Toy(shift=0.1), output=output)
    assert report.lps == 3
    Toy(shift=0.1).check(report.dataset)


@both_forms
def test_overwrite_keeps_no_chunk_of_an_unfinished_run(output):
    interrupt(Toy(stop_at=2), output)
    interrupt(Toy(stop_at=3), output, overwrite=True)
    assert execute(Toy(), output=output, overwrite=True).lps == 21


@both_forms
def test_an_unfinished_overwrite_neither_blocks_the_result_nor_is_lost(output):
    execute(Toy(), output=output)
    interrupt(Toy(shift=1, stop_at=2), output, overwrite=True)
    Toy().check(execute(Toy(), output=output).dataset)
    with pytest.raises(sweep.SweepError, match="shift differs"):
        execute(Toy(shift=2), output=output)
    interrupt(Toy(shift=1, most=7, stop_at=2), output)
    report = execute(Toy(shift=1, most=7), output=output)
    assert report.lps == 7
    Toy(shift=1).check(report.dataset)
    assert [path.name for path in Path().iterdir()] == [output]


@both_forms
def test_a_finished_result_is_never_mixed_with_an_overwrite_of_itself(output):
    execute(Toy(), output=output)
    interrupt(Toy(stop_at=2), output, overwrite=True)
    with pytest.warns(sweep.SweepWarning, match="unfinished overwrite"):
        assert execute(Toy(), output=output).lps == 0


def test_leave_to_overwrite_one_result_does_not_pass_to_another():
    execute(Toy(), output="out.nc")
    interrupt(Toy(shift=1, stop_at=2), "out.nc", overwrite=True)
    execute(Toy(shift=2), output="precious.nc")
    shutil.copy("precious.nc", "out.nc")
    with pytest.raises(sweep.SweepError, match="shift differs"):
        execute(Toy(shift=1), output="out.nc")
    Toy(shift=2).check(sweep.load("out.nc"))
