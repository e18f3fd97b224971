"""Which of the problem's constraints bind, and what each is worth."""

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.jobs.prepared import Prepared
from sweep.methods.cells import Cells
from sweep.methods.rows import room, rows_named
from sweep.tolerances import RESIDUE


def constraint_rows(prepared: Prepared) -> Ints:
    """(2, constraint): the first and the last of the region's rows that stand for each."""
    names = [row.name for row in prepared.problem.constraints]
    return rows_named(prepared.cutter.row_owners, names)


def slacks(prepared: Prepared, cells: Cells, z: Floats) -> Floats:
    """(constraint, cell): the least room among the ends that the ranking compares, at (x, 1)."""
    return room(cells.region, z)[constraint_rows(prepared)].min(axis=0)


def prices(prepared: Prepared, cells: Cells) -> Floats:
    """(constraint, criterion, cell): the rate at which each best changes, in the user's sign, as
    the whole right side rises."""
    first, last = constraint_rows(prepared)
    relations = np.array([row.relation for row in prepared.problem.constraints], str)
    # A ≥ row stands negated in the region. So does the second of the two inequalities that
    # `strict` makes of an equality.
    sign = np.where(relations == ">=", -1.0, 1.0)
    split = (relations == "=") & (last >= cells.region.pattern.equalities)
    second = np.where(split, -1.0, sign) * (last > first)
    found = []
    for criterion, best in zip(cells.criteria, cells.best, strict=True):
        rates = cells.region.rates(criterion.numerator, criterion.denominator(best))
        total = sign[:, None] * rates[first] + second[:, None] * rates[last]
        found.append(np.where(abs(total) <= RESIDUE * abs(rates[first]), 0.0, total))
    return prepared.as_written(np.stack(found)).swapaxes(0, 1)
