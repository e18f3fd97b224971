"""Ratios and their level sets, for many cells, with nothing left over where a zero belongs."""

from collections.abc import Sequence

import numpy as np

from sweep.arrays import Floats
from sweep.jit import kernel
from sweep.tolerances import RESIDUE, SAME_VALUE


def dot(row: Floats, z: Floats) -> Floats:
    """Both are (variable + 1, cell)."""
    out = np.empty((2, z.shape[1]))
    _dot(np.ascontiguousarray(row), np.ascontiguousarray(z), out[0], out[1])
    return out[0]


def excess(
    numerator: Floats, denominator: Floats, level: Floats, weight: Floats | None = None
) -> Floats:
    """weight · (N − level · D): the row that is non-negative where N / D ≥ level."""
    out = np.empty(numerator.shape)
    dense, weight = np.ascontiguousarray, np.ones_like(level) if weight is None else weight
    _excess(dense(numerator), dense(denominator), dense(level), dense(weight), out)
    return out


def face(numerator: Floats, denominator: Floats, best: Floats, *over: Floats) -> Floats:
    """A row that, divided by any of `over`, is greatest just where N / D is at its best.

    That is N − best · D, whose greatest value is a zero made of large terms. Where the divisor is D
    itself, N alone will do, and is easier to certify.
    """
    same = np.all([(row == denominator).all(axis=0) for row in over], axis=0)
    return excess(numerator, denominator, np.where(same, 0.0, best))


def total(rows: Sequence[Floats], residue: Floats | None = None) -> Floats:
    """The sum of two or more rows. An objective that is a sum must come from here: where its terms
    cancel, their residue would break a tie that the next objective is meant to break.

    `residue` (cell,) is for rows that are known less well than to their last digits.
    """
    out, partial = np.empty(rows[0].shape), np.ascontiguousarray(rows[0])
    residue = np.full(rows[0].shape[-1], RESIDUE) if residue is None else residue
    for row in rows[1:]:
        _add(partial, np.ascontiguousarray(row), residue, out)
        partial = out
    return out


def difference(high: Floats, low: Floats) -> Floats:
    """high − low, and exactly 0 where they are the same value."""
    gap = high - low
    gap[np.abs(gap) <= SAME_VALUE * np.abs(high)] = 0.0
    return gap


@kernel
def _dot(row: Floats, z: Floats, total: Floats, size: Floats) -> None:
    for cell in range(len(total)):
        total[cell] = size[cell] = 0.0
    for j in range(len(z)):
        for cell in range(len(total)):
            term = row[j, cell] * z[j, cell]
            total[cell] += term
            size[cell] += abs(term)
    for cell in range(len(total)):
        total[cell] = 0.0 if abs(total[cell]) < RESIDUE * size[cell] else total[cell]


@kernel
def _add(first: Floats, second: Floats, residue: Floats, out: Floats) -> None:
    for j in range(len(out)):
        for cell in range(out.shape[1]):
            both = first[j, cell] + second[j, cell]
            out[j, cell] = 0.0 if abs(both) < residue[cell] * abs(second[j, cell]) else both


@kernel
def _excess(
    numerator: Floats, denominator: Floats, level: Floats, weight: Floats, out: Floats
) -> None:
    for j in range(len(out)):
        for cell in range(len(level)):
            rest = numerator[j, cell] - level[cell] * denominator[j, cell]
            out[j, cell] = (
                0.0 if abs(rest) < RESIDUE * abs(numerator[j, cell]) else rest * weight[cell]
            )
