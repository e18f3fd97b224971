"""Terms that cancel leave a zero, in any units: their residue neither breaks a tie nor fails."""

import pytest

import sweep
from tests.support import solve


@pytest.mark.parametrize("alpha", [0.1, 0.3, 0.35, 0.7])
@pytest.mark.parametrize("method", ["guzel", "toksari", "pal", "nayak"])
def test_weighted_terms_that_cancel_leave_the_tie_to_the_lower_end(method, alpha):
    assert solve("(-1, 0, 1) x + 1", None, ["x <= 2"], alpha=alpha, method=method).x == {"x": 0}


def test_a_constant_ratio_beside_another_has_a_point_at_every_level():
    objectives = [
        {"numerator": "(1, 1, 2)", "denominator": "(1, 1, 2)", "sense": "min"},
        {"numerator": "(-7, -4, 2) x + (3, 4, 5, 6)", "denominator": "7", "sense": "min"},
    ]
    problem = sweep.Problem.parse(constraints=["1 <= x <= 4"], objectives=objectives)
    assert (sweep.run(sweep.Study(problem, methods=["borza", "chakraborty"]))["status"] == 1).all()


@pytest.mark.parametrize("unit", [1, 0.1, 1e-3, 3e-7, 7e5])
def test_memberships_that_sum_to_one_meet_half_way(unit):
    top = f"({-unit}, 0, {unit}, {unit}) y + (-0.2, -0.1, 0.1)"
    answer = solve(top, "100", [f"{unit / 1000} y <= 0.0002"])
    assert (answer.beta, answer.x["y"] * unit) == pytest.approx((0.5, 0.1))


def test_exact_finds_the_least_epsilon_when_it_lasts_along_a_ray():
    top, bottom = "x + (-1, 0, 1) z + (-1, 0, 1)", "z - y + (1, 1, 2)"
    answer = solve(top, bottom, ["y <= (0, 1, 2, 2)"], sense="min", method="exact")
    assert answer.epsilon == pytest.approx(0.25)


def test_slacks_that_cancel_do_not_stop_the_check_of_efficiency():
    top = "(0, 0, 20) x + (0, 0, 20) y + (-20, 10, 10) z + (0, 0, 10, 10)"
    rows = ["0.1 y - 0.2 z >= 0.4", "0.2 x + 0.1 z <= 0.4"]
    answer = solve(top, "0.01 y + 0.03", rows, method="mehra")
    assert answer.x == pytest.approx({"x": 0, "y": 12, "z": 4})
    assert answer.efficient


def test_taylor_series_that_cancel_in_one_variable_still_have_a_maximum():
    top = "(-0.3, -0.1, 0, 0.3) x + (-0.2, -0.1, 0.3) y + (-30, -20, 20)"
    rows = ["3 x + 2 y <= 400", "-x + (-3, -1, 2) y <= 600"]
    answer = solve(top, "(0, 0.01, 0.02) y + (2, 3, 4)", rows, sense="min", method="toksari")
    assert answer.x == {"x": 0, "y": 0}


def test_a_large_constant_does_not_turn_the_spans_rounding_into_a_preference():
    problem = sweep.Problem.parse("(-1, 0, 1) x + 1048575.9", None, ["x <= 2"])
    assert (sweep.run(sweep.Study(problem, methods=["pal", "toksari"]))["x"] == 0).all()
