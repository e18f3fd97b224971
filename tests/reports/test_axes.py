"""Parameters and fuzzy variables, through the commands, tables and plots."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sweep
from sweep.reports import streams, sweeps
from sweep.reports.plots import epsilon
from sweep.reports.plots.bands import unnested
from tests.support import CASES

STUDY = """
[problem]
numerator = "(4, 5, 8) x1 + price x2"
denominator = "(1, 2, 3) x1 + x2 + (3, 4, 6)"
constraints = ["x1 + x2 <= budget", "2 x1 + x2 <= 14", "least: x1 + x2 >= 3"]
[parameters]
price = 3
budget = [2, 5, 10]
[sweep]
alpha = [0, 0.5, 1]
samples = 8
[perturb]
relative = 0.2
"""
FUZZY = STUDY.replace("[parameters]", "fuzzy_variables = true\n[parameters]")


@pytest.fixture(params=[STUDY, FUZZY], ids=["crisp", "fuzzy"])
def ds(request):
    Path("shop.toml").write_text(request.param)
    return sweep.run("shop.toml", output="shop.nc").compute()


def test_a_worst_cell_s_line_solves_it_again(ds, cli):
    worst = sweep.worst_cells(ds, 1, "shop.nc").iloc[0]
    export, solve = (shlex.split(part)[1:] for part in worst["reproduce"].split(" && "))
    Path(export[-1]).write_text(cli(*export[:-2])[1])
    assert json.loads(cli(*solve, "--json")[1])["epsilon"] == pytest.approx(worst["epsilon"])


def test_solve_and_export_need_one_value(ds, cli):
    for words in (["solve", "shop.toml", "--alpha", 0.5], ["export", "shop.nc", "--sample", 0]):
        status, _, message = cli(*words)
        assert (status, "--set budget=2" in message) == (2, True)
        assert "did you mean 'budget'" in cli(*words, "--set", "budgte=5")[2]
    assert "unknown value of budget" in cli(*words, "--set", "budget=6")[2]
    assert "+ 7 x2" in cli(*words, "--set", "budget=5", "--set", "price=7")[1]
    found = json.loads(cli("solve", "shop.toml", "--alpha", 0.5, "--set", "budget=5", "--json")[1])
    cell = ds.sel(method_name="borza", budget=5, sample=0, alpha=0.5)
    np.testing.assert_allclose(list(found["x"].values()), cell["x"], atol=1e-9)


def test_the_summary_has_the_best_value_of_each(ds, cli):
    cli("summary", "shop.nc", "--table", "best", "-o", "best.csv")
    table = pd.read_csv("best.csv").set_index(["budget", "alpha"])
    mean = ds["best"].sel(budget=5, alpha=0, criterion="upper").mean().item()
    assert table.loc[(5, 0), "best.upper"] == pytest.approx(mean)
    assert table["with_optimum"].tolist() == [0, 0, 8, 8, 8, 8]


def test_robustness_at_one_value(ds):
    found = sweep.robustness("shop.toml", 3, parameters={"budget": 5}, output="plans.nc")
    own = ds.sel(budget=5)
    np.testing.assert_allclose(found["best"], own["best"])
    np.testing.assert_allclose(found["x"][:4], own["x"].sel(sample=0), atol=1e-9)
    np.testing.assert_allclose(found["regret"][:4, 0], own["epsilon"].sel(sample=0), atol=1e-9)
    worst = found["regret"].sel(sample=slice(3)).max("sample")
    assert (worst.sel(plan="minimax") <= worst.min("plan") + 1e-9).all()


def test_many_values_still_give_a_table_and_a_report(cli, monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_FACETS", 1)
    text = STUDY.replace("samples = 8", "samples = 1\nmethods = ['mehra']")
    Path("shop.toml").write_text(text.replace("price = 3", "price = [1, 2, 3, 4]"))
    _, output, messages = cli("run", "shop.toml", "--no-plot")
    assert "pools every price and budget" in output
    assert "with price = 1, budget = 2" in messages
    assert cli("report", "shop.nc")[0] == 0
    page = Path("shop.html").read_text("utf-8")
    assert "Only some values" in page
    assert "rows conflict: c1, least" in page


@pytest.mark.parametrize("cells", [12, 200, 10**5])
def test_pooled_axes_are_read_whole_in_blocks_of_any_size(cells, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_CELLS", cells)
    ds = sweep.run(STUDY, parameters={"price": [1, 4]}).assign_attrs(samples_per_chunk=3)
    for name in ("epsilon", "best"):
        read = np.concatenate([block[name] for block in streams.blocks(ds, name)], axis=1)
        np.testing.assert_array_equal(read.ravel(), ds[name].values.ravel())


def test_a_map_shows_some_values_of_a_second_axis():
    steps = {"start": 3, "stop": 9, "count": 7}
    ds = sweep.run(STUDY, samples=1, parameters={"price": steps, "budget": range(3, 12)})
    over, few, note = epsilon._for_a_map(ds, ["price", "budget"], 4)
    assert (over, few["price"].values.tolist(), few.sizes["budget"]) == ("budget", [3, 6, 9], 9)
    assert "price" in note


def test_the_best_value_against_a_parameter():
    ds = sweep.run(STUDY)
    ax = sweep.plot_value(ds, Figure().add_subplot(), over="budget")
    upper = ds["best"].sel(sample=0, alpha=0, criterion="upper")
    np.testing.assert_array_equal(ax.lines[1].get_xydata(), np.transpose([[2, 5, 10], upper]))


def test_an_end_that_moves_outward_does_not_nest():
    x = np.array([[[1, 2, np.nan, 1.5], [5, 5 + 1e-12, np.nan, 4]]])
    assert np.argwhere(unnested(x)).tolist() == [[0, 0, 3]]


def test_the_plan_s_bands_say_whether_they_nest():
    ds = sweep.run(CASES / "fuzzy-plans" / "example3.toml")
    for method, words in (("das", "The bands nest"), ("borza", "do not nest")):
        ax = sweep.plot_plan(ds, Figure().add_subplot(), method=method)
        assert words in " ".join(" ".join(text.get_text().split()) for text in ax.texts)
        assert (
            len(ax.collections)
            == (ds["x"].sel(method_name=method) > 0).any(["sample", "alpha", "end"]).sum()
        )


def test_robustness_at_more_values_than_fit_draws_some_and_says_so(ds):
    plans = sweep.robustness("shop.toml", 0, samples=3, parameters={"budget": list(range(4, 17))})
    figure = sweep.plot_robustness(plans).figure
    assert len([ax for ax in figure.axes if ax.has_data()]) == 8
    assert "4 of the 13 groups" in " ".join(figure.get_supxlabel().split())
