import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import sweep
from sweep import Problem
from tests.oracle import Cell
from tests.support import CASES, random_arrays, solve

STEP = 1e-6


def check_against_differences(arrays, alpha, **keys):
    """Returns the prices, each of which lies between the two one-sided rates."""
    answer = sweep.solve(Problem.from_arrays(**arrays, **keys), alpha, "exact")
    for row, price in enumerate(answer.price.values()):
        rates = []
        for step in (-STEP, STEP):
            rhs = np.array(arrays["rhs"], float)
            rhs[row] += step
            moved = sweep.solve(
                Problem.from_arrays(**arrays | {"rhs": rhs}, **keys), alpha, "exact"
            )
            rates.append((np.array(moved.best) - answer.best) / step)
        assert (np.min(rates, axis=0) - 1e-5 <= price).all()
        assert (price <= np.max(rates, axis=0) + 1e-5).all()
    return np.array(list(answer.price.values()))


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("ranking", ["both", "upper", "lower", "auto", "strict"])
def test_prices_are_the_rates_at_which_the_best_changes(sense, ranking):
    found = [
        check_against_differences(random_arrays(seed, 3), alpha, sense=sense, ranking=ranking)
        for seed, alpha in [(0, 0.3), (1, 0.7), (2, 1), (3, 0)]
    ]
    assert np.abs(np.vstack(found)).max() > 1e-3


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize(("ranking", "alpha"), [("both", 0.5), ("lower", 0.5), ("strict", 1)])
def test_an_equality_has_a_price_of_either_sign(sense, ranking, alpha):
    arrays = {
        "numerator": [(1, 2, 3), (-5, -4, -3), (2, 3, 5), 1],
        "denominator": [1, (1, 2, 3), 2, 4],
        "matrix": [[(1, 2, 4), (0.5, 1, 1.2), (1, 2, 2.5)], [1, 1, 1]],
        "rhs": [(3, 6, 9), (9, 9, 9)],
        "relations": ["=", "<="],
    }
    assert check_against_differences(arrays, alpha, sense=sense, ranking=ranking)[0].all()


def test_a_textbook_s_prices_and_slacks():
    rows = ["one: x <= 4", "two: 2 y <= 12", "three: 3 x + 2 y <= 18", "floor: x + y >= 1"]
    answer = solve("3 x + 5 y", None, rows)
    assert answer.slack == {
        "one": pytest.approx(2),
        "two": 0,
        "three": 0,
        "floor": pytest.approx(7),
    }
    assert pytest.approx(np.array([[0, 1.5, 1, 0]] * 2)) == np.array(list(answer.price.values())).T


def test_a_slack_is_the_least_room_of_the_two_ends():
    for seed in range(4):
        arrays = random_arrays(seed, 3)
        answer, cell = sweep.solve(Problem.from_arrays(**arrays), 0.2), Cell(arrays, 0.2)
        room = (cell.b - cell.A @ list(answer.x.values())).reshape(2, -1).min(axis=0)
        assert list(answer.slack.values()) == pytest.approx(room, abs=1e-9)


def test_the_command_gives_them_as_text_and_as_json(cli):
    answer = sweep.solve("example1", 0.5)
    printed = json.loads(cli("solve", "example1", "--alpha", 0.5, "--json")[1])
    assert printed == asdict(answer)
    assert list(printed["price"]) == list(printed["slack"]) == ["c1", "c2", "c3", "c4"]
    table = cli("solve", "example1", "--alpha", 0.5)[1].split("\n\n")[-1].splitlines()
    for line in table[1:]:
        name, *numbers = line.split()
        assert list(map(float, numbers)) == pytest.approx([answer.slack[name], *answer.price[name]])
    assert (len(table), sweep.solve(CASES / "unbounded.toml", 0.5).price) == (5, None)


def test_several_methods_stand_side_by_side(cli):
    path = CASES / "dominated.toml"
    answers = sweep.solve(path, 0.5, ["borza", "das"])
    assert dict(answers) == {name: sweep.solve(path, 0.5, name) for name in ("borza", "das")}
    output = cli("solve", "--method", "borza,das", path, "--alpha", 0.5)[1]
    assert str(answers) in output
    assert "variable borza das† x1 3.333333 0" in " ".join(output.split())
    printed = json.loads(cli("solve", "example1", "--alpha", 0, "--method", "all", "--json")[1])
    assert list(printed) == list(sweep.read_study("example1").methods)


def test_an_answer_is_mathematics_in_a_notebook_and_names_stay_text():
    problem = Problem.parse("2 x1 + `a$b`", None, ["`50%`: x1 + `a$b` <= 4"])
    latex = sweep.solve(problem, 1)._repr_latex_()
    assert r"x_{1} & 4 \\" in latex
    assert r"\texttt{a\$b} & 0" in latex
    assert r"\texttt{50\%} & 0 & 2 & 2" in latex


def test_a_long_plan_is_printed_without_its_zeros():
    problem = Problem.from_arrays(np.arange(100.0), None, np.ones((1, 100)), [1])
    plan = repr(sweep.solve(problem, 1)).split("\n\n")[2]
    assert plan.splitlines() == ["variable  x", "x100      1", "(99 more are 0)"]


def test_a_sweep_stores_them_on_request_and_plots_them(cli):
    rows = ["wood: 2 x + (4, 5, 6) y <= wood", "labour: 3 x + 2 y <= 48", "spare: x <= 99"]
    problem = Problem.parse(
        "(4, 5, 8) x + (7, 9, 10) y", "x + y + 20", rows, parameters={"wood": [20, 60]}
    )
    study = sweep.Study(problem, alpha=[0, 0.5], methods=["mehra", "exact"], prices=True)
    ds = sweep.run(study, output="p.nc")
    for wood in (20, 60):
        cell = ds.sel(wood=wood, alpha=0.5, method_name="exact", sample=0)
        answer = sweep.solve(study, 0.5, "exact", parameters={"wood": wood})
        assert cell["slack"].values == pytest.approx(list(answer.slack.values()))
        assert cell["price"].values == pytest.approx(np.array(list(answer.price.values())))
    drawn = [line.get_ydata() for line in sweep.plot_price(ds.sel(wood=60), of="upper").lines]
    assert np.array(drawn) == pytest.approx(ds["price"].sel(wood=60)[0, :, :2, 1].values.T)
    assert cli("export", "p.nc", "--csv", "-")[1].count("price[labour, upper]") == 1
    with pytest.raises(sweep.SweepError, match="prices is True there and False here"):
        sweep.run(replace(study, prices=False), output="p.nc")
    with pytest.raises(sweep.SweepError, match="prices = true"):
        sweep.plot_price(sweep.run(replace(study, prices=False)))


def test_fuzzy_variables_have_prices_and_print_as_intervals():
    check_against_differences(random_arrays(0, 3), 0.5, fuzzy_variables=True)
    answer = sweep.solve(CASES / "fuzzy-plans" / "example3.toml", 0.6)
    lower, upper = answer.x["x1"]
    assert f"[{lower:.7g}, {upper:.7g}]" in str(answer)
