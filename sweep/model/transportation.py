"""The grid of a transportation problem, found from its rows, whatever it was read from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sweep.model.printing import Cells
from sweep.model.problem import Problem
from sweep.model.shapes import crisp


class Grid(NamedTuple):
    sources: list[str]  # the names of their rows
    destinations: list[str]
    variables: list[list[str]]  # (source, destination)

    def cells(self, x: Mapping[str, Any], corner: str = "") -> Cells:
        """A plan, with sources down the side and destinations across, and their totals."""
        flows = np.array([[x[name] for name in row] for row in self.variables])
        for axis in (0, 1):
            flows = np.concatenate([flows, flows.sum(axis, keepdims=True)], axis)
        rows = ([flow.tolist() if flow.any() else "·" for flow in row] for row in flows)
        named = zip([*self.sources, "total"], rows, strict=True)
        return [[corner, *self.destinations, "total"], *([name, *row] for name, row in named)]


def grid_of(problem: Problem) -> Grid | None:
    """If the first rows sum each source's variables, and the next ones each destination's."""
    count, one = len(problem.variables), crisp(1.0)
    width = len(problem.constraints[0].left) if problem.constraints else 0
    if not 1 < width < count or count % width:
        return None
    height = count // width
    rows = problem.constraints[: height + width]
    if len(rows) < height + width or any(t.number != one for row in rows for t in row.left):
        return None
    sets = [{term.column for term in row.left} for row in rows]
    cells = [[source & destination for destination in sets[height:]] for source in sets[:height]]
    columns = [[min(cell) if len(cell) == 1 else -1 for cell in row] for row in cells]
    if sorted(j for row in columns for j in row) != list(range(count)):
        return None
    names = [row.name for row in rows]
    return Grid(
        names[:height], names[height:], [[problem.variables[j] for j in r] for r in columns]
    )
