"""The referee is right itself, and its checks notice what is wrong."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import sweep
from tests.referee.check_programs import check_programs
from tests.referee.check_studies import check_study
from tests.referee.planted import check_planted
from tests.referee.programs import programs
from tests.referee.simplex import maximise


def test_the_simplex_does_not_cycle_on_beales_lp():
    rows = [[Fraction(-1, 4), 8, 1, -9, 0], [Fraction(-1, 2), 12, Fraction(1, 2), -3, 0]]
    objective = [Fraction(3, 4), -20, Fraction(1, 2), -6, 0]
    assert maximise([objective], [*rows, [0, 0, -1, 0, 1]]).values == [Fraction(5, 4)]


def test_later_objectives_only_break_ties():
    assert maximise([[1, 1, 0], [-1, 0, 0]], [[-1, -1, 3], [1, 0, 2]], free=[0]).x == [-2, 5]


@pytest.mark.parametrize("seed", range(6))
def test_the_simplex_finds_what_was_planted(seed):
    lps = programs("planted", seed, 60)
    assert len(set(lps.status)) == 3
    np.testing.assert_array_equal([lps.solve(i) for i in range(60)], np.c_[lps.status, lps.value])


@pytest.mark.parametrize("seed", range(4))
def test_the_simplex_agrees_with_scipy(seed):
    lps = programs("all moves", seed, 15)
    for cell, value in enumerate(lps.value):
        (A, b, c), k = lps.cell(cell), lps.equations
        found = linprog(c, A[k:], b[k:], A[:k], b[:k], np.c_[lps.lower, lps.upper])
        assert (found.fun if found.success else np.nan) == pytest.approx(value, nan_ok=True)


def spoil(monkeypatch, function, name):
    """The package's function now returns that variable wrong by one part in 10,000."""
    sound = getattr(sweep, function)

    def spoiled(*arguments, **keys):
        ds = sound(*arguments, **keys)
        return ds.assign({name: ds[name] * 1.0001 + 1e-4})

    monkeypatch.setattr(sweep, function, spoiled, raising=False)


@pytest.mark.parametrize("name", ["objective", "x", "dual_0"])
def test_a_slightly_wrong_lp_answer_is_noticed(monkeypatch, name):
    assert not check_programs("transport, both move", 0, 9).faults
    spoil(monkeypatch, "parametric", name)
    assert check_programs("transport, both move", 0, 9).wrong


@pytest.mark.parametrize("name", ["best", "worst", "epsilon", "x"])
@pytest.mark.parametrize(("check", "kind"), [(check_study, "ties"), (check_planted, "crisp rows")])
def test_a_slightly_wrong_sweep_is_noticed(monkeypatch, check, kind, name):
    assert not check(kind, 0).faults
    spoil(monkeypatch, "run", name)
    assert check(kind, 0).wrong
