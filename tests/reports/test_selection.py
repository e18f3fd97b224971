"""Results that were joined or trimmed with xarray."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.reports.tidy import write_cells

TABLES = [sweep.summarise, sweep.compare, sweep.trusted_alpha, sweep.count_statuses]
PLOTS = ["epsilon", "value", "plan", "distribution", "profile", "status"]


@pytest.fixture(scope="module")
def runs():
    study = replace(sweep.read_study("example3"), alpha=[0, 0.6, 1], samples=12)
    return {seed: sweep.run(replace(study, seed=seed)) for seed in (7, 3)}


@pytest.fixture
def joined(runs):
    return xr.concat(runs.values(), pd.Index(list(runs), name="seed"), data_vars="all")


@pytest.mark.parametrize("table", TABLES)
def test_each_label_gets_the_rows_of_its_own_result(runs, joined, table):
    found = table(joined.transpose("alpha", "sample", "seed", ...))
    assert found.index.names == ["method", "seed"]
    for seed, ds in runs.items():
        pd.testing.assert_frame_equal(found.xs(seed, level="seed"), table(ds))


@pytest.mark.parametrize("table", TABLES)
def test_a_dimension_without_labels_is_more_samples(runs, joined, table):
    longer = table(xr.concat(runs.values(), "sample", data_vars="minimal"))
    for found in (table(joined.drop_vars("seed")), table(joined, by=[])):
        columns = found.columns.difference(["low", "high"])
        pd.testing.assert_frame_equal(found[columns], longer[columns])


def test_copies_of_the_same_samples_do_not_narrow_the_interval(runs):
    copies = xr.concat([runs[7]] * 4, "copy", data_vars="all")
    np.testing.assert_allclose(sweep.compare(copies)["low"], sweep.compare(runs[7])["low"])


def test_rows_can_be_by_level_too(joined):
    found = sweep.summarise(joined, by=["seed", "alpha"])["mean"].to_xarray()
    expected = joined["epsilon"].mean("sample").rename(method_name="method")
    assert float(abs(found - expected).max()) < 1e-15
    with pytest.raises(sweep.SweepError, match="did you mean 'seed'"):
        sweep.summarise(joined, by="sede")


def test_the_worst_cell_is_placed_and_no_other_study_is_passed_off_as_its_own(joined):
    worst = sweep.worst_cells(joined, 3).reset_index()
    np.testing.assert_array_equal(worst["epsilon"], np.sort(joined["epsilon"], None)[:-4:-1])
    for row in worst.itertuples():
        cell = joined.sel(method_name=row.method, seed=row.seed, sample=row.sample, alpha=row.alpha)
        assert (cell["epsilon"], row.reproduce) == (row.epsilon, "")
    with pytest.raises(sweep.SweepError, match="other studies"):
        sweep.plot_frontier(joined)
    with pytest.warns(sweep.SweepWarning, match="that is the first"):
        assert sweep.plot_frontier(joined.sel(seed=7), sample=1).has_data()
        with pytest.raises(sweep.SweepError, match="of another study"):
            sweep.plot_frontier(joined.sel(seed=3), sample=1)


def test_the_cells_of_every_group_are_exported(joined):
    write_cells(joined, text := io.StringIO())
    table = pd.read_csv(io.StringIO(text.getvalue()))
    assert len(table) == joined["status"].size
    found = table.set_index(["method", "seed", "sample", "alpha"])["x[x6]"].to_xarray()
    assert (
        abs(found.rename(method="method_name") - joined["x"].sel(variable_name="x6")).max() < 1e-12
    )


def test_panels_and_maps_show_each_groups_means(joined):
    mean = joined["epsilon"].mean("sample")
    panels = sweep.plot_epsilon(joined).figure.axes[:2]
    assert panels[0].get_ylim() == panels[1].get_ylim()
    for ax, seed in zip(panels, (7, 3), strict=True):
        assert ax.get_title("left") == f"seed = {seed}"
        np.testing.assert_allclose([line.get_ydata() for line in ax.lines], mean.sel(seed=seed))
    mesh = sweep.plot_epsilon(joined, over="seed", method="das").collections[0]
    np.testing.assert_allclose(mesh.get_array(), mean.sel(method_name="das", seed=[3, 7]))


def test_many_groups_make_a_map_or_are_refused(runs):
    many = runs[7].isel(method_name=[0]).expand_dims(budget=range(30))
    assert sweep.plot_epsilon(many).collections[0].get_array().shape == (30, 3)
    with pytest.raises(sweep.SweepError, match="30 panels"):
        sweep.plot_plan(many)


CHANGES = {
    "one level": lambda ds: ds.sel(alpha=0.6),
    "one method": lambda ds: ds.sel(method_name="das"),
    "one cell": lambda ds: ds.isel(method_name=0, sample=0, alpha=0, quote=0),
    "reversed": lambda ds: ds.isel(alpha=[2, 0], sample=[5, 0, 3]).transpose(),
    "masked": lambda ds: ds.where(ds["epsilon"] > 0.01),
    "unlike": lambda ds: xr.concat(
        [ds.isel(alpha=[0, 1]), ds.isel(method_name=[1, 3])], "run", data_vars="all", join="outer"
    ),
    "more methods": lambda ds: xr.concat(
        [ds, ds.isel(method_name=[0]).assign_coords(method_name=["b"])], "method_name", "all"
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_trimmed_or_joined_result_is_summarised_and_drawn(runs, change):
    ds = CHANGES[change](runs[7])
    epsilon = ds["epsilon"]
    expected = epsilon.mean([dim for dim in epsilon.dims if dim != "method_name"])
    np.testing.assert_allclose(sweep.summarise(ds)["mean"], expected)
    assert sweep.count_statuses(ds)["optimal"].sum() == epsilon.count()
    assert sweep.worst_cells(ds, 1)["epsilon"].item() == epsilon.max()
    assert len(sweep.compare(ds)) + 1 == len(sweep.trusted_alpha(ds)) == expected.size
    for kind in PLOTS if change in ("one cell", "masked", "unlike") else ["epsilon"]:
        assert getattr(sweep, f"plot_{kind}")(ds, size=(6, 4)).has_data()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda ds: ds.mean("sample"), "lost its dimension 'sample'"),
        (lambda ds: ds.stack(cell=["sample", "alpha"]), "lost its dimension 'sample'"),
        (lambda ds: ds.isel(alpha=0, drop=True), "lost its dimension 'alpha'"),
        (lambda ds: ds.sel(alpha=slice(2, 3)), "nothing is left along 'alpha'"),
        (lambda ds: ds.drop_vars("epsilon"), "no variable 'epsilon'"),
        (lambda ds: ds.isel(method_name=[0, 0]), "has borza twice"),
        (lambda ds: ds / 2, "no longer holds its codes"),
        (lambda ds: ds["epsilon"], "expected a dataset"),
    ],
)
def test_what_cannot_be_summarised_is_refused_with_its_cause(runs, change, cause):
    for use in (*TABLES, sweep.worst_cells, sweep.plot_epsilon):
        with pytest.raises(sweep.SweepError, match=cause):
            use(change(runs[7]))


def test_the_commands_take_a_joined_result(runs, joined, cli):
    joined.to_netcdf("a.nc")
    rows = json.loads(cli("summary", "a.nc", "--format", "json")[1])["methods"]
    assert [row["seed"] for row in rows] == [7] * 4 + [3] * 4
    rows = json.loads(cli("summary", "a.nc", "--set", "seed=3.0", "--format", "json")[1])["methods"]
    assert rows[0]["mean"] == pytest.approx(runs[3]["epsilon"][0].mean())
    assert "known: 7, 3" in cli("summary", "a.nc", "--set", "seed=4")[2]
    joined.isel(alpha=[0], sample=[1]).to_netcdf("b.nc")
    assert cli("plot", "b.nc", "--over", "seed", "--method", "das", "--dpi", 40)[0] == 0
    assert cli("report", "b.nc", "-o", "a.html")[0] == 0
    assert "pool every seed" in Path("a.html").read_text("utf-8")
