"""A solver that lies is never believed."""

import numpy as np
import pytest

from sweep.engine import backends
from sweep.engine.highs import Highs
from sweep.engine.solver import Solver
from sweep.status import FAILED, OPTIMAL
from tests.engine.test_backends import planted, standard

LIES = {
    "the truth": lambda honest, lp: honest(lp),
    "an infeasible point": lambda honest, lp: (honest(lp)[0] * 1.000001, honest(lp)[1]),
    "wrong duals": lambda honest, lp: (honest(lp)[0], honest(lp)[1] * 1.000001),
    "another vertex": lambda honest, lp: honest(lp._replace(cost=np.ones_like(lp.cost))),
    "a feasible pair with a gap": lambda honest, lp: (
        honest(lp._replace(cost=np.ones_like(lp.cost)))[0],
        honest(lp)[1],
    ),
    "NaN": lambda honest, lp: (honest(lp)[0] * np.nan, honest(lp)[1]),
    "infeasible": lambda honest, lp: None if len(lp.cost) == 5 else (np.ones(7), np.ones(6)),
    "unbounded": lambda honest, lp: (
        (np.ones(5), np.ones(8))
        if len(lp.constants) == 8
        else None
        if lp.cost.any()
        else honest(lp)
    ),
}


@pytest.mark.parametrize("lie", LIES)
def test_only_the_truth_is_certified(lie, monkeypatch):
    def adapter(lp, _):
        return LIES[lie](lambda plain: Highs()(plain, 1), lp)

    monkeypatch.setattr(backends, "Highs", lambda: adapter)
    cell, _, _ = planted(np.random.default_rng(4))
    found = Solver("highs").solve(standard(7, 5), [part[..., None] for part in cell])
    assert found.status[0] == (OPTIMAL if lie == "the truth" else FAILED)
    assert np.isnan(found.x).all() == (lie != "the truth")
