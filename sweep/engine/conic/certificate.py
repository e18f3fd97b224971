"""The checks of Clarabel's verdicts. The data is the given data, in the units of `scaling`."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsqr

from sweep.arrays import Flags, Floats
from sweep.engine.conic.data import Data, Point, Structure
from sweep.engine.conic.scaling import largest
from sweep.engine.conic.tolerances import (
    CERTIFIED,
    CERTIFIED_AT_ZERO,
    LARGEST_SIZE,
    RAY_GAIN,
    RAY_LEVEL,
    RAY_MISS,
    RAY_NOISE,
    RAY_REACH,
    RESIDUAL,
    SHARP,
    SHARP_AT_ZERO,
)

_PRUNINGS = 20  # the longest chain of zeros that is followed


class Judgement(NamedTuple):
    """Each is (cell,)."""

    value: Floats  # of the objective
    error: Floats  # its distance from the optimum, to first order
    certified: Flags
    sharp: Flags  # so near that another attempt is not worth its time


def judge(structure: Structure, data: Data, point: Point) -> Judgement:
    """Whether x meets the rows, z the dual's rows, and their objectives one another."""
    A, cones, x = structure.A, structure.cones, point.x
    rows = A.times(data.A, x) + data.b
    s, z = cones.into(point.s), cones.into(point.z, dual=True)
    s[cones.limits] = np.maximum(rows[cones.limits], 0.0)
    if cones.curved:  # any point of the cone will do, so take the nearer of two
        other = cones.into(rows)
        s = np.where(largest(rows - other) < largest(rows - s), other, s)
    curvature = structure.curvature(data.P, x)
    miss = np.abs(rows - s)
    dual_miss = np.abs(curvature + data.q - A.transposed_times(data.A, z))
    # The second sum takes back, to first order, what x has gained by missing its rows.
    varying = (x * (curvature / 2 + data.q)).sum(axis=0) - (z * (rows - s)).sum(axis=0)
    value = varying + data.offset[0]
    error = np.abs((s * z).sum(axis=0)) + (miss * abs(z)).sum(0) + (dual_miss * abs(x)).sum(0)

    costs, squared = np.abs(data.q), structure.P.rows[structure.diagonal]
    costs[squared] += np.abs(data.P[structure.diagonal])
    least_cost = np.where(costs > 0, costs, 1.0).min(axis=0, initial=1.0)
    reach = LARGEST_SIZE * _reach(structure, data, s)
    floor = largest(x).clip(1 / LARGEST_SIZE, 1.0)
    x_size = np.abs(x).clip(floor, reach)
    pull = np.abs(data.q) + structure.curvature(np.abs(data.P), x_size)
    z_size = np.abs(z).clip(np.abs(varying).clip(least_cost, 1.0), reach)
    sizes = np.abs(data.b) + A.times(np.abs(data.A), x_size)
    sizes[cones.limits.stop :] += floor  # a cone's rows share their error
    dual_sizes = pull + A.transposed_times(np.abs(data.A), z_size)
    met = (miss <= RESIDUAL * sizes).all(axis=0) & (dual_miss <= RESIDUAL * dual_sizes).all(axis=0)

    size = np.minimum(np.abs(varying), np.abs(value))
    certified = met & (error <= CERTIFIED * size + CERTIFIED_AT_ZERO * least_cost)
    # A cost that is lost in the others' tolerance could be hiding a ray.
    seen = (pull == 0) | (
        dual_miss <= pull / 2 + RESIDUAL * A.transposed_times(abs(data.A), abs(z))
    )
    sharp = met & seen.all(axis=0) & (error <= SHARP * size + SHARP_AT_ZERO * least_cost)
    return Judgement(value, error, certified & np.isfinite(value), sharp & np.isfinite(value))


def _reach(structure: Structure, data: Data, s: Floats) -> Floats:
    """How large the data makes x: 1, or as large as the farthest limit that binds."""
    limits = structure.cones.limits
    lengths = structure.A.times(np.abs(data.A), np.ones_like(data.q))[limits]
    binds = (s[limits] < data.b[limits] / 2) & (lengths > 0)
    return np.where(binds, data.b[limits] / lengths, 0.0).max(axis=0, initial=1.0)


def is_infeasible(structure: Structure, data: Data, ray: Floats) -> Flags:
    """Whether z, once cleaned, lies in the dual cone, with A'z = 0 and b'z < 0."""
    A, cones, proved = structure.A, structure.cones, np.zeros(ray.shape[1], bool)

    def proves(z: Floats) -> Flags:
        sums, sizes = A.transposed_times(data.A, z), A.transposed_times(abs(data.A), abs(z))
        return _proves(data.b * z, sums, sizes)

    for noise in RAY_NOISE:
        z = _pruned(structure, data, _cleaned(ray, noise))
        for cell in np.flatnonzero(~proved & ~proves(z) & _gains(data.b * z)):
            z[:, cell] = _polished(A.matrix(data.A[:, cell]).T, z[:, cell])
        proved |= proves(cones.into(z, dual=True))
        if proved.all():
            break
    return proved


def is_descent(structure: Structure, data: Data, ray: Floats) -> Flags:
    """Whether x, once cleaned, has Ax in the cone, Px = 0 and q'x < 0."""
    A, cones, proved = structure.A, structure.cones, np.zeros(ray.shape[1], bool)

    def proves(x: Floats) -> Flags:
        rows = A.times(data.A, x)
        sums = [rows - cones.into(rows), structure.curvature(data.P, x)]
        sizes = [A.times(abs(data.A), abs(x)), structure.curvature(abs(data.P), abs(x))]
        return _proves(data.q * x, np.concatenate(sums), np.concatenate(sizes))

    for noise in RAY_NOISE:
        x = _cleaned(ray, noise)
        for cell in np.flatnonzero(~proved & ~proves(x) & _gains(data.q * x)):
            matrix, upper = A.matrix(data.A[:, cell]), structure.P.matrix(data.P[:, cell])
            level = abs(matrix @ x[:, cell]) <= RAY_LEVEL * (abs(matrix) @ abs(x[:, cell]))
            level[: cones.zero] = True
            equations = sp.vstack([matrix.tocsr()[level], upper + sp.triu(upper, 1).T])
            x[:, cell] = _polished(equations, x[:, cell])
        proved |= proves(x)
        if proved.all():
            break
    return proved


def _proves(gains: Floats, sums: Floats, sizes: Floats) -> Flags:
    """`sums`, whose terms have these sizes, should be zero. Where rows depend on one another, a
    ray can have a huge part that cancels, so small beside their terms is not enough."""
    doubt = (np.abs(sums) + np.finfo(float).eps * sizes).sum(axis=0)
    vanish = (np.abs(sums) <= RAY_MISS * sizes).all(axis=0)
    return vanish & _gains(gains) & (-gains.sum(axis=0) > RAY_REACH * doubt)


def _cleaned(ray: Floats, noise: float) -> Floats:
    """An interior-point method leaves small numbers where a ray has zeros."""
    ray = ray / largest(ray)
    return np.where(np.abs(ray) > noise, ray, 0.0)


def _pruned(structure: Structure, data: Data, z: Floats) -> Floats:
    """Terms of A'z that have nothing to cancel them must be zero, and so then must others. The
    duals of an exponential cone fall too slowly for `_cleaned` to find these."""
    A = structure.A
    for _ in range(_PRUNINGS):
        z = structure.cones.into(z, dual=True)
        sizes = A.transposed_times(abs(data.A), abs(z))
        alone = (sizes > 0) & (abs(A.transposed_times(data.A, z)) == sizes)
        if not alone.any():
            break
        z[A.times(abs(data.A), 1.0 * alone) > 0] = 0.0
    return z


def _polished(equations: sp.sparray, ray: Floats) -> Floats:
    """The least relative change of the ray that brings the equations to zero."""
    sizes = abs(equations) @ abs(ray)
    relative = sp.diags_array(1 / np.where(sizes, sizes, 1.0)) @ equations @ sp.diags_array(ray)
    change = lsqr(relative, relative.sum(axis=1), atol=RAY_MISS, btol=RAY_MISS, iter_lim=500)[0]
    return ray * (1 - change)


def _gains(terms: Floats) -> Flags:
    return terms.sum(axis=0) < -RAY_GAIN * np.abs(terms).sum(axis=0)
