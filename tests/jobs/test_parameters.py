"""A parameter gives what the same study gives with its value written out."""

import itertools
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.jobs.run import Sweep
from sweep.methods import region
from sweep.readers.study_text import study_text

SHOP = """
[problem]
numerator = "(4, 5, 8) x1 + {price} x2"
denominator = "(1, 2, 3) x1 + x2 + (3, 4, 6)"
constraints = ["x1 + x2 <= {budget}", "(1, 2, 3) x1 + x2 <= 10 + 4 (1 - alpha)"]
"""
RANDOM = "[sweep]\nalpha = [0, 0.4, 1]\nsamples = 5\nmethods = ['borza', 'das', 'exact', 'yager']\n"
PERTURBED = RANDOM + "[perturb]\nrelative = 0.2\ntargets = ['numerator', 'rhs']\n"
GRID = "[problem]\nnumerator = [[3, {c}], [4, 2]]\ndenominator = [[1, 2], [2, 1]]\n"
GRID += "supply = [{s}, 9]\ndemand = [5, 6]\nspread = {w}\n"


def shop(price="3", budget="8"):
    return SHOP.format(price=price, budget=budget)


def named(template, **values):
    """{a} stands in the notation, and <a> as a key's value."""
    text = re.sub(r"<(\w+)>", r'"\1"', template.format(**{name: name for name in values}))
    return text + "\n[parameters]\n" + "".join(f"{n} = {v}\n" for n, v in values.items())


def written_out(template, **values):
    text = template.format(**{name: f"({value!r})" for name, value in values.items()})
    return re.sub(r"<(\w+)>", lambda found: repr(values[found[1]]), text)


STUDIES = {
    "terms": (SHOP + PERTURBED, {"price": [3, -2.5], "budget": [4, 20, -1]}),
    "one value": (SHOP + PERTURBED, {"price": 3, "budget": [4, 20]}),
    "no axis": (SHOP + PERTURBED, {"price": 3, "budget": 4}),
    "formulas": (
        shop("({p} / 2, {p}, {p} * {p} + {q} * alpha)", "40 / {q}") + PERTURBED,
        {"p": [2, 3], "q": [4, 8]},
    ),
    "multiples": (
        shop("{p} * (1, 2, 4)", "({q} - alpha) * lr(4, 5, 7, 2, 1)") + PERTURBED,
        {"p": [2, -1], "q": [2, 3]},
    ),
    "shapes": (
        shop("gauss({p}, {q}, 0.1)", "gauss(9 - alpha, {q}, 0.2)") + PERTURBED,
        {"p": [2, 6], "q": [0.5, 1]},
    ),
    "bounds": (
        shop() + "bounds = {{ x1 = [<lo>, 3], x2 = [0, <hi>] }}\n" + PERTURBED,
        {"lo": [0, 1.5], "hi": [1, 50]},
    ),
    "relative": (
        shop(budget="{b}")
        + RANDOM
        + "[perturb]\nrelative = <r>\ndistribution = 'lognormal'\ncorrelation = 0.5",
        {"r": [0, 0.1, 0.5], "b": [4, 9]},
    ),
    "position": (
        shop("({p} / 2, {p}, 3 * {p})") + RANDOM + "[perturb]\nrelative = 0.3\nof = 'position'",
        {"p": [2, 7]},
    ),
    "constraint_alpha": (
        shop(budget="gauss(8, 1, 0.1)") + "ranking = 'auto'\nconstraint_alpha = <b>\n" + PERTURBED,
        {"b": [0, 0.7, 1]},
    ),
    "spread": (
        GRID.format(c="<c>", s="<s>", w="<w>") + PERTURBED,
        {"c": [1, 5], "s": [2, 7], "w": [0, 0.25]},
    ),
    "family": (
        "[family]\nkind = 'dense'\nsize = [3, 2]\nspread = <w>\nconstraint_alpha = <b>\n" + RANDOM,
        {"w": [0.1, 0.6], "b": [0, 0.5]},
    ),
    "fuzzy variables": (
        SHOP + "fuzzy_variables = true\n" + PERTURBED.replace(", 'yager'", ""),
        {"price": [3, -2.5], "budget": [4, 20]},
    ),
    "quoted": (
        SHOP + RANDOM + "[[quoted]]\nlabel = 'q'\nalpha = 0.5\nx = [2, 3]\n",
        {"price": [1, 9], "budget": [4, 20]},
    ),
}


def assert_same(one, other):
    for name in {
        "status",
        "best",
        "worst",
        "epsilon",
        "value",
        "quoted_epsilon",
        "quoted_feasible",
    }:
        if name in other:
            np.testing.assert_allclose(one[name], other[name], 1e-9, 1e-11, err_msg=name)


@pytest.mark.parametrize("name", STUDIES)
def test_each_place_is_the_study_with_those_values_written_out(name):
    template, values = STUDIES[name]
    study = sweep.read_study(named(template, **values))
    ds = sweep.run(study, workers=1)
    axes = {name: own for name, own in values.items() if isinstance(own, list)}
    assert ds["status"].dims == ("method_name", *axes, "sample", "alpha")
    assert sweep.read_study(ds.attrs["study"]) == study
    assert (ds["status"] == sweep.Status.OPTIMAL).mean() > 0.5
    for chosen in itertools.product(*axes.values()):
        place = dict(zip(axes, chosen, strict=True))
        text = written_out(template, **values | place)
        text = re.sub(r"\((-?[\d.]+)\)", r"\1", text) if name != "multiples" else text
        assert_same(ds.sel(place), sweep.run(text, workers=1))


def test_a_table_may_name_parameters():
    table = ",x1,x2,,rhs\nnumerator,{},3,,\nlabour,1,2,<=,{}\n"
    Path("named.csv").write_text(table.format("price", "2 budget - 1"))
    Path("plain.csv").write_text(table.format(4, 19))
    text = "[problem]\nfile = '{}.csv'\nspread = 0.1\n"
    ds = sweep.run(text.format("named") + "[parameters]\nprice = [1, 4]\nbudget = 10")
    assert_same(ds.sel(price=4), sweep.run(text.format("plain")))


def test_in_python():
    problem = sweep.Problem.parse(
        "(4, 5, 8) x1 + price x2",
        constraints=["x1 + x2 <= b_1"],
        bounds={"x2": [0, "cap"]},
        constraint_alpha="level",
        parameters={"price": 9, "b1": [1, 2], "cap": 1.5, "level": 1},
    )
    assert sweep.Problem.parse(str(problem)) == problem
    study = sweep.Study(problem, alpha=[1], parameters={"b1": np.arange(1, 4)})
    assert sweep.run(study)["best"].values[:, 0, 0, 0].tolist() == pytest.approx([9, 16, 21])
    assert sweep.run(study, parameters={"b1": 3})["best"].shape == (1, 1, 2)
    arrays = sweep.Problem.from_arrays(
        [2, "p"], None, [[1, 1]], [10], spread="s", parameters={"p": [1, 4], "s": [0, 0.1]}
    )
    best = sweep.run(sweep.Study(arrays, alpha=[0]))["best"].sel(criterion="upper")
    np.testing.assert_allclose(best.squeeze(), [[20, 22], [40, 44]])


def test_a_name_that_starts_like_a_sense_is_read_back():
    problem = sweep.Problem.parse("(max_p) x", parameters={"max_p": 2}, bounds={"x": [0, 3]})
    assert sweep.solve(study_text(sweep.Study(problem)), 0).best == [6, 6]


def test_a_term_that_becomes_zero_keeps_the_other_random_numbers():
    study = sweep.read_study(named(SHOP + PERTURBED, price=[0, 3], budget=8))
    assert_same(sweep.run(study).sel(price=0), sweep.run(study, parameters={"price": 0}))


def test_all_places_share_one_batch(monkeypatch):
    calls, solve = [], region.Region.solve
    monkeypatch.setattr(region.Region, "solve", lambda *a, **k: calls.append(a) or solve(*a, **k))
    steps = "{ start = 1, stop = 9, count = 20 }"
    sweep.run(named(SHOP, price=steps, budget=steps), workers=1)
    assert len(calls) < 30
    assert len({id(call[0].pattern) for call in calls}) == 1


@pytest.mark.parametrize(("ending", "most_cells"), [("nc", 7), ("zarr", 40)])
def test_a_result_grows_along_its_axes(ending, most_cells, monkeypatch):
    template, output = STUDIES["relative"][0], f"out.{ending}"
    whole = sweep.run(named(template, r=[0.1, 0.2], b=[4, 6, 9]))
    monkeypatch.setattr(Sweep, "most_cells", most_cells)
    sweep.run(named(template, r=[0.2], b=[4, 9]), samples=3, output=output).close()
    sweep.run(named(template, b=6, r=[0.1, 0.2]), output=output).close()
    grown = sweep.load(output)
    xr.testing.assert_allclose(grown, whole, atol=1e-11)


def test_another_single_value_is_another_study():
    sweep.run(named(SHOP, price=3, budget=[4, 5]), output="out.nc").close()
    with pytest.raises(sweep.SweepError, match=r"parameter price is 3\.0 there and 4\.0 here"):
        sweep.run(named(SHOP, price=4, budget=[4, 5]), output="out.nc")
    with pytest.raises(sweep.SweepError, match=r"price is 3\.0 there and a list here"):
        sweep.run(named(SHOP, price=[3, 4], budget=[4, 5]), output="out.nc")


def test_the_job_travels():
    job = Sweep(sweep.read_study(named(*STUDIES["relative"][:1], **STUDIES["relative"][1])))
    theirs = pickle.loads(pickle.dumps(job)).solve(0).arrays
    np.testing.assert_array_equal(theirs["best"], job.solve(0).arrays["best"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shop() + "[parameters]\nsample = 3", "sample: that is the name of a dimension"),
        (shop() + "[parameters]\nalpha = [0, 1]", r"chosen under \[sweep\]"),
        (shop() + "[parameters]\nepsilon = [1, 2]", "a result has a variable of that name"),
        (shop() + "[parameters]\n'a b' = 1", "a name is a letter"),
        (shop() + "[parameters]\nmax = 1", "no word of the notation"),
        (shop() + "variables = ['x1', 'x2']\n[parameters]\nx2 = 1", "clashes with the variable x2"),
        (shop() + "[parameters]\nX1 = 1", "X1 clashes with the variable x1"),
        (named(SHOP, price=[], budget=1), "price: its list is empty"),
        (named(SHOP, price=[1, 2, 1.0], budget=1), "lists 1 twice"),
        (named(SHOP, price="nan", budget=1), "must be a finite number"),
        (named(SHOP, price="'3'", budget=1), "must be a finite number"),
        (named(SHOP, price="{ start = 1, stop = 2 }", budget=1), "`count` is missing"),
        (named(shop("(1, {p}, 3)"), p=[2, 5]), r"numerator.x2: at p = 5: \(1, 5, 3\) is not in"),
        (named(shop("(1, {p}, 3)"), p=5), "numerator.x2: at p = 5"),
        (named(shop("gauss(1, {p}, 0.1)"), p=[1, -1]), "at p = -1.*sigma"),
        (named(shop(budget="1 / {p}"), p=[1, 0]), "c1.rhs: at p = 0.*no finite value"),
        (named(shop(budget="1 / {p}"), p=0), "c1.rhs: at p = 0.*no finite value"),
        (named(shop(budget='1", "{p} >= 0'), p=1), "this row has no variable"),
        (named(shop() + "[perturb]\nrelative = <r>", r=[0.1, 5]), "parameter r.*not a per cent"),
        (named(shop() + "constraint_alpha = <b>", b=[0, 2]), "parameter b.*0…1"),
        (named(shop() + "bounds = {{ x1 = [<b>, 3] }}", b=[0, 4]), r"no number lies in \[4, 3\]"),
        (named(shop() + "bounds = {{ x1 = [<b>, 3] }}", b=[0, -1]), "x1 may be negative"),
        (named(shop() + "[perturb]\nrelative = 'nois'", noise=0.1), "did you mean 'noise'"),
        (named(GRID.format(c=1, s=9, w="<w>"), w=[0.1, -0.1]), "the spread w must be"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(sweep.SweepError, match=message):
        sweep.run(text, output="out.nc")
    assert not Path("out.nc").exists()


def test_an_unused_parameter_is_warned_of_and_is_no_dimension():
    with pytest.warns(sweep.SweepWarning, match="budgte is never used") as caught:
        ds = sweep.run(shop() + "[parameters]\nbudgte = [1, 2]")
    assert len(caught) == 1
    assert "budgte" not in ds.dims


def test_a_parameter_that_looks_like_a_variable_is_warned_of():
    text = "[problem]\nnumerator = '2 a + 3 b'\nconstraints = ['a + b <= 4']\n[parameters]\nb = 1"
    with pytest.warns(sweep.SweepWarning, match="b stands where a variable would"):
        sweep.read_study(text)


def test_a_study_cannot_turn_a_variable_into_a_parameter():
    study = sweep.Study(
        sweep.Problem.parse("x", constraints=["x <= budget"], variables=["x", "budget"])
    )
    with pytest.raises(sweep.SweepError, match=r"give `parameters` to Problem\.parse"):
        replace(study, parameters={"budget": [1, 2]})
