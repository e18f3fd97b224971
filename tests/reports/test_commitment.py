from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import binomtest

import sweep
from tests.support import CASES

SHOP = CASES / "robust" / "shop.toml"


@pytest.fixture(scope="module")
def shop():
    return sweep.robustness(SHOP, training=2)


def test_the_table_counts_unseen_samples_and_regret_only_where_a_plan_holds(shop):
    table = sweep.summarise(shop)
    assert len(table) == 8
    for (plan, alpha), row in table.iterrows():
        one = shop.sel(plan=plan, alpha=alpha, sample=slice(3, None))
        regret = one["regret"].values[one["violation"].values <= 1e-7]
        interval = binomtest(len(regret), 10).proportion_ci()
        expected = [10, len(regret) / 10, *interval, regret.mean(), *np.quantile(regret, [0.95, 1])]
        assert row["samples":"max"].tolist() == pytest.approx(expected)


def test_the_row_that_is_named_breaks_most_often_and_need_not_break_by_most():
    problem = sweep.Problem.parse("x1 + x2", None, ["far: x1 <= 1", "often: x2 <= 1"])
    years = sweep.Scenarios(["far.rhs", "often.rhs"], [[0.1, 0.9], [0.1, 0.9], [1, 0.9]])
    table = sweep.summarise(sweep.robustness(sweep.Study(problem, alpha=[1], perturb=years), 0))
    assert set(table["breaks"]) == {"often"}
    assert (table["samples"] == 3).all()
    assert table["mean"].isna().all()


def test_selected_and_joined_results_are_summarised(shop):
    whole = sweep.summarise(shop)
    one = sweep.summarise(shop.sel(plan="exact", alpha=1))
    pd.testing.assert_frame_equal(one, whole.loc[[("exact", 1)]], check_index_type=False)
    assert (sweep.summarise(shop.sel(sample=5))["samples"] == 1).all()
    both = xr.concat([shop, sweep.robustness(SHOP, 6)], pd.Index([2, 6], name="k"), coords="all")
    assert sweep.summarise(both).loc[("exact", slice(None), 1), "samples"].tolist() == [10, 6]
    assert len(sweep.plot_robustness(both).figure.axes) == 5


def test_the_plot_draws_the_table(shop):
    regret, chance = sweep.plot_robustness(shop, of="max").figure.axes[:2]
    table = sweep.summarise(shop)
    for ax, column in ((regret, "max"), (chance, "holds")):
        assert np.ravel([line.get_ydata() for line in ax.lines]) == pytest.approx(table[column])


def test_what_needs_a_sweep_says_so(shop):
    for function in (sweep.compare, sweep.plot_epsilon, sweep.trusted_alpha, sweep.plot_frontier):
        with pytest.raises(sweep.SweepError, match="result of `run`, not of `robustness`"):
            function(shop)


def test_the_commands_know_these_results(cli):
    status, output, _ = cli("robustness", SHOP, "--training", 4, "--realise")
    assert (status, Path("shop-realised.png").exists()) == (0, True)
    assert "samples 0 to 4" in output
    assert cli("robustness", "shop-realised.nc", "--no-plot")[1] in output
    assert cli("summary", "shop-realised.nc", "--table", "plans")[1].strip() in output
    for kind in ("plan", "value", "status"):
        assert cli("plot", "shop-realised.nc", "--kind", kind)[0] == 0
    assert cli("plot", "shop-realised.nc", "--kind", "plan", "--breakpoints")[0] == 0
    assert sweep.breakpoints(sweep.load("shop-realised.nc")).equals(sweep.breakpoints(SHOP))
    assert cli("report", "shop-realised.nc")[0] == 0
    page = Path("shop-realised.html").read_text("utf-8")
    assert "--training 4 --realise" in page
    assert "It is not drawn" not in page
    assert cli("export", "shop-realised.nc", "--csv", "cells.csv")[0] == 0
    cells = pd.read_csv("cells.csv")
    assert (len(cells), cells["training"].sum()) == (4 * 13 * 2, 4 * 5 * 2)


def test_a_study_with_one_sample_is_told_what_it_lacks(cli):
    assert "No sample is left" in cli("robustness", CASES / "tie.toml")[1]


@pytest.mark.parametrize("command", ["run", "robustness"])
def test_zarr_gives_the_tables_that_netcdf_does(cli, command):
    printed = []
    for output in ("a.nc", "a.zarr"):
        assert cli(command, SHOP, "-o", output, "--no-plot")[0] == 0
        tables = cli("summary", output)[1] + cli("export", output, "--csv", "-")[1]
        printed.append(tables.replace(output, ""))
    assert printed[0].split() == printed[1].split() != []
