"""A product of cones: its rows, the scalings that keep it, and a way into it and its dual."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Ints


class Cone(NamedTuple):
    kind: str  # a key of _INTO
    size: int  # rows
    powers: tuple[float, ...] = ()


@dataclass(frozen=True)
class Cones:
    """Rows that equal zero, then non-negative ones, then the curved cones in order.

    A `rotated` cone is 4uv ≥ |w|². cvxpy writes it as the second-order cone (u + v, u − v, w),
    where a large u would swallow v. Here the two stay apart, and each has its own unit.
    """

    zero: int
    nonneg: int
    curved: tuple[Cone, ...]

    @classmethod
    def of(cls, dims: Any) -> "Cones":
        """From cvxpy's cone dimensions."""
        curved = [
            *(Cone("second-order", size) for size in dims.soc),
            *(Cone("semidefinite", side * (side + 1) // 2) for side in dims.psd),
            *[Cone("exponential", 3)] * dims.exp,
            *(Cone("power", 3, (alpha, 1 - alpha)) for alpha in dims.p3d),
            *(Cone("power", len(alphas) + 1, tuple(alphas)) for alphas in dims.pnd),
        ]
        return cls(dims.zero, dims.nonneg, tuple(curved))

    @property
    def limits(self) -> slice:
        return slice(self.zero, self.zero + self.nonneg)

    @cached_property
    def starts(self) -> Ints:
        """The first row of each curved cone, and last the number of rows."""
        return np.cumsum([self.limits.stop, *(cone.size for cone in self.curved)])

    @cached_property
    def _groups(self) -> list[tuple[Cone, Ints]]:
        """Each distinct cone, with the rows (row, copy) of its copies."""
        starts: dict[Cone, list[int]] = {}
        for cone, start in zip(self.curved, self.starts, strict=False):
            starts.setdefault(cone, []).append(start)
        return [(cone, np.add.outer(np.arange(cone.size), at)) for cone, at in starts.items()]

    def into(self, points: Floats, dual: bool = False) -> Floats:
        """Points (row, cell) of the cone, or of its dual: the same, where they lie in it."""
        inside = points.copy()
        if not dual:
            inside[: self.zero] = 0.0
        inside[self.limits] = np.maximum(points[self.limits], 0.0)
        for cone, rows in self._groups:
            inside[rows] = _INTO[cone.kind](cone, points[rows], dual)
        return inside

    @cached_property
    def freedom(self) -> sp.csr_array:
        """(row, choice): the rows' logarithmic scales that map the cone onto itself."""
        blocks = [sp.eye_array(self.limits.stop), *map(_freedom, self.curved)]
        return sp.csr_array(sp.block_diag(blocks))

    @cached_property
    def unrotate(self) -> sp.csr_array:
        """(row, row): from (u, v) to (u + v, u − v) in each rotated cone."""
        u = self.starts[:-1][np.array([cone.kind == "rotated" for cone in self.curved], bool)]
        diagonal = np.ones(self.starts[-1])
        diagonal[u + 1] = -1.0
        across = sp.csr_array((np.ones(len(u)), (u, u + 1)), shape=(len(diagonal),) * 2)
        return sp.csr_array(sp.diags_array(diagonal) + across + across.T)

    @cached_property
    def rotate(self) -> sp.csr_array:
        """The inverse of `unrotate`."""
        return sp.csr_array(sp.diags_array(1 / np.diff(self.unrotate.indptr)) @ self.unrotate)

    def for_clarabel(self) -> Iterator[Any]:
        if self.zero:
            yield clarabel.ZeroConeT(self.zero)
        if self.nonneg:
            yield clarabel.NonnegativeConeT(self.nonneg)
        for cone in self.curved:
            if cone.kind == "semidefinite":
                yield clarabel.PSDTriangleConeT(_side(cone))
            elif cone.kind == "exponential":
                yield clarabel.ExponentialConeT()
            elif cone.kind != "power":
                yield clarabel.SecondOrderConeT(cone.size)
            elif cone.size == 3:
                yield clarabel.PowerConeT(cone.powers[0])
            else:
                yield clarabel.GenPowerConeT(list(cone.powers), 1)


def _side(cone: Cone) -> int:
    return int(np.sqrt(2 * cone.size))


def _freedom(cone: Cone) -> sp.coo_array:
    if cone.kind == "semidefinite":
        identity = sp.eye_array(_side(cone), format="csr")
        i, j = np.tril_indices(_side(cone))
        return sp.coo_array(identity[i] + identity[j])
    if cone.kind == "power":
        return sp.coo_array(np.vstack([np.eye(cone.size - 1), cone.powers]))
    if cone.kind == "rotated":
        return sp.coo_array(np.column_stack([np.ones(cone.size), [1, -1] + [0] * (cone.size - 2)]))
    return sp.coo_array(np.ones((cone.size, 1)))


# Each of these takes a block (row, copy, cell) that it may change. None turns a zero into
# anything else, since the check of a ray depends on its zeros.


def _shrink(block: Floats, radius: Floats) -> None:
    length = np.linalg.norm(block, axis=0)
    block *= np.divide(radius, length, out=np.ones_like(length), where=length > radius)


def _second_order(cone: Cone, block: Floats, dual: bool) -> Floats:
    block[0] = np.maximum(block[0], 0.0)
    _shrink(block[1:], block[0])
    return block


def _rotated(cone: Cone, block: Floats, dual: bool) -> Floats:
    block[:2] = np.maximum(block[:2], 0.0)
    radius = np.sqrt(block[0] * block[1]) * (1.0 if dual else 2.0)
    # Clarabel knows the smaller of u and v only to the rounding of the larger: mend that one.
    short = (radius > 0) & (radius < (length := np.linalg.norm(block[2:], axis=0)))
    growth = np.divide(length, radius, out=np.ones_like(radius), where=short) ** 2
    near = short & (growth < 2)
    smaller = block[0] < block[1]
    block[0] *= np.where(near & smaller, growth, 1.0)
    block[1] *= np.where(near & ~smaller, growth, 1.0)
    _shrink(block[2:], np.where(near, length, radius))
    return block


def _power(cone: Cone, block: Floats, dual: bool) -> Floats:
    powers = np.reshape(cone.powers, (-1, 1, 1))
    block[:-1] = np.maximum(block[:-1], 0.0)
    _shrink(block[-1:], np.prod((block[:-1] / powers if dual else block[:-1]) ** powers, axis=0))
    return block


def _exponential(cone: Cone, block: Floats, dual: bool) -> Floats:
    """y exp(x / y) ≤ z. The dual holds (u, v, w) where this holds (u − v, −u, w)."""
    x, y, z = (block[0] - block[1], -block[0], block[2]) if dual else block
    z = np.maximum(z, 0.0)
    y = np.where(z > 0, np.maximum(y, 0.0), 0.0)
    with np.errstate(all="ignore"):
        most, needed = np.where(y > 0, y * np.log(z / y), 0.0), y * np.exp(x / y)
        raise_z = (y > 0) & (x > most) & (needed - z < x - most)
    x, z = np.where(raise_z, x, np.minimum(x, most)), np.where(raise_z, needed, z)
    return np.stack([-y, -y - x, z] if dual else [x, y, z])


def _semidefinite(cone: Cone, block: Floats, dual: bool) -> Floats:
    """The rows are a triangle of the matrix, with √2 on what lies off the diagonal."""
    side = _side(cone)
    i, j = np.tril_indices(side)
    used = block[i == j] > 0
    block *= used[i] & used[j]
    matrix = np.zeros((*block.shape[1:], side, side))
    matrix[..., i, j] = np.moveaxis(block, 0, -1) / np.where(i == j, 1.0, np.sqrt(2))
    least = np.linalg.eigvalsh(np.nan_to_num(matrix, posinf=0.0, neginf=0.0))[..., 0]
    block[i == j] += used * np.maximum(-least, 0.0)
    return block


_INTO: dict[str, Callable[[Cone, Floats, bool], Floats]] = {
    "second-order": _second_order,
    "rotated": _rotated,
    "power": _power,
    "exponential": _exponential,
    "semidefinite": _semidefinite,
}
