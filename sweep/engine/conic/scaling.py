"""Units for each cell, taken from its data alone, in which its numbers are near 1."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from sweep.arrays import Floats, Ints
from sweep.engine.conic.data import Data, Point, Structure

_WEAK = 1e-3  # the weight of an inequality's constant, which may be far from binding
_COST = 0.1  # of a cost, which may be a penalty
_OUTLIER = 16.0  # bits from the fit, beyond which an entry has no more say
_TINY = 1e-6  # as a share of its neighbours, below which an entry never had one
_ROUNDS = 4  # of refitting, where a cell has outliers or zeros of its own


class Scale(NamedTuple):
    """Exponents of two, so that scaling rounds nothing. Each is (number, cell)."""

    rows: Floats
    columns: Floats
    objective: Floats

    def take(self, cells: Ints) -> "Scale":
        return Scale(*(part[:, cells] for part in self))

    def apply(self, structure: Structure, data: Data) -> Data:
        rows, columns, objective = map(np.exp2, self)
        A, P = structure.A, structure.P
        return Data(
            data.A * rows[A.rows] * columns[A.columns],
            data.b * rows,
            data.P * (objective * columns)[P.rows] * columns[P.columns],
            data.q * (objective * columns),
            data.offset * objective,
        )

    def undo(self, point: Point) -> Point:
        """A point of the scaled data, as one of the data."""
        rows, columns, objective = map(np.exp2, self)
        return Point(point.x * columns, point.s / rows, point.z * rows / objective)

    def inverse(self) -> "Scale":
        return Scale(*(-part for part in self))


class Scaler:
    """Fits the logarithms of the entries by least squares (Curtis and Reid's scaling).

    The fit undoes any change in the units of a variable, a row or the objective.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        A, freedom = structure.A, structure.cones.freedom
        (m, n), choices = A.shape, freedom.shape[1]
        unknowns = sp.eye_array(choices + n + 1, format="csr")
        self._parts = rows, columns, objective = (
            sp.csr_array(freedom @ unknowns[:choices]),
            unknowns[choices:-1],
            unknowns[[-1]],
        )
        squared = structure.P.rows[structure.diagonal]
        terms = [
            rows[A.rows] + columns[A.columns],
            rows,
            2 * columns[squared] + objective[np.zeros(len(squared), int)],
            columns + objective[np.zeros(n, int)],
        ]
        self._fit = sp.vstack(terms, format="csr")
        self._weights = np.concatenate([np.ones(len(A.rows) + m), np.full(len(squared) + n, _COST)])
        self._weights[len(A.rows) :][structure.cones.limits] = _WEAK

    def __call__(self, data: Data) -> Scale:
        sizes = self._sizes(data)
        used = np.flatnonzero(sizes.any(axis=1))
        sizes, fit = sizes[used], self._fit[used]
        pull = sp.csr_array(fit.T @ sp.diags_array(self._weights[used]))
        normal = sp.csc_array(pull @ fit + 1e-9 * sp.eye_array(fit.shape[1]))
        factors = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
        logs, exponents = np.log2(np.where(sizes > 0, sizes, 1.0)), np.zeros((1, 1))
        misfit, heard = logs, sizes > 0
        for _ in range(_ROUNDS):
            exponents = exponents - factors.solve(pull @ (misfit * heard))
            misfit = logs + fit @ exponents
            heard = (sizes > 0) & (np.abs(misfit) < _OUTLIER)
            if heard.all():
                break
        return self._levelled(data, Scale(*(part @ np.rint(exponents) for part in self._parts)))

    def _sizes(self, data: Data) -> Floats:
        """Those that the fit is to hear: zero for what is tiny in both its row and its column."""
        A, (entries, b, P, q, _) = self.structure.A, map(np.abs, data)
        in_row, in_column = A.largest(entries)
        limits = self.structure.cones.limits
        firm = slice(limits.start), slice(limits.stop, None)
        for sizes, beside in [
            (entries, np.minimum(in_row[A.rows], in_column[A.columns])),
            *((b[rows], np.minimum(in_row[rows], largest(b[rows]))) for rows in firm),
            (q, np.minimum(in_column, largest(q))),
        ]:
            sizes *= sizes > _TINY * beside
        return np.concatenate([entries, b, P[self.structure.diagonal], q])

    def _levelled(self, data: Data, scale: Scale) -> Scale:
        """The unit of x is the most that a row demands. Where x = 0 meets every row, it is the
        nearest limit, or the distance at which the objective turns."""
        scaled, cones = scale.apply(self.structure, data), self.structure.cones
        b = np.nan_to_num(scaled.b)
        demand = largest(b - cones.into(b))
        limit = np.where(b == 0, np.inf, np.abs(b)).min(axis=0, initial=np.inf)
        turn = largest(scaled.q) / largest(scaled.P)
        unit = np.where(demand > 0, demand, np.fmin(limit, np.where(turn > 0, turn, np.inf)))
        return resized(self.structure, data, scale, unit)


def resized(structure: Structure, data: Data, scale: Scale, unit: Floats) -> Scale:
    """With x in `unit`s of the present ones, the largest cost near 1, and no limit above that."""
    shift, limits = _exponent(unit), structure.cones.limits
    rows, columns = scale.rows - shift, scale.columns + shift
    excess = np.rint(np.log2(data.b[limits].clip(0)) + rows[limits])
    rows[limits] -= np.maximum(excess, 0.0)
    scaled = Scale(rows, columns, scale.objective).apply(structure, data)
    cost = np.maximum(largest(scaled.q), largest(scaled.P))
    return Scale(rows, columns, scale.objective - _exponent(cost))


def largest(numbers: Floats) -> Floats:
    return np.abs(numbers).max(axis=0, initial=0.0)


def _exponent(size: Floats) -> Floats:
    return np.rint(np.log2(np.where(np.isfinite(size) & (size > 0), size, 1.0)))
