from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.jobs import run


def test_any_number_of_workers_gives_identical_arrays():
    one, three = (sweep.run("example3", samples=4000, workers=count) for count in (1, 3))
    assert one.attrs["samples_per_chunk"] < 4000 / 3
    assert one.identical(three)
    assert not list(Path().iterdir())


def test_the_dataset_keeps_its_contract(example3):
    cell = ("method_name", "sample", "alpha")
    assert {name: example3[name].dims for name in example3 if "quoted" not in name} == {
        "epsilon": cell,
        "status": cell,
        "value": (*cell, "criterion"),
        "x": (*cell, "variable_name"),
        "best": (*cell[1:], "criterion"),
        "worst": (*cell[1:], "criterion"),
        "beta": cell[1:],
    }
    assert example3["status"].attrs["flag_values"].tolist() == list(range(7))
    assert example3["status"].attrs["flag_meanings"] == (
        "not_run optimal infeasible unbounded not_attained bad_denominator failed"
    )
    at = example3.sel(sample=0, alpha=0.6, method_name="borza")
    assert float(at["epsilon"]) == pytest.approx(0.006462, abs=1e-6)
    assert example3.attrs["format_version"] == 2


def test_levels_that_outgrow_a_chunk_are_split(monkeypatch, example3):
    monkeypatch.setattr(run, "_CHUNK_NUMBERS", 1)
    xr.testing.assert_allclose(sweep.run("example3", samples=3), example3.isel(sample=slice(3)))


def test_cells_without_an_optimum_hold_no_numbers():
    study = replace(
        sweep.read_study("example3"), perturb=sweep.Perturbation(0.1, ["rhs"]), samples=40
    )
    ds = sweep.run(study)
    assert set(np.unique(ds["status"])) == {1, 2}
    for name in ("epsilon", "value", "x", "best", "worst", "beta"):
        assert (ds[name].notnull() == (ds["status"] == 1)).all(), name


def test_quoted_answers_are_scored_and_checked(example3):
    assert example3["quoted_epsilon"].item() == pytest.approx(1.035, abs=1e-4)
    study = sweep.read_study("example4")
    outside = sweep.Quote("too much", 1, x={"x6": 371})
    ds = sweep.run(replace(study, samples=1, quoted=[*study.quoted, outside]))
    assert ds["quoted_value"].values[0] == pytest.approx([2.1288, 488.531], abs=1e-3)
    assert ds["quoted_feasible"].values.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("output", "advice"), [(None, "memory.*OUT.zarr"), ("a.nc", "disk.*keep_x")]
)
def test_a_run_too_large_is_refused_at_once(output, advice):
    with pytest.raises(sweep.SweepError, match=f"PB of {advice}"):
        sweep.run("example3", samples=10**12, output=output)
    assert not list(Path().iterdir())
