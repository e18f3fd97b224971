from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import pytest
import xarray as xr

import sweep
from sweep.jobs.answers import answer
from sweep.model.designs import Design
from sweep.store import netcdf

both_forms = pytest.mark.parametrize("output", ["out.zarr", "out.nc"])
STUDY = replace(sweep.read_study("example3"), samples=30, alpha=[0, 0.5], methods=["borza"])


def solved(study, output):
    """How many cells a run solves."""

    def counted(*arguments):
        arrays = answer(*arguments)
        counts.append(arrays["status"].size)
        return arrays

    counts = []
    with mock.patch("sweep.jobs.run.answer", counted):
        sweep.run(study, workers=2, output=output)
    return sum(counts)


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
    assert solved(STUDY, output) == 0
    assert solved(replace(STUDY, samples=2000), output) == 2 * 1970
    wider = replace(STUDY, samples=2000, alpha=[0, 0.25, 0.5])
    assert solved(wider, output) == 2000
    final = replace(wider, samples=2100, methods=["borza", "stanojevic"])
    assert solved(final, output) == 3 * 2000 + 2 * 3 * 100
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
    assert solved(replace(study, alpha=[0, 0.5, 1]), "out.nc") == 30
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
    assert solved(replace(STUDY, samples=40), "out.zarr") == 0
    assert sweep.load("out.zarr").sizes["sample"] == 40


def test_a_function_is_stored_as_its_cuts_and_its_result_can_grow():
    problem = sweep.Problem.parse(
        "own x", None, ["x <= 1"], numbers={"own": lambda a: (a**2, 2 - a)}
    )
    sweep.run(sweep.Study(problem, alpha=[0.5]), output="out.nc")
    ds = sweep.run(sweep.Study(problem, alpha=[0.25, 0.5]), output="out.nc")
    assert ds["best"].values[0].tolist() == [[0.0625, 1.75], [0.25, 1.5]]
    assert "0.25: [0.0625, 1.75]" in ds.attrs["study"]


@both_forms
def test_growth_keeps_the_quoted_answers(output):
    point = [0] * len(STUDY.problem.variables)
    old = sweep.run(STUDY, output=output).load()
    sweep.run(replace(STUDY, quoted=[sweep.Quote("nothing", 1, x=point)]), output=output)
    grown = sweep.run(replace(STUDY, quoted=()), samples=40, output=output)
    assert grown["quote"].values.tolist() == [old["quote"].item(), "nothing"]
    assert grown["quoted_epsilon"][0] == old["quoted_epsilon"].item()


def save(ds, output):
    ds.to_netcdf(output) if output.endswith(".nc") else ds.to_zarr(output, consolidated=False)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda ds: ds.isel(sample=[3, 4, 5]), "sample numbers no longer run"),
        (lambda ds: ds.isel(sample=slice(None, None, -1)), "sample numbers no longer run"),
        (lambda ds: ds.drop_vars("sample"), "sample numbers no longer run"),
        (lambda ds: ds.isel(sample=0), "lost its dimension 'sample'"),
        (lambda ds: ds.isel(alpha=0), "lost its dimension 'alpha'"),
        (lambda ds: ds.isel(variable_name=[0, 1]), "trimmed along 'variable_name'"),
        (lambda ds: ds.drop_vars("x"), "lost its variable 'x'"),
        (lambda ds: ds.assign_coords(alpha=[0, 50]), "labels of 'alpha' have changed"),
        (lambda ds: xr.concat([ds, ds], "seed", "all"), "joined along the dimension 'seed'"),
        (lambda ds: xr.concat([ds, ds], "sample", "minimal"), "joined with another"),
    ],
)
def test_an_edited_result_opens_but_does_not_grow(edit, cause):
    output = "out.zarr" if "seed" in cause else "out.nc"
    edited = edit(sweep.run(STUDY))
    save(edited, output)
    with pytest.raises(sweep.SweepError, match=cause):
        sweep.run(STUDY, samples=80, output=output)
    assert sweep.load(output).equals(edited)


@both_forms
def test_a_copy_that_keeps_its_labels_grows_by_them(output):
    whole = sweep.run(STUDY)
    copy = whole.isel(sample=slice(10), alpha=[1], criterion=[1, 0]).transpose("alpha", ...)
    copy["status"] = copy["status"].where(copy["sample"] != 4, np.int8(0))
    save(copy, output)
    assert solved(STUDY, output) == 60 - 9
    xr.testing.assert_allclose(sweep.load(output), whole, rtol=1e-9, atol=1e-9)


@both_forms
def test_a_tilde_is_the_home_folder(output, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert sweep.run(STUDY, output=f"~/{output}").equals(sweep.load(f"~/{output}"))
    assert (tmp_path / "home" / output).exists()


def test_no_open_file_is_replaced(monkeypatch):
    def as_on_windows(move):
        def checked(self, target):
            ends = [path.absolute() for path in (self, Path(target))]
            for file in psutil.Process().open_files():
                if any(Path(file.path).is_relative_to(end) for end in ends):
                    raise PermissionError(13, "The file is being used by another process")
            return move(self, target)

        return checked

    monkeypatch.setattr(netcdf, "_READ_WHOLE", 0)
    for name in ("replace", "rename"):
        monkeypatch.setattr(Path, name, as_on_windows(getattr(Path, name)))
    held = sweep.run(STUDY, output="out.nc")
    assert sweep.run(replace(STUDY, alpha=[0, 0.25, 0.5]), output="out.nc").sizes["alpha"] == 3
    with pytest.raises(sweep.SweepError, match="replaced since this dataset was opened"):
        held["epsilon"].load()


@pytest.mark.parametrize("sampler", ["plain", "sobol", "lhs"])
def test_samples_that_can_no_longer_be_drawn_are_refused(sampler, monkeypatch, cli):
    study = replace(STUDY, sampler=sampler)
    sweep.run(study, output="out.nc")
    assert cli("export", "out.nc", "--sample", 7)[0] == 0
    points = Design.points
    monkeypatch.setattr(Design, "points", lambda *arguments: points(*arguments)[::-1])
    with pytest.raises(sweep.SweepError, match=r"no longer gives the random samples.*numpy \d"):
        sweep.run(replace(study, alpha=[1]), output="out.nc")
    status, _, messages = cli("export", "out.nc", "--sample", 7)
    assert (status, "NumPy" in messages) == (2, True)
    assert cli("export", "out.nc", "--sample", 0)[0] == 0
