"""Units for each cell, taken from its data alone, in which its numbers are near 1."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.conic.data import Data, Point, Structure

_WEAK = 1e-3  # the weight of an inequality's constant, which may be far from binding
_COST = 0.1  # of a cost, which may be a penalty
_OUTLIER = 16.0  # bits from the fit, beyond which an entry has no more say
_TINY = 1e-6  # beside its neighbours, for an entry that may be noise
_RIDGE = 1e-9  # holds the exponents that no entry fixes
_STEPS, _SETTLED = 30, 1e-4  # the latter in squared bits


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
        self._terms = sp.vstack(terms, format="csr")
        self._weights = np.concatenate([np.ones(len(A.rows) + m), np.full(len(squared) + n, _COST)])
        self._weights[len(A.rows) :][structure.cones.limits] = _WEAK

    def __call__(self, data: Data) -> Scale:
        """A tiny entry may be noise, or only in other units. Each cell takes the better reading."""
        sizes = np.abs(np.concatenate([data.A, data.b, data.P[self.structure.diagonal], data.q]))
        used = np.flatnonzero(sizes.any(axis=1))
        present, large = sizes[used] > 0, self._large(data)[used]
        fit = _Fit(
            self._terms[used], self._weights[used], np.log2(np.where(present, sizes[used], 1))
        )
        exponents = fit.robust(present)
        if (large != present).any():
            other = fit.robust(large)
            better = fit.merit(other, present) > fit.merit(exponents, present)
            exponents = np.where(better, other, exponents)
        return self._levelled(data, Scale(*(part @ np.rint(exponents) for part in self._parts)))

    def _large(self, data: Data) -> Flags:
        """The entries that are not tiny in both their row and their column."""
        A, (entries, b, P, q, _) = self.structure.A, map(np.abs, data)
        in_row, in_column = A.largest(entries)
        limits, beside = self.structure.cones.limits, np.zeros_like(b)
        for rows in slice(limits.start), slice(limits.stop, None):
            beside[rows] = np.minimum(in_row[rows], largest(b[rows]))
        return np.concatenate(
            [
                entries > _TINY * np.minimum(in_row[A.rows], in_column[A.columns]),
                b > _TINY * beside,
                P[self.structure.diagonal] > 0,
                q > _TINY * np.minimum(in_column, largest(q)),
            ]
        )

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


class _Fit:
    """The exponents (unknown, cell) that bring logs + terms @ exponents nearest to zero."""

    def __init__(self, terms: sp.csr_array, weights: Floats, logs: Floats) -> None:
        self._terms, self._weights, self._logs = terms, weights, logs
        self._pull = sp.csr_array(terms.T @ sp.diags_array(weights))
        normal = sp.csc_array(self._pull @ terms + _RIDGE * sp.eye_array(terms.shape[1]))
        self._solve = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve

    def robust(self, heard: Flags) -> Floats:
        """Of the entries that are `heard`, and then again without the outliers."""
        exponents = self._refined(np.zeros((self._terms.shape[1], heard.shape[1])), heard)
        near = heard & (np.abs(self._misfit(exponents)) < _OUTLIER)
        return exponents if (near == heard).all() else self._refined(exponents, near)

    def merit(self, exponents: Floats, present: Flags) -> Floats:
        """The entries near 1 count for it, and those far above against it."""
        misfit, band = self._misfit(exponents), _OUTLIER / 2
        return self._weights @ (present * (1.0 * (np.abs(misfit) < band) - (misfit > band)))

    def _misfit(self, exponents: Floats) -> Floats:
        return self._logs + self._terms @ exponents

    def _refined(self, exponents: Floats, heard: Flags) -> Floats:
        """By conjugate gradients, since each cell hears other entries."""
        residual = -(self._pull @ (heard * self._misfit(exponents)))
        direction = self._solve(residual)
        if heard.all():
            return exponents + direction
        size = (residual * direction).sum(axis=0)
        for _ in range(_STEPS):
            if not (going := size > _SETTLED).any():
                break
            bent = self._pull @ (heard * (self._terms @ direction)) + _RIDGE * direction
            step = np.where(going, size / (direction * bent).sum(axis=0), 0.0)
            exponents, residual = exponents + step * direction, residual - step * bent
            guess = self._solve(residual)
            size, before = (residual * guess).sum(axis=0), size
            direction = guess + np.where(going, size / before, 0.0) * direction
        return exponents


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
