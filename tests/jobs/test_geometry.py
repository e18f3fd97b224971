import numpy as np
import pytest

import sweep
from sweep.jobs import geometry
from sweep.jobs.conflict import conflicting_rows
from tests.oracle import Cell
from tests.support import random_arrays


@pytest.mark.parametrize("seed", range(6))
def test_the_region_and_the_frontier_are_the_true_ones(seed):
    arrays = random_arrays(seed, n=2)
    problem, cell = sweep.Problem.from_arrays(**arrays), Cell(arrays, 0.2)
    corners = geometry.corners(geometry.half_planes(problem, 0.2))
    assert set(map(tuple, corners.round(7))) == set(map(tuple, cell.vertices.round(7)))
    frontier = geometry.frontier(problem, 0.2)
    np.testing.assert_allclose(frontier.max(axis=1), cell.best)
    assert all(cell.slack(point - 1e-11) < 1e-5 for point in frontier.T[::40])


def test_only_the_rows_in_conflict_are_named():
    rows = ["a: x <= 9", "b: x + y <= 2", "c: w >= 1", "d: y >= 3", "e: w <= 5"]
    assert conflicting_rows(sweep.Problem.parse("x", None, rows), 0) == ["b", "d"]
