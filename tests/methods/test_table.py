import numpy as np
import pytest

import sweep
from sweep.methods.table import METHODS

PROBLEM = sweep.Problem.parse("(1, 2, 3) x + y", None, ["x + y <= (1, 2, 3)"])


@pytest.fixture(autouse=True)
def forget_registered():
    ours = dict(METHODS)
    yield
    METHODS.clear()
    METHODS.update(ours)


def test_a_users_point_is_scored_and_checked_for_feasibility():
    sweep.register_method("mine", lambda cells: np.full((2, cells.best.shape[1]), 0.75))
    ds = sweep.run(sweep.Study(PROBLEM, alpha=[0, 1], methods=["mine"])).squeeze()
    assert ds["status"].values.tolist() == [6, 1]
    np.testing.assert_allclose(ds["epsilon"], [np.nan, 4 - 2.25])


def test_a_point_of_the_wrong_shape_is_an_error():
    sweep.register_method("mine", lambda cells: np.zeros(2))
    with pytest.raises(sweep.SweepError, match=r"not \(variables, cells\)"):
        sweep.solve(PROBLEM, 0, "mine")


def test_one_row_can_serve_every_cell():
    sweep.register_method("mine", lambda cells: cells.maximise([0, 1, 0]))
    assert sweep.solve(PROBLEM, 1, "mine").x == {"x": 0, "y": 2}


def test_our_methods_cannot_be_replaced():
    with pytest.raises(sweep.SweepError, match="built-in"):
        sweep.register_method("borza", len)
