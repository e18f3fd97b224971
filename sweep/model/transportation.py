"""The grid of a transportation problem, found from its rows, whatever it was read from."""

from collections.abc import Mapping
from typing import NamedTuple

from sweep.model.problem import Problem
from sweep.model.shapes import crisp


class Grid(NamedTuple):
    sources: list[str]  # the names of their rows
    destinations: list[str]
    variables: list[list[str]]  # (source, destination)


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


def plan_as_grid(problem: Problem, x: Mapping[str, float]) -> str | None:
    """Sources down the side and destinations across, with totals. None for any other problem."""
    if (grid := grid_of(problem)) is None:
        return None
    flows = [[x[name] for name in row] for row in grid.variables]
    flows = [[*row, sum(row)] for row in flows]
    flows.append([sum(column) for column in zip(*flows, strict=True)])
    table = [["", *grid.destinations, "total"]]
    for name, row in zip([*grid.sources, "total"], flows, strict=True):
        table.append([name, *(f"{flow:.6g}" if flow else "·" for flow in row)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table
    )
