"""A cost that can grow without limit still has an optimum, and every method finds one."""

import math

import numpy as np
import pytest

import sweep
from tests.support import BACKENDS, CASES, METHODS, solve


@pytest.mark.parametrize("backend", BACKENDS)
def test_borza_takes_its_scale_from_the_payoff_table(backend):
    answer = sweep.solve(CASES / "no-worst.toml", 0, "borza", backend=backend)
    assert answer.x == pytest.approx({"x1": 2, "x2": 2})
    assert [*answer.value, answer.epsilon, answer.beta] == pytest.approx([10, 21, 1.5, 0.5])
    assert answer.worst == [math.inf] * 2


@pytest.mark.parametrize(("method", "x"), [("pal", [3, 1]), ("guzel", [1, 3])])
def test_the_spans_in_the_payoff_table_are_the_weights(method, x):
    # From (3, 1) to (1, 3) the lower end rises by 2, and the upper one falls by 3.
    assert list(sweep.solve(CASES / "no-worst.toml", 0, method).x.values()) == pytest.approx(x)


def test_every_method_answers_where_one_point_is_best_in_both_ends():
    problem = sweep.Problem.parse("(4, 5, 6) - (1, 2, 3) x")
    ds = sweep.run(sweep.Study(problem, alpha=[0, 1], methods=METHODS))
    assert (ds["status"] == 1).all()
    assert (ds["x"] == 0).all()
    assert (ds["beta"] == 1).all()
    assert np.isneginf(ds["worst"]).all()


def test_a_maximisers_ties_go_to_the_other_ratio():
    # The lower end, x + y, is least from (1, 3) to (3, 1); there the upper end prefers (1, 3).
    # Its own best is at (0, 5). The two memberships meet half way between those.
    rows = ["x + y >= 4", "2 x + y >= 5", "x + 2 y >= 5"]
    answer = solve("[1, 7] x + [1, 2] y", None, rows, sense="min", alpha=0)
    assert answer.x == pytest.approx({"x": 0.5, "y": 4})


@pytest.mark.parametrize("method", ["borza", "toksari", "pal"])
def test_a_ratio_that_is_best_at_every_maximiser_is_held_there(method):
    # Waste would let both gains be greatest at once, but neither needs it for its own best.
    objectives = [{"numerator": "w", "sense": "min"}, {"numerator": "x"}, {"numerator": "y"}]
    rows = ["x <= 1", "y <= 1", "x + y <= 1 + w"]
    answer = solve(constraints=rows, objectives=objectives, method=method)
    assert (answer.x["w"], answer.x["x"] + answer.x["y"]) == pytest.approx((0, 1))


def test_holding_outranks_beta():
    # Both ends are least at the origin, where β = D_L / D_U. A larger y would even those out.
    answer = solve("x + 1", "[1, 3] + y", ["10 y <= x", "y <= 1"], sense="min", alpha=0)
    assert answer.x == {"x": 0, "y": 0}
    assert answer.beta == pytest.approx(1 / 3)


@pytest.mark.parametrize("fixed", [3e5 + 3, 7e7 + 1])
def test_a_large_fixed_cost_does_not_lose_the_point_that_is_held(fixed):
    top, rows = f"(3, 4, 5) x + (2, 3, 3) y + {fixed}", ["2 x + 4 y >= 7", "3 x + 3 y >= 5"]
    problem = sweep.Problem.parse(top, "(3, 3, 4)", rows, sense="min")
    x = sweep.run(sweep.Study(problem, methods=["borza"]))["x"].squeeze()
    np.testing.assert_allclose(x, [[0, 1.75]] * 21)
