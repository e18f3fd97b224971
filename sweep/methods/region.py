"""The region S of many cells, and the LPs over it.

Everything is in Charnes and Cooper's coordinates z = (y, t), with x = y / t. There S is a cone,
and an affine function of x is a row of coefficients whose last one is the constant.
"""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.program import CVXPY_LOCK, Objective
from sweep.engine.solver import Solution, Solver
from sweep.methods.programs import Model, program_for
from sweep.model.cuts import Pattern
from sweep.status import NOT_ATTAINED


class Points(NamedTuple):
    """A method's answer."""

    status: Statuses  # (cell,)
    z: Floats  # (variable + 1, cell): the point, or any positive multiple of it
    beta: Floats | None = None  # (cell,)


def points_of(solution: Solution) -> Points:
    """An optimum at t = 0 is no point: ties go to the largest t, so none attains it."""
    status = solution.status.copy()
    status[solution.x[-1] == 0] = NOT_ATTAINED
    return Points(status, solution.x)


@dataclass(frozen=True)
class Region:
    pattern: Pattern
    entries: Floats  # (entry, cell)
    solver: Solver

    @property
    def count(self) -> int:
        return self.entries.shape[1]

    @functools.cached_property
    def one(self) -> Floats:
        """The constant function 1, as a row (variable + 1, cell)."""
        row = np.zeros((len(self.pattern.signed) + 1, self.count))
        row[-1] = 1.0
        return row

    def take(self, cells: Ints) -> "Region":
        return replace(self, entries=self.entries.take(cells, axis=1))

    def solve(
        self,
        model: Callable[..., Model],
        values: Sequence[Floats],
        *sizes: Hashable,
        where: Flags | None = None,
        any_point: bool = False,
    ) -> Solution:
        """Solve `model(z, *sizes)`, which is compiled on first use. The solution's x is z."""
        with CVXPY_LOCK:
            program = program_for(self.pattern, model, sizes, self.solver.is_public)
        region = [self.entries] if len(self.entries) else []
        return self.solver.solve(program, [*values, *region], where, any_point)

    def maximise(
        self, rows: Sequence[Floats], over: Floats | None = None, where: Flags | None = None
    ) -> Solution:
        """The greatest rows[0] / over on S. Further rows break ties."""
        values = [*rows, self.one if over is None else over]
        return self.solve(_charnes_cooper, values, cp.Maximize, len(rows), where=where)

    def minimise(
        self, row: Floats, over: Floats | None = None, where: Flags | None = None
    ) -> Solution:
        values = [row, self.one if over is None else over]
        return self.solve(_charnes_cooper, values, cp.Minimize, 1, where=where)

    def rates(self, row: Floats, over: Floats) -> Floats:
        """(row of S, cell): how fast the greatest row / over grows as that row's constant falls."""
        found, start = self.solve(_with_duals, [row, over]), self.pattern.signed.count(False) + 1
        return found.duals[start : start + self.pattern.height] * found.x[-1]

    def feasibility(self, where: Flags | None = None) -> Statuses:
        """OPTIMAL where S has a point."""
        rows = [self.one, self.one]
        return self.solve(_charnes_cooper, rows, cp.Maximize, 1, where=where, any_point=True).status

    def violation(self, z: Floats) -> Floats:
        """By how much each point misses S, relative to the terms of the row that it misses most."""
        pattern, count = self.pattern, len(self.entries)
        add_up = sp.csr_array(
            (np.ones(count), (pattern.rows, np.arange(count))), (pattern.height, count)
        )
        terms = self.entries * z[pattern.columns]
        missed, size = add_up @ terms, add_up @ np.abs(terms)
        missed[: pattern.equalities] = np.abs(missed[: pattern.equalities])
        negative = -z[:-1][~np.array(pattern.signed)] / np.abs(z).max(axis=0)
        return np.concatenate([missed / np.where(size > 0, size, 1), negative]).max(
            axis=0, initial=0
        )


def _charnes_cooper(z: cp.Variable, sense: type[Objective], count: int) -> Model:
    numerators = [cp.Parameter(z.size) for _ in range(count)]
    denominator = cp.Parameter(z.size)
    objectives = [sense(numerator @ z) for numerator in numerators]
    return Model(objectives, [denominator @ z == 1], [*numerators, denominator])


def _with_duals(z: cp.Variable) -> Model:
    return _charnes_cooper(z, cp.Maximize, 1)._replace(duals=True)
