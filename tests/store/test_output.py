import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.jobs.run import Sweep
from sweep.runner.runner import execute
from tests.support import ROOT

both_forms = pytest.mark.parametrize("output", ["out.zarr", "out.nc"])
STUDY = replace(sweep.read_study("example3"), samples=30, alpha=[0, 0.5], methods=["borza"])


def lps(study, output=None):
    return execute(Sweep(study), workers=2, output=output).lps


@both_forms
def test_plain_xarray_opens_what_was_run(output):
    study = replace(
        STUDY, problem=replace(STUDY.problem, ranking="auto"), efficiency=True, keep_x=False
    )
    sweep.run(study, output=output)
    with xr.open_dataset(output) as ds:
        xr.testing.assert_equal(ds, sweep.run(study))
        assert (ds["status"].dtype, "x" in ds, "ranking" in ds) == (np.int8, False, True)


@both_forms
def test_growth_solves_only_the_missing_cells(output):
    old = sweep.run(STUDY, output=output).load()
    assert lps(STUDY, output) == 0
    assert lps(replace(STUDY, samples=2000), output) == 5 * 2 * 1970
    wider = replace(STUDY, samples=2000, alpha=[0, 0.25, 0.5])
    assert lps(wider, output) == 5 * 2000
    final = replace(wider, samples=2100, methods=["borza", "stanojevic"])
    assert lps(final, output) == 4 * 3 * 2000 + 5 * 3 * 100
    grown = sweep.load(output)
    xr.testing.assert_equal(grown.sel(method_name=["borza"], alpha=[0, 0.5], sample=range(30)), old)
    xr.testing.assert_allclose(grown, sweep.run(final), rtol=1e-9, atol=1e-9)


@both_forms
def test_a_smaller_study_loses_no_cell(output):
    sweep.run(STUDY, output=output)
    ds = sweep.run(replace(STUDY, samples=5, alpha=[0.25], methods=["das"]), output=output)
    assert ds["status"].shape == (2, 30, 3)
    assert (ds["status"] == 1).all()


@both_forms
@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"perturb": sweep.Perturbation(0.2)}, "perturbation's `relative`"),
        ({"problem": replace(STUDY.problem, ranking="upper")}, "problem's ranking"),
    ],
)
def test_another_studys_result_is_refused_unless_overwritten(output, change, named):
    old, other = sweep.run(STUDY, output=output).load(), replace(STUDY, **change)
    with pytest.raises(sweep.SweepError, match=f"{named}.*--overwrite"):
        sweep.run(other, output=output)
    assert sweep.load(output).equals(old)
    assert sweep.run(other, output=output, overwrite=True).equals(sweep.run(other))


def test_a_latin_hypercube_grows_in_levels_but_not_in_samples():
    study = replace(STUDY, sampler="lhs")
    sweep.run(study, output="out.nc")
    assert lps(replace(study, alpha=[0, 0.5, 1]), "out.nc") == 5 * 30
    with pytest.raises(sweep.SweepError, match="Latin-hypercube samples cannot grow"):
        sweep.run(study, samples=60, output="out.nc")


@pytest.mark.parametrize(
    "mine", ["out.nc", "out.zarr", "out.zarr/thesis.tex", "out.nc.partial/notes"]
)
def test_a_path_that_is_not_ours_is_never_touched(mine):
    Path(mine).parent.mkdir(exist_ok=True)
    Path(mine).write_text("mine")
    with pytest.raises(sweep.SweepError, match="not"):
        sweep.run(STUDY, output="out.nc" if ".nc" in mine else "out.zarr", overwrite=True)
    assert Path(mine).read_text() == "mine"


def test_a_truncated_chunk_is_solved_again():
    whole = sweep.run(STUDY, output="out.zarr").load()
    chunk = next(Path("out.zarr/epsilon").glob("c*"))
    chunk.write_bytes(chunk.read_bytes()[:100])
    with pytest.raises(sweep.SweepError, match="damaged"):
        sweep.summarise(sweep.load("out.zarr"))
    assert sweep.run(STUDY, output="out.zarr").equals(whole)


def test_a_death_between_the_last_two_renames_loses_nothing(monkeypatch):
    old, rename = sweep.run(STUDY, output="out.zarr").load(), Path.rename

    def die(self, target):
        if self.name.startswith("stage-"):
            raise KeyboardInterrupt
        return rename(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", die)
        sweep.run(STUDY, samples=40, output="out.zarr")
    assert sweep.load("out.zarr").equals(old)
    assert lps(replace(STUDY, samples=40), "out.zarr") == 0
    assert sweep.load("out.zarr").sizes["sample"] == 40


def test_a_function_is_stored_as_its_cuts_and_its_result_can_grow():
    problem = sweep.Problem.parse(
        "own x", None, ["x <= 1"], numbers={"own": lambda a: (a**2, 2 - a)}
    )
    sweep.run(sweep.Study(problem, alpha=[0.5]), output="out.nc")
    ds = sweep.run(sweep.Study(problem, alpha=[0.25, 0.5]), output="out.nc")
    assert ds["best"].values[0].tolist() == [[0.0625, 1.75], [0.25, 1.5]]
    assert "0.25: [0.0625, 1.75]" in ds.attrs["study"]


@pytest.mark.parametrize("name", ["version1.nc", "version1.zarr"])
def test_a_version_1_result_opens_whole_and_grows(name):
    source = ROOT / "tests" / "stored" / name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, name)
    study = sweep.read_study(source.with_suffix(".toml"))
    stored = sweep.load(name).load()
    xr.testing.assert_allclose(stored, sweep.run(study), rtol=1e-9, atol=1e-9)
    assert sweep.run(study, samples=4, output=name).isel(sample=slice(3)).equals(stored)


def test_a_newer_format_is_refused_clearly():
    sweep.run(STUDY).assign_attrs(format_version=3).to_netcdf("out.nc")
    sweep.run(STUDY, output="out.zarr")
    root = json.loads(Path("out.zarr/zarr.json").read_text())
    root["attributes"]["format_version"] = 3
    Path("out.zarr/zarr.json").write_text(json.dumps(root))
    for output in ("out.nc", "out.zarr"):
        with pytest.raises(sweep.SweepError, match=r"format_version is 3, newer.*upgrade"):
            sweep.load(output)
