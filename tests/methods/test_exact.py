"""The forecast in `exact` saves LPs, and no answer rests on it."""

import numpy as np
import pytest

import sweep
from benchmarks.axes import random_arrays
from sweep.engine.solver import Solver
from sweep.methods import exact


def run_with(forecast, monkeypatch):
    """The result of a study where most cells take several steps, and its count of LPs."""
    counts, solve = [], Solver.solve

    def counted(self, *arguments):
        found = solve(self, *arguments)
        counts.append(np.count_nonzero(found.status != sweep.Status.NOT_RUN))
        return found

    problem = sweep.Problem.from_arrays(**random_arrays(6, 5, 2, True), fuzzy_variables=True)
    study = sweep.Study(problem, methods=["exact"], perturb=sweep.Perturbation(0.1), samples=10)
    with monkeypatch.context() as patch:
        patch.setattr(Solver, "solve", counted)
        patch.setattr(exact, "_forecast", forecast)
        return sweep.run(study, workers=1), sum(counts)


def short_by(share):
    return lambda before, now, reached: (1 - share) * reached


def test_the_forecast_saves_an_lp_in_many_cells(monkeypatch):
    ds, lps = run_with(exact._forecast, monkeypatch)
    assert lps < run_with(short_by(0), monkeypatch)[1] - 0.4 * ds["status"].size


@pytest.mark.parametrize("forecast", [exact._forecast, *map(short_by, [1, 0.5, 1e-4, 1e-7])])
def test_a_forecast_right_or_wrong_gives_the_plain_iteration_s_answer(forecast, monkeypatch):
    ours, plain = run_with(forecast, monkeypatch)[0], run_with(short_by(0), monkeypatch)[0]
    assert (ours["status"] == sweep.Status.OPTIMAL).all()
    np.testing.assert_allclose(ours["epsilon"], plain["epsilon"], rtol=0, atol=1e-9)
