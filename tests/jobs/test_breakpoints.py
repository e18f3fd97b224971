from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep import Problem, Study
from tests.oracle import Cell
from tests.support import CASES, random_arrays


def find(*arguments, method="mehra", **keys):
    return sweep.breakpoints(Problem.parse(*arguments, **keys), method)


def near(*levels):
    return pytest.approx(levels, abs=1e-9)


def test_the_reference_breakpoint():
    (row,) = sweep.breakpoints(CASES / "breakpoint.toml", "mehra").itertuples()
    assert [row.alpha] == near(1 / 3)
    assert (row.entered, row.left, row.tightened, row.loosened) == ("x2", "x1", "", "")
    assert (row.before, row.after) == ({"x1": 1, "x2": 0}, {"x1": 0, "x2": 1})


@pytest.mark.parametrize("gap", [1e-2, 1e-6])
def test_two_within_one_step_are_both_found(gap):
    middle = f"({4.3 + gap}) x2"  # between a falling and a rising line that cross at 0.35
    table = find(f"(5 - 2 alpha) x1 + {middle} + (3.6 + 2 alpha) x3", None, ["x1 + x2 + x3 <= 1"])
    assert table["alpha"].tolist() == near(0.35 - gap / 2, 0.35 + gap / 2)
    assert table["entered"].tolist() == ["x2", "x3"]


@pytest.mark.parametrize(("middle", "width"), [(0.35, 2e-4), (0.6096, 3e-4), (0.7506, 0.01)])
def test_a_plan_that_changes_and_soon_changes_back_has_two(middle, width):
    table = find(f"x1 + (1 + {width**2 / 4} - (alpha - {middle})^2) x2", None, ["x1 + x2 <= 1"])
    assert table["alpha"].tolist() == near(middle - width / 2, middle + width / 2)
    assert table["entered"].tolist() == ["x2", "x1"]


def test_the_first_look_is_finer_than_the_study_s_grid(monkeypatch):
    monkeypatch.setattr("sweep.jobs.breakpoints._SCANS", (11, 101))
    monkeypatch.setattr("sweep.jobs.breakpoints._SMALL", 0)
    problem = Problem.parse("x1 + (1.0001 - (alpha - 0.5)^2) x2", None, ["x1 + x2 <= 1"])
    table = sweep.breakpoints(Study(problem, alpha=[0, 0.5, 1]), "mehra")
    assert table["alpha"].tolist() == near(0.49, 0.51)


@pytest.mark.parametrize("size", [1, 1000, 50_000])
def test_a_slack_that_dwindles_slowly_is_followed_to_zero(size):
    rows = [f"a: x <= {size} + alpha", f"b: x <= {size + 0.3}"]
    (row,) = find("x", None, rows).itertuples()
    assert ([row.alpha], row.tightened, row.loosened) == (near(0.3), "b", "a")


def test_a_change_of_status_is_one_breakpoint():
    (row,) = find("x + 2 y", None, ["x + y <= 3", "x >= 7 alpha"]).query("alpha > 0").itertuples()
    assert ([row.alpha], row.status_before, row.status_after) == (
        near(3 / 7),
        "optimal",
        "infeasible",
    )
    assert (row.before, row.after) == ({"x": pytest.approx(3), "y": 0}, None)
    assert sweep.breakpoints(CASES / "example3-both.toml")["alpha"].tolist() == [1]


@pytest.mark.parametrize("method", ["borza", "mehra", "das", "exact", "guzel"])
def test_ties_are_not_breakpoints(method):
    twins = "(1, 2, 3.3) x1 + (1, 2, 3.3) x2 + (1, 2, 3.3) x3"
    rows = ["(0.7, 1, 1.1) x1 + (0.7, 1, 1.1) x2 + (0.7, 1, 1.1) x3 <= (3, 4, 6)"]
    assert find(twins, "x1 + x2 + x3 + 1", rows, method=method).empty
    assert find("(1, 2, 3) x1 + (0, 2, 2.5) x2", None, ["x1 + x2 <= 1"], method=method).empty


@pytest.mark.parametrize("seed", [3, 5, 6])
def test_among_tied_plans_they_are_those_of_the_plan_that_a_sweep_shows(seed):
    random = np.random.default_rng(seed)
    costs, sides = random.integers(1, 3, 9), np.array([10, 12, 14, 8, 9, 10])
    rows = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    sides = sides[:, None] + random.uniform(0, 3, (6, 1)) * [-1, 0, 1]
    relations = ["<="] * 3 + [">="] * 3
    problem = Problem.from_arrays(costs, None, rows, sides, relations=relations, sense="min")
    alpha = np.linspace(0.001, 0.999, 200)
    ds = sweep.run(Study(problem, alpha=alpha.tolist(), methods=["mehra"], prices=True))
    shapes = np.hstack([ds["x"][0, 0] > 0, ds["slack"][0, 0] > 0])
    steps = np.flatnonzero(np.diff(shapes, axis=0).any(axis=1)) + 1
    found = sweep.breakpoints(problem, "mehra")["alpha"]
    assert np.searchsorted(alpha, found).tolist() == steps.tolist()


def test_a_jump_is_kept_though_both_plans_pass_right_beside_it():
    problem = Problem.from_arrays(**random_arrays(1, 4))
    (level,) = sweep.breakpoints(problem, "das")["alpha"]
    before, after = (sweep.solve(problem, level + step, "das").x["x3"] for step in (-1e-9, 1e-9))
    assert (before > 5, after) == (True, 0)


@pytest.mark.parametrize("seed", [10, 14, 17, 29])
def test_they_are_where_the_best_vertex_changes(seed):
    arrays = random_arrays(seed, 3)

    def shape(alpha):
        cell = Cell(arrays, alpha)
        x = max(cell.vertices, key=lambda x: cell.value(x)[1])
        return *(x > 1e-11), *((cell.b - cell.A @ x).reshape(2, -1).min(axis=0) < 1e-11)

    levels = sweep.breakpoints(Problem.from_arrays(**arrays), "mehra")["alpha"].tolist()
    assert levels
    for level in levels:
        assert shape(level - 1e-9) != shape(level + 1e-9)
    for low, high in pairwise([0, *levels, 1]):
        assert len({shape(alpha) for alpha in np.linspace(low + 1e-7, high - 1e-7, 8)}) == 1


def test_they_are_listed_and_marked(cli):
    study = Study(sweep.read_study(CASES / "breakpoint.toml").problem, methods=["mehra"])
    ds = sweep.run(study, output="b.nc")
    for plot in (sweep.plot_plan, sweep.plot_epsilon):
        ax = plot(ds, breakpoints=sweep.breakpoints(ds, "mehra"))
        assert ax.lines[-1].get_xdata() == near(1 / 3, 1 / 3)
    assert cli("plot", "b.nc", "--kind", "plan", "--breakpoints")[0] == 0
    assert "0.333333333: x2 entered; x1 left" in cli("breakpoints", "b.nc", "--method", "mehra")[1]
    assert cli("breakpoints", "b.nc", "--method", "mehra", "-o", "b.csv")[0] == 0
    assert pd.read_csv("b.csv").loc[0, ["before[x1]", "after[x1]"]].tolist() == [1, 0]
    assert cli("breakpoints", "example1")[1] == "borza has no breakpoint\n"
    assert cli("breakpoints", "example1", "--format", "json")[0] == 0


def test_plans_that_differ_little_beside_their_value_cross_where_their_lines_do():
    table = find("(10001, 10002, 10006) x1 + (10002, 10004, 10005) x2", None, ["x1 + x2 <= 1"])
    assert table["alpha"].tolist() == near(1 / 3)


def test_a_parameter_and_fuzzy_variables_are_taken(cli):
    keys = {"parameters": {"top": [6, 7]}, "fuzzy_variables": True}
    problem = Problem.parse("(1, 2, top) x1 + (2, 4, 5) x2", None, ["x1 + x2 <= 1"], **keys)
    (row,) = sweep.breakpoints(problem, "mehra", parameters={"top": 7}).itertuples()
    assert ([row.alpha], row.entered) == (near(0.5), "x2.lower, x2.upper")
    assert row.after == {"x1": [0, 0], "x2": [1, 1]}
    sweep.run(Study(problem, alpha=[1]), output="p.nc")
    output = cli("breakpoints", "p.nc", "--method", "mehra", "--set", "top=7")[1]
    assert "0.500000000: x2.lower, x2.upper entered" in output


def test_a_variable_that_flickers_as_it_dwindles_is_followed_to_zero():
    table = find("gauss(1, 1, 0.01) x + 2 y", None, ["x + y <= 1"], method="exact")
    assert table["alpha"].tolist() == near(np.exp(-0.5))  # where x's upper end falls to 2


@pytest.mark.parametrize("level", [0.31, 0.52])
def test_three_plans_that_cross_slowly_at_one_level_make_one_breakpoint(level):
    drift = f"0.0001 (alpha - {level})"
    table = find(f"(3.153 + {drift}) x + 3.153 y + (3.153 - {drift}) z", None, ["x + y + z <= 3"])
    assert table["alpha"].tolist() == near(level)
    assert table.loc[0, ["entered", "left"]].tolist() == ["x", "z"]


def test_a_denominator_that_leaves_zero_is_not_moved_by_a_variable_that_enters_slowly():
    table = find("x + 1", "x + (-1, 2, 3)", ["x <= 4"], method="exact")
    assert table["alpha"].tolist() == near(1 / 3, 2 / 3)
