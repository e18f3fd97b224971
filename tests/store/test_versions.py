"""Results that earlier releases wrote. The files in tests/stored are never remade."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

import sweep
from sweep.jobs.run import Sweep
from sweep.store.header import FORMAT_VERSION
from sweep.version import SOLVER_REVISION
from tests.store.test_output import solved
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"
STUDY = sweep.read_study(STORED / "version1.toml")
each_ending = pytest.mark.parametrize("ending", [".nc", ".zarr"])
each_version = pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
pytestmark = pytest.mark.filterwarnings("ignore:.*older solver")


def fetch(name):
    """Unfinished, a netCDF result is only its folder of parts."""
    (source,) = STORED.glob(f"{name}*")
    (shutil.copytree if source.is_dir() else shutil.copy)(source, source.name)
    return name


def assert_solves(ds, study):
    xr.testing.assert_allclose(ds, sweep.run(study), rtol=1e-9, atol=1e-9)


@each_ending
@each_version
def test_a_stored_result_opens_whole_and_grows(version, ending):
    name = fetch(f"version{version}{ending}")
    stored = sweep.load(name).load()
    assert_solves(stored, STUDY)
    assert sweep.run(STUDY, output=name).identical(stored)
    grown = sweep.run(STUDY, samples=4, output=name)
    xr.testing.assert_equal(grown.isel(sample=slice(3)), stored)
    assert_solves(grown, replace(STUDY, samples=4))


@each_ending
@each_version
def test_a_stored_run_resumes_though_its_chunks_are_of_another_size(version, ending):
    name, study = fetch(f"version{version}-unfinished{ending}"), replace(STUDY, samples=7)
    stored = sweep.load(name).load()
    assert (stored["status"] != 0).any(["method_name", "alpha"]).values.tolist() == [1] * 4 + [
        0
    ] * 3
    assert solved(study, name) == 3 * 3 * 2
    resumed = sweep.load(name)
    assert resumed.attrs["samples_per_chunk"] != stored.attrs["samples_per_chunk"]
    xr.testing.assert_equal(resumed.isel(sample=slice(4)), stored.isel(sample=slice(4)))
    assert_solves(resumed, study)
    assert [path.name for path in Path().iterdir()] == [name]


@each_ending
def test_cells_of_an_older_solver_are_marked_until_they_are_solved_again(ending, cli):
    name = fetch(f"version1{ending}")
    for step in (
        lambda: sweep.load(name),
        lambda: sweep.run(STUDY, output=name),
        lambda: sweep.run(STUDY, samples=4, output=name),
        lambda: sweep.run(STUDY, samples=5, output=name),
    ):
        with pytest.warns(sweep.SweepWarning, match="older solver") as said:
            step()
        assert len(said) == 1
    program, *words = shlex.split(str(said[0].message).rpartition(": ")[2])
    assert (program, cli(*words, "--no-plot")[0]) == ("sweep", 0)
    again = sweep.load(name)
    assert again.attrs["solver_revision"] == SOLVER_REVISION
    assert again.equals(sweep.run(STUDY, samples=5))


@each_ending
def test_solving_an_older_result_again_can_be_resumed(ending, monkeypatch):
    name = fetch(f"version1{ending}")
    with monkeypatch.context() as patch, pytest.raises(AttributeError):
        patch.delattr(Sweep, "solve_samples")
        sweep.run(STUDY, output=name, overwrite=True)
    assert sweep.run(STUDY, output=name).attrs["solver_revision"] == SOLVER_REVISION


def test_a_newer_format_is_refused_clearly():
    sweep.run(STUDY).assign_attrs(format_version=FORMAT_VERSION + 1).to_netcdf("out.nc")
    sweep.run(STUDY, output="out.zarr")
    root = json.loads(Path("out.zarr/zarr.json").read_text())
    root["attributes"]["format_version"] += 1
    Path("out.zarr/zarr.json").write_text(json.dumps(root))
    for output in ("out.nc", "out.zarr"):
        with pytest.raises(sweep.SweepError, match=r"format_version is \d, newer.*upgrade"):
            sweep.load(output)
