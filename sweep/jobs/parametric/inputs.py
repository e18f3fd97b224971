"""A chunk's values as the engine takes them, or the reason why it cannot."""

import numpy as np

from sweep.arrays import Floats
from sweep.errors import at, shorten
from sweep.jobs.parametric.compiled import Compiled
from sweep.jobs.parametric.declared import breaches
from sweep.jobs.parametric.evaluation import Evaluation
from sweep.jobs.parametric.grid import Grid, refuse

_MISPLACED = "it is infinite, which only the limit of a linear inequality may be"


def inputs(
    compiled: Compiled, grid: Grid, cells: range, infinite: bool, evaluate: Evaluation | None = None
) -> list[Floats]:
    """For each plain parameter, (number, cell). `infinite` says whether any given value is."""
    evaluate, tables = evaluate or Evaluation(grid.parameters, grid.values(cells)), []
    for parameter, expression, finish, fault in compiled.plain.formulas:
        values = finish(evaluate(expression))
        if expression is not parameter:
            with at(shorten(expression)):
                refuse(np.isnan(values), fault, grid.sizes, cells)
                for sign, broken in breaches(parameter, values):
                    fault = f"it is not {sign}, as it must be for the problem to be convex"
                    refuse(broken, fault, grid.sizes, cells)
            infinite = infinite or bool(np.isinf(values).any())
        tables.append(values.reshape(len(cells), parameter.size).T)
    if infinite:
        _check_infinities(compiled, tables, grid, cells)
    return tables


def _check_infinities(compiled: Compiled, tables: list[Floats], grid: Grid, cells: range) -> None:
    program, start = compiled.cones, 0
    for formula, table in zip(compiled.plain.formulas, tables, strict=True):
        allowed, start = program.limits_only[start : start + len(table)], start + len(table)
        with at(f"the values of {shorten(formula.expression)}"):
            refuse(np.isinf(table.T) & ~allowed, _MISPLACED, grid.sizes, cells)
    fault = "a limit is infinity minus infinity, which is not a number"
    refuse(np.isnan(program.constants(tables)).T, fault, grid.sizes, cells)
