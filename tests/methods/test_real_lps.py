"""The default methods on published LPs whose costs are made fuzzy.

The larger ones take minutes, so they run only where SWEEP_LARGE is set.
"""

import json
import os
from pathlib import Path

import highspy
import numpy as np
import pytest

import sweep
from sweep import Status
from tests.support import DATA, NETLIB, needs_data

LARGER = {
    "stair": -251.26695119,
    "shell": 1208825346,
    "standata": 1257.6995,
    "etamacro": -755.7152333,
    "gas11": -np.inf,
    "25fv47": 5501.8458883,
    "greenbea": -72555248.130,
}
SPREAD = 0.02
large = pytest.mark.skipif(not os.environ.get("SWEEP_LARGE"), reason="slow; set SWEEP_LARGE=1")


def minima(path, alpha):
    """Of the cost's two ends, by HiGHS alone. A signed variable keeps a crisp cost."""
    highs, found = highspy.Highs(), []
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    lp = highs.getLp()
    cost = np.append(lp.col_cost_, lp.offset_)
    reach = SPREAD * (1 - alpha) * np.abs(cost) * (np.append(lp.col_lower_, 0) >= 0)
    for end in (cost - reach, cost + reach):
        highs.changeColsCost(lp.num_col_, np.arange(lp.num_col_), end[:-1])
        highs.changeObjectiveOffset(end[-1])
        highs.run()
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        found.append(highs.getObjectiveValue() if optimal else -np.inf)
    return found


@needs_data
@pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
@pytest.mark.parametrize("name", [*NETLIB, *(pytest.param(name, marks=large) for name in LARGER)])
def test_every_method_answers_wherever_the_cost_has_a_minimum(name):
    (path,) = DATA.glob(f"*/{name}.mps*")
    levels = 3 if name in ("25fv47", "greenbea") else 21
    Path("study.toml").write_text(
        f"[problem]\nfile = {json.dumps(str(path))}\nspread = {SPREAD}\n"
        f"[sweep]\nalpha = {{ start = 0, stop = 1, count = {levels} }}\n"
    )
    ds = sweep.run("study.toml").isel(sample=0)
    for alpha in ds["alpha"].values:
        cell, right = ds.sel(alpha=alpha), minima(path, alpha)
        if -np.inf in right:
            assert (cell["status"] == Status.UNBOUNDED).all()
            continue
        assert (cell["status"] == Status.OPTIMAL).all()
        np.testing.assert_allclose(cell["best"], right, rtol=1e-7)
        least = cell["epsilon"].sel(method_name="exact")
        assert (cell["epsilon"] >= least - 1e-9 * abs(right[0])).all()
    at_one = ds["value"].sel(alpha=1).fillna(-np.inf)
    np.testing.assert_allclose(at_one, (NETLIB | LARGER)[name], rtol=1e-8)
