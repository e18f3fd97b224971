import numpy as np
import pytest

import sweep
from tests.support import solve

MEMBERSHIPS = {
    "(1, 2, 5)": lambda x: np.interp(x, [1, 2, 5], [0, 1, 0]),
    "(1, 2, 4, 5)": lambda x: np.interp(x, [1, 2, 4, 5], [0, 1, 1, 0]),
    "gauss(3, 0.5, 0.01)": lambda x: np.exp(-0.5 * ((x - 3) / 0.5) ** 2),
    "lr(1, 2, 5, 2, 0.5)": lambda x: (
        1 - np.maximum(2 - x, 0) ** 2 - (np.maximum(x - 2, 0) / 3) ** 0.5
    ),
    "lr(1, 2, 3, 5, 3, 1)": lambda x: 1 - np.maximum(2 - x, 0) ** 3 - np.maximum(x - 3, 0) / 2,
    "cuts(0: [1, 9], 0.4: [2, 5], 1: [3, 4])": lambda x: np.interp(
        x, [1, 2, 3, 4, 5, 9], [0, 0.4, 1, 1, 0.4, 0]
    ),
    "own": lambda x: 1 - (x - 3) ** 2,
}


def own(alpha):
    return 3 - (1 - alpha) ** 0.5, 3 + (1 - alpha) ** 0.5


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("text", MEMBERSHIPS)
def test_the_ends_of_a_cut_have_its_level_as_their_membership(text, sign):
    problem = sweep.Problem.parse(f"{sign} * {text} x", None, ["x = 1"], numbers={"own": own})
    alpha = np.linspace(0.05, 1, 20)
    lower, upper = sweep.run(sweep.Study(problem, alpha=alpha))["best"].values[0].T
    np.testing.assert_allclose(
        MEMBERSHIPS[text](sign * np.stack([lower, upper])), [alpha] * 2, atol=1e-7
    )
    assert (lower[:-1] < upper[:-1]).all()


def test_a_gaussian_is_cut_off_at_its_level():
    ends = [solve("gauss(0, 1, 0.1) x", None, ["x = 1"], alpha=alpha).best for alpha in (0, 0.1)]
    assert ends[0] == ends[1] == pytest.approx([-2.145966, 2.145966])


def test_shapes_mix_and_add_in_one_coefficient():
    text = "[1, 2] x + gauss(3, 1, 0.1) x + lr(0, 1, 2, 2, 2) x"
    assert solve(text, None, ["x = 1"], alpha=1).best == [5, 6]


@pytest.mark.parametrize(
    ("text", "alpha", "end"),
    [("(0.1, 0.7, 0.9)", 0, 0.1), ("(-0.7, 0.1, 1)", 1, 0.1), ("(-3, 7, 8)", 0.3, 0)],
)
def test_cuts_are_exact_at_the_ends_and_at_zero(text, alpha, end):
    number = sweep.Problem.parse(f"{text} x").coefficients[0].number
    assert number.cut(np.array([alpha]))[0][0] == end


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda a: (1 - a, 2 + a), "not nested"),
        (lambda a: (2, 1), "not nested"),
        (lambda a: (0, 1 / a), "no interval at α = 0"),
        (lambda a: 3, "no interval"),
    ],
)
def test_a_function_must_give_nested_intervals(function, reason):
    with pytest.raises(sweep.SweepError, match=f"price.*{reason}"):
        sweep.Problem.parse("price x", numbers={"price": function})
