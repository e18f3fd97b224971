"""A cone program and its parameters' values in, checked answers out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.engine.conic.adapter import Effort, call_clarabel
from sweep.engine.conic.certificate import is_descent, is_infeasible, judge
from sweep.engine.conic.data import Data, Point, Structure
from sweep.engine.conic.program import ConeProgram
from sweep.engine.conic.scaling import Scale, Scaler, largest, resized
from sweep.engine.solver import Solution
from sweep.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED

# Each attempt takes the cells that those before it left in doubt. Its units come from the data,
# or from the size of the last answer, or are the given ones.
_ATTEMPTS = [
    ("data", Effort(1e-9, refine=False)),
    ("data", Effort(1e-13)),
    ("answer", Effort(1e-11)),
    ("given", Effort(1e-9, equilibrate=True)),
    ("answer", Effort(1e-13, equilibrate=True)),
    ("given", Effort(1e-13, equilibrate=True)),
]


def solve_cones(program: ConeProgram, values: Sequence[Floats]) -> Solution:
    """`values` (number, cell) go with the program's parameters."""
    structure, data = program.structure, program.data(values)
    with np.errstate(all="ignore"):  # what is not finite fails its check
        absent, impossible = _lift_limits(structure, data)
        search = _Search(structure, data)
        search.run(np.flatnonzero(~impossible))
        status = np.where(impossible, np.int8(INFEASIBLE), search.status)
        x, _, z = search.scale.undo(search.best)
        value = program.sign * search.value / np.exp2(search.scale.objective[0]) + 0.0
    z[absent] = 0.0
    x, duals = (program.outputs @ x).clip(program.lower, program.upper), program.duals @ z
    for numbers in (value, x, duals):
        np.copyto(numbers, np.nan, where=status != OPTIMAL)
    return Solution(status, value, x, duals, np.zeros(len(status), bool))


def nearly_feasible(program: ConeProgram, values: Sequence[Floats], share: float) -> Flags:
    """Whether each cell has a point once its linear rows may miss by this share of their terms."""
    structure, data, cones = program.structure, program.data(values), program.structure.cones
    rows = sp.eye_array(len(data.b), format="csr")
    both_ways = sp.vstack([-rows[: cones.zero], rows], format="csr")
    pattern, entries = structure.A.mixed(both_ways)
    loose = replace(cones, zero=0, nonneg=2 * cones.zero + cones.nonneg)
    with np.errstate(all="ignore"):
        impossible = _lift_limits(structure, data)[1]
        data = Scaler(structure)(data).apply(structure, data)
        A, b = entries @ data.A, both_ways @ data.b
        b[loose.limits] += (
            share * (abs(b) + pattern.times(abs(A), np.ones_like(data.q)))[loose.limits]
        )
        found = _feasibility(replace(structure, A=pattern, cones=loose), data._replace(A=A, b=b))
    return (found == OPTIMAL) & ~impossible


def _feasibility(structure: Structure, data: Data) -> Statuses:
    search = _Search(structure, data._replace(P=0 * data.P, q=0 * data.q))
    search.run(np.arange(data.q.shape[1]))
    return search.status


def _lift_limits(structure: Structure, data: Data) -> tuple[Flags, Flags]:
    """Empty each inequality whose constant is infinite, in place.

    Returns those (row, cell), and the cells in which one can never hold.
    """
    absent, limits = np.zeros(data.b.shape, bool), structure.cones.limits
    absent[limits] = np.isinf(data.b[limits])
    impossible = (data.b[limits] == -np.inf).any(axis=0)
    if absent.any():
        data.A[absent[structure.A.rows]], data.b[absent] = 0.0, 0.0
    return absent, impossible


class _Search:
    """The best that is known of each cell, in the units of `scale`."""

    def __init__(self, structure: Structure, data: Data) -> None:
        self.structure, self.given = structure, data
        self.scale = Scaler(structure)(data)
        self.data = self.scale.apply(structure, data)
        count = data.q.shape[1]
        self.status = np.full(count, FAILED, np.int8)
        self.value, self.error = np.full(count, np.nan), np.full(count, np.inf)
        self.best = Point(*map(np.zeros_like, (data.q, data.b, data.b)))
        self.last = Point(*map(np.zeros_like, self.best))

    def run(self, cells: Ints) -> None:
        for units, effort in _ATTEMPTS:
            if len(cells):
                cells = cells[~self._attempt(cells, units, effort)]
        falling = np.flatnonzero(self.status == UNBOUNDED)
        if len(falling):  # a ray proves nothing without a point to start from
            found = _feasibility(self.structure, self.given.take(falling))
            self.status[falling] = np.where(found == OPTIMAL, UNBOUNDED, found)

    def _attempt(self, cells: Ints, units: str, effort: Effort) -> Flags:
        """Returns which of the cells are settled."""
        structure, data = self.structure, self.data.take(cells)
        if units == "data":
            claims, point = call_clarabel(structure, _padded(structure, data), effort)
        else:
            scale = self._other_units(cells, data, units)
            posed = _padded(structure, scale.apply(structure, data))
            claims, point = call_clarabel(structure, posed, effort)
            point = scale.undo(point)
        point.z[_empty_rows(structure, data)] = 0.0

        found = judge(structure, data, point)
        better = found.certified & (found.error < self.error[cells])
        at = cells[better]
        self.status[at] = OPTIMAL
        self.value[at], self.error[at] = found.value[better], found.error[better]
        plausible = (claims == OPTIMAL) & np.isfinite(found.error)
        for best, last, new in zip(self.best, self.last, point, strict=True):
            best[:, at], last[:, cells[plausible]] = new[:, better], new[:, plausible]

        settled = found.sharp
        for verdict, check, rays in [
            (INFEASIBLE, is_infeasible, point.z),
            (UNBOUNDED, is_descent, point.x),
        ]:
            claimed = np.flatnonzero((claims == verdict) & ~found.sharp)
            if len(claimed):
                proved = claimed[check(structure, data.take(claimed), rays[:, claimed])]
                self.status[cells[proved]], settled[proved] = verdict, True
        return settled

    def _other_units(self, cells: Ints, data: Data, units: str) -> Scale:
        """From the units of `self.data`."""
        scale = self.scale.take(cells)
        if units == "given":
            return scale.inverse()
        same = Scale(*map(np.zeros_like, scale))
        return resized(self.structure, data, same, largest(self.last.x[:, cells]))


def _empty_rows(structure: Structure, data: Data) -> Flags:
    """(row, cell): the inequalities that say 0 ≥ 0."""
    empty, limits = np.zeros(data.b.shape, bool), structure.cones.limits
    lengths = structure.A.times(np.abs(data.A), np.ones_like(data.q))
    empty[limits] = (lengths[limits] == 0) & (data.b[limits] == 0)
    return empty


def _padded(structure: Structure, data: Data) -> Data:
    """0 ≥ 0 has no interior, so Clarabel is told 1 ≥ 0."""
    return data._replace(b=data.b + _empty_rows(structure, data))
