"""Pivoting on a part of the LP gives the answers of the whole."""

import numpy as np
import pytest

import sweep
from benchmarks import models
from sweep.engine import backends
from sweep.engine.kernel import part
from sweep.engine.solver import Solver
from tests.engine.test_backends import standard
from tests.referee.check_programs import check_programs


@pytest.fixture
def smallest(monkeypatch):
    def lower(places):
        monkeypatch.setattr(part, "SMALLEST", places)
        vars(backends._thread).clear()

    yield lower
    vars(backends._thread).clear()


@pytest.mark.parametrize("kind", ["planted", "planted, larger", "matrix drifts", "all moves"])
def test_sequences_of_lps_have_their_exact_answers(kind, smallest):
    smallest(0)
    for seed in range(3, 6):
        assert check_programs(kind, seed, 60).faults == []


def test_a_sweep_is_the_same_as_on_whole_tableaux(smallest):
    perturb = sweep.Perturbation(0.1, models.EVERYTHING)
    study = sweep.Study(models.dense(30, 20, 1, 1e4), samples=20, perturb=perturb)
    on_parts = sweep.run(study, workers=1)
    smallest(10**9)
    np.testing.assert_allclose(on_parts["x"], sweep.run(study, workers=1)["x"], atol=1e-7)


def test_ties_are_settled_over_the_whole_lp():
    random = np.random.default_rng(0)
    values = [
        random.integers(low, 3, (*shape, 200))
        for low, shape in [(1, (25, 30)), (1, (25,)), (0, (30,))]
    ]
    forward = points(values)
    np.testing.assert_allclose(points([v[..., ::-1] for v in values])[:, ::-1], forward, atol=1e-9)


def points(values):
    return Solver().solve(standard(25, 30), values).x
