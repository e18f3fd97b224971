"""The shape of one cell: its region in the plane, and its efficient frontier."""

from dataclasses import replace

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.jobs.prepared import Prepared
from sweep.methods.exact import exact
from sweep.model.problem import Problem
from sweep.model.study import Study
from sweep.status import OPTIMAL
from sweep.tolerances import FEASIBLE

_FRONTIER_POINTS = 401


def half_planes(problem: Problem, alpha: float) -> Floats:
    """For two variables: rows (a, b, c) such that S is where all a·x1 + b·x2 + c ≤ 0."""
    if problem.fuzzy_variables:
        raise SweepError(
            "a plan of fuzzy variables is no point of the plane, so its region cannot be drawn"
        )
    region = Prepared(Study(problem, alpha=[alpha])).region_first()
    pattern = region.pattern
    rows = np.zeros((pattern.height, 3))
    rows[pattern.rows, pattern.columns] = region.entries[:, 0]
    signs = -np.eye(3)[:2][~np.array(pattern.signed)]
    return np.concatenate([rows, -rows[: pattern.equalities], signs])


def corners(planes: Floats) -> Floats:
    """The vertices (vertex, 2) of S, in no order."""
    found = []
    for plane in planes:
        meetings = np.cross(plane, planes)
        meetings = meetings[meetings[:, 2] != 0]
        points = meetings / meetings[:, 2:]
        inside = points @ planes.T <= FEASIBLE * (np.abs(points) @ np.abs(planes).T)
        found.append(points[inside.all(axis=1), :2])
    return np.concatenate([np.empty((0, 2)), *found])


def outline(planes: Floats, low: Floats, high: Floats) -> Floats:
    """The polygon (vertex, 2) of the part of S within a box."""
    box = [[-1, 0, low[0]], [0, -1, low[1]], [1, 0, -high[0]], [0, 1, -high[1]]]
    points = corners(np.concatenate([planes, box]))
    offsets = points - points.sum(axis=0) / max(len(points), 1)
    return points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]


def frontier(problem: Problem, alpha: float) -> Floats:
    """For two criteria: values (2, point) along the efficient frontier, from end to end.

    Each is the point of least ε from an ideal that has been moved along one axis.
    """
    prepared = Prepared(Study(problem, alpha=[alpha]))
    found = prepared.survey_first()
    if found.status[0] != OPTIMAL:
        return np.empty((2, 0))
    with np.errstate(all="ignore"):
        ends = [found.cells.best - found.cells.values(z) for z in found.cells.maximisers]
        first, last = (float(gap[1, 0] - gap[0, 0]) for gap in ends)
        moves = np.linspace(first, last, _FRONTIER_POINTS)
        cells = found.cells.take(np.zeros(len(moves), np.int64))
        status, z, _ = exact(replace(cells, best=cells.best + np.maximum([moves, -moves], 0)))
        return prepared.as_written(cells.values(z))[:, status == OPTIMAL]
