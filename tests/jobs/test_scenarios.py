"""A result keeps its scenarios."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.jobs.run import Sweep

PROBLEM = sweep.Problem.parse("(1, 2, 3) x", None, ["x <= 4"])
ROWS = [[5, 7], [np.nan, 8], [6, np.nan]]
BEST = [8, 35, 16, 24]


def study(rows):
    scenarios = sweep.Scenarios(["numerator.x", "c1.rhs"], rows)
    return sweep.Study(PROBLEM, alpha=[1], methods=["exact"], perturb=scenarios)


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_a_result_exports_its_scenarios_and_grows_with_rows_at_their_end(output, cli):
    sweep.run(study(ROWS[:2]), output=output)
    Path("two.toml").write_text(cli("export", output, "--sample", 2)[1])
    assert sweep.read_study("two.toml").problem == sweep.Problem.parse(
        "(1, 2, 3) x", None, ["x <= 8"]
    )
    for rows in (ROWS, ROWS[:1]):
        ds = sweep.run(study(rows), output=output)
        assert ds["best"].values[:, 0, 0] == pytest.approx(BEST)
        np.testing.assert_array_equal(ds["scenario_value"], ROWS)
    for other in (study(ROWS[::-1]), replace(study(ROWS), perturb=())):
        with pytest.raises(sweep.SweepError, match="the scenarios differ"):
            sweep.run(other, output=output)
    assert cli("summary", output)[0] == 0


def test_a_worker_gets_the_scenarios():
    assert pickle.loads(pickle.dumps(Sweep(study(ROWS)))).study == study(ROWS)


@pytest.mark.parametrize("analyse", [sweep.sensitivity, sweep.tornado])
def test_what_assumes_independence_refuses_scenarios_and_correlation(analyse):
    together = sweep.Perturbation(0.1, ["numerator", "rhs"], correlation=0.5)
    for dependent in (study(ROWS), sweep.Study(PROBLEM, perturb=together)):
        with pytest.raises(sweep.SweepError, match="independent"):
            analyse(dependent, alpha=1)
