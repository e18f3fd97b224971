import math

import numpy as np
import pytest

import sweep
from tests.support import BACKENDS, METHODS, random_arrays, solve


@pytest.mark.parametrize(
    ("ranking", "most", "least"),
    [("both", 3, 4), ("upper", 3, 3), ("lower", 4, 4), ("auto", 3, 4), ("strict", 1, 12)],
)
def test_each_ranking_compares_the_ends_as_written(ranking, most, least):
    keys = {"ranking": ranking, "alpha": 0}
    assert solve("x", None, ["(1, 2, 4) x <= (4, 5, 12)"], **keys).x["x"] == pytest.approx(most)
    rows = ["(1, 2, 4) x >= (4, 5, 12)", "x <= 99"]
    assert solve("x", None, rows, sense="min", **keys).x["x"] == pytest.approx(least)


def test_a_fuzzy_term_on_the_right_is_not_negated():
    rows = ["x <= (1, 2, 5) y", "y <= 1"]
    assert solve("x", None, rows, ranking="upper", alpha=0).x["x"] == pytest.approx(5)


@pytest.mark.parametrize(("ranking", "status"), [("both", "optimal"), ("strict", "infeasible")])
def test_a_fuzzy_equality_holds_at_both_ends(ranking, status):
    answer = solve("x", None, ["(1, 2, 3) x + y = (3, 4, 5)"], ranking=ranking)
    assert answer.status == status
    assert answer.x is None or answer.x == pytest.approx({"x": 1, "y": 2})


def test_auto_falls_back_only_above_one_half_and_says_so():
    problem = sweep.Problem.parse("x", None, ["x <= (1, 2, 3)", "x >= (1, 2, 3)"], ranking="auto")
    ds = sweep.run(sweep.Study(problem, alpha=[0.5, 0.75, 1])).isel(sample=0, method_name=0)
    assert ds["status"].values.tolist() == [2, 1, 1]
    meanings = ds["ranking"].attrs["flag_meanings"].split()
    assert [meanings[code] for code in ds["ranking"].values] == ["both", "upper", "both"]
    assert ds["x"].values[1:, 0] == pytest.approx([2.25, 2])


def test_constraint_alpha_holds_the_rows_while_the_objective_moves():
    answer = solve("(1, 2, 3) x", None, ["x <= (2, 6, 8)"], constraint_alpha=0.25, alpha=0.5)
    assert answer.value == pytest.approx([1.5 * 3, 2.5 * 3])


def test_a_negative_denominator_is_turned_round():
    rows = ["x <= 4", "y <= 3"]
    for method in METHODS:
        turned = solve(
            "-(1, 2, 6) x - (2, 3, 4) y + 1", "-(1, 2, 3) x - y - 2", rows, method=method
        )
        plain = solve("(1, 2, 6) x + (2, 3, 4) y - 1", "(1, 2, 3) x + y + 2", rows, method=method)
        assert turned.value == pytest.approx(plain.value)


@pytest.mark.parametrize(
    ("denominator", "rows", "status"),
    [
        ("5 - x", ["x <= 4"], "optimal"),
        ("4 - x", ["x <= 4"], "bad_denominator"),
        ("x", ["x <= 4"], "bad_denominator"),
        ("x", ["1 <= x <= 4"], "optimal"),
        ("0", ["x <= 4"], "bad_denominator"),
        ("4 - x", ["x <= 1", "x >= 2"], "infeasible"),
    ],
)
def test_the_denominator_is_checked_on_the_region(denominator, rows, status):
    assert solve("x + 1", denominator, rows).status == status


def test_bounds_and_a_variable_that_may_be_negative():
    bounds = {"x": [1, 2], "y": [-3, math.inf]}
    answer = solve("(1, 2, 3) x - y", "y + 4", ["y <= 5"], bounds=bounds, alpha=0)
    assert answer.x == pytest.approx({"x": 2, "y": -3})
    assert answer.worst == pytest.approx([-4 / 9, -2 / 9])
    with pytest.raises(
        sweep.SweepError, match="y may be negative, so its coefficient must be crisp"
    ):
        solve("x + (1, 2, 3) y", bounds=bounds)


def test_an_optimum_that_ties_with_a_ray_is_attained():
    assert solve("2 x + y + 2", "x + y + 1", method="exact").x == {"x": 0, "y": 0}


@pytest.mark.parametrize("method", METHODS)
def test_a_region_of_one_point_with_duplicate_and_empty_rows(method):
    rows = ["x + y = 3", "x + y = 3", "x - y >= 1", "x <= 2", "0 x <= 0", "0 <= 1"]
    answer = solve("(1, 2, 3) x + y", "x + (1, 2, 4)", rows, method=method)
    assert answer.x == pytest.approx({"x": 2, "y": 1})
    assert answer.epsilon == 0


def test_a_cut_that_reaches_zero_changes_the_answer_there_alone():
    problem = sweep.Problem.parse("x", None, ["(0, 1, 2) x <= 1"], ranking="lower")
    ds = sweep.run(sweep.Study(problem, alpha=[0.5, 0, 1e-9, 1], methods=["mehra"])).squeeze()
    assert ds["status"].values.tolist() == [1, 3, 1, 1]
    np.testing.assert_allclose(ds["x"], [2, np.nan, 1e9, 1])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("huge", [1e12, 1e20, 1e30])
def test_a_huge_bound_that_stands_for_none_changes_nothing(backend, huge):
    arrays, bounds = random_arrays(1, n=12), {f"x{j + 1}": [0, huge] for j in range(12)}
    plain, bounded = (sweep.Problem.from_arrays(**arrays, bounds=b) for b in (None, bounds))
    expected = sweep.solve(plain, 0).value
    assert sweep.solve(bounded, 0, backend=backend).value == pytest.approx(expected)


def test_each_ratio_has_its_own_sense_and_criteria():
    objectives = [
        {"name": "gain", "numerator": "(1, 2, 3) x"},
        {"name": "waste", "numerator": "x", "sense": "min"},
        {"name": "cost", "numerator": "[1, 2] x + 1", "sense": "min"},
    ]
    answer = solve(constraints=["x <= 5"], objectives=objectives, alpha=0, method="exact")
    assert answer.criteria == ["gain.lower", "gain.upper", "waste", "cost.lower", "cost.upper"]
    assert answer.best == pytest.approx([5, 15, 0, 1, 1])
    assert answer.value == pytest.approx([3, 9, 3, 4, 7])  # 15 − 3x = 2x
    with pytest.raises(sweep.SweepError, match="'mehra' needs a single ratio"):
        solve(constraints=["x <= 5"], objectives=objectives, method="mehra")


def test_exact_ends_at_an_efficient_point_among_ties():
    objectives = [{"numerator": text} for text in ("x", "10 - x", "y")]
    answer = solve(constraints=["x <= 10", "y <= 1"], objectives=objectives, method="exact")
    assert answer.x == pytest.approx({"x": 5, "y": 1})
