import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.text import Text

import sweep
from sweep.reports import stacking, streams
from sweep.reports.summary import best_values


@pytest.fixture
def holed(example3, monkeypatch):
    """With some cells infeasible, and read in many blocks."""
    monkeypatch.setattr(streams, "BLOCK_CELLS", 2000)
    ds = example3.copy(deep=True).assign_attrs(samples_per_chunk=7)
    ds["status"][1, :10, :3] = sweep.Status.INFEASIBLE
    ds["epsilon"][1, :10, :3] = np.nan
    return ds


@pytest.mark.filterwarnings("ignore:All-NaN")
@given(
    arrays(
        float, (3, 40), elements=st.one_of(st.floats(-1e9, 1e9), st.sampled_from([0, np.nan, 1]))
    )
)
def test_streamed_quantiles_are_numpys(values):
    shares = [0, 0.05, 0.5, 0.99, 1]
    found = streams.quantiles(lambda: np.array_split(values, 3, axis=1), 3, shares)
    np.testing.assert_allclose(found, np.nanquantile(values, shares, axis=1), atol=1e-6)


def test_the_summary_is_that_of_the_whole_array(holed):
    table, epsilon, cells = sweep.summarise(holed), holed["epsilon"], ["sample", "alpha"]
    relative = (1 - holed["value"] / holed["best"]).max("criterion").where(epsilon.notnull())
    expected = {
        "no_optimum": [0, 30, 0, 0],
        "mean": epsilon.mean(cells),
        "q90": epsilon.quantile(0.9, cells),
        "max": epsilon.max(cells),
        "share_zero": (epsilon == 0).sum(cells) / epsilon.count(cells),
        "relative_mean": relative.mean(cells),
        "relative_q99": relative.quantile(0.99, cells),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, atol=1e-12, err_msg=name)
    assert sweep.count_statuses(holed).loc["mehra", ["optimal", "infeasible"]].tolist() == [
        6270,
        30,
    ]


def test_pairs_are_counted_and_whole_samples_resampled(holed):
    table = sweep.compare(holed)
    change = holed["epsilon"] - holed["epsilon"].sel(method_name="borza")
    mehra, das = (change.sel(method_name=name) for name in ("mehra", "das"))
    counts = [(mehra < -1e-8).sum(), (abs(mehra) <= 1e-8).sum(), (mehra > 1e-8).sum(), 30]
    assert table.loc["mehra", ["wins", "ties", "losses", "unpaired"]].tolist() == counts
    by_sample = das.mean("alpha").values
    half = 1.96 * by_sample.std() / np.sqrt(300)
    assert half > 2 * 1.96 * das.std() / np.sqrt(das.size)  # so resampling cells would fail below
    expected = [by_sample.mean() - half, by_sample.mean() + half]
    assert table.loc["das", ["low", "high"]].tolist() == pytest.approx(expected, abs=0.15 * half)
    assert sweep.compare(holed.isel(sample=[0]))["low"].isna().all()


def test_the_trusted_level_needs_epsilon_to_stay_low():
    epsilon = np.array([[[0, 0, 9, 0], [0, 0, 0, 0], [np.nan, 0, 0, 0], [0, 0, 0, 9]]], float)
    dims = ("method_name", "sample", "alpha")
    ds = xr.Dataset(
        {"epsilon": (dims, epsilon), "status": (dims, np.where(np.isnan(epsilon), 2, 1))},
        {"method_name": ["m"], "alpha": [0, 0.2, 0.4, 1]},
    )
    levels = [sweep.trusted_alpha(ds, 1, share)["alpha"].item() for share in (0.25, 0.5, 0.75, 1)]
    np.testing.assert_array_equal(levels, [0, 0.2, 1, np.nan])


def test_the_worst_cells_are_the_largest(holed):
    largest = np.sort(holed["epsilon"].fillna(0), None)[:-8:-1]
    np.testing.assert_array_equal(sweep.worst_cells(holed, 7)["epsilon"], largest)


def test_small_groups_taken_together_have_the_rows_that_each_has_alone(example3, monkeypatch):
    monkeypatch.setattr(stacking, "_MOST_AT_ONCE", 6)
    runs = [example3.isel(sample=slice(5 * k, 5 * k + 5), alpha=[0, 8]) for k in range(9)]
    runs = [
        run[["epsilon", "status", "value", "best"]].assign_coords(sample=range(5)) for run in runs
    ]
    rows = [xr.concat(runs[k : k + 3], pd.Index([*"xyz"], name="inner")) for k in (0, 3, 6)]
    joined = xr.concat(rows, pd.Index([*"abc"], name="outer"))
    for make in (sweep.summarise, sweep.compare, sweep.trusted_alpha, best_values):
        table = make(joined)
        for place, k in ((("a", "y"), 1), (("b", "z"), 5), (("c", "x"), 6)):
            pd.testing.assert_frame_equal(table.xs(place, level=["outer", "inner"]), make(runs[k]))


def test_ties_add_no_rounding_to_the_mean_difference(example3):
    ds = example3.isel(sample=slice(9), method_name=[0, 1]).copy(deep=True)
    ds["epsilon"][1] = ds["epsilon"].values[0] + 1e-14
    assert sweep.compare(ds)[["mean_difference", "low", "high"]].values.tolist() == [[0, 0, 0]]


def test_the_distribution_says_which_curves_coincide(example3):
    ds = example3.isel(sample=slice(9), method_name=[0, 0]).assign_coords(method_name=["a", "b"])
    for plot in (sweep.plot_distribution, sweep.plot_profile):
        texts = [text.get_text() for text in plot(ds).figure.findobj(Text)]
        assert "over one another: a and b" in " ".join(" ".join(texts).split())
