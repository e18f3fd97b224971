"""How a point stands to each row of a region."""

from collections.abc import Sequence

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.jit import kernel
from sweep.methods.region import Region
from sweep.tolerances import RESIDUAL


def rows_named(owners: Sequence[str], names: Sequence[str]) -> Ints:
    """(2, constraint): the first and the last of the region's rows that stand for each of these.
    A ranking compares two pairs of ends at most."""
    last = {owner: row for row, owner in enumerate(owners)}
    first = {owner: row for row, owner in reversed(list(enumerate(owners)))}
    return np.array([[place[name] for name in names] for place in (first, last)], np.int64)


def misses(region: Region, z: Floats) -> Floats:
    """(row, cell): by how much z misses each row, over the larger of Σ |a x| and |b|.

    An inequality with room to spare has a negative miss.
    """
    return _by_row(region, z, relative=True)


def room(region: Region, z: Floats) -> Floats:
    """(row, cell): what each row has to spare at z = (x, 1), and exactly 0 where it is tight."""
    return np.where(misses(region, z) >= -RESIDUAL, 0.0, -_by_row(region, z, relative=False))


def _by_row(region: Region, z: Floats, relative: bool) -> Floats:
    pattern, dense = region.pattern, np.ascontiguousarray
    out, sizes = np.empty((pattern.height, region.count)), np.empty((2, region.count))
    nonzero = np.asarray(z.any(axis=1))  # a plan leaves most variables at zero
    used = np.flatnonzero(nonzero[pattern.columns])
    starts = np.searchsorted(pattern.rows[used], np.arange(pattern.height + 1))
    _add_up(starts, used, pattern.columns, dense(region.entries), dense(z), relative, out, sizes)
    np.abs(out[: pattern.equalities], out=out[: pattern.equalities])
    return out


@kernel
def _add_up(
    starts: Ints,
    used: Ints,
    columns: Ints,
    entries: Floats,
    z: Floats,
    relative: bool,
    out: Floats,
    sizes: Floats,
) -> None:
    left, right = sizes[0], sizes[1]
    for row in range(len(out)):
        total = out[row]
        for cell in range(len(total)):
            total[cell] = left[cell] = right[cell] = 0.0
        for entry in used[starts[row] : starts[row + 1]]:
            own, x = entries[entry], z[columns[entry]]
            size = right if columns[entry] == len(z) - 1 else left
            for cell in range(len(total)):
                term = own[cell] * x[cell]
                total[cell] += term
                size[cell] += abs(term)
        for cell in range(len(total) if relative else 0):
            larger = max(left[cell], right[cell])
            total[cell] /= larger if larger > 0 else 1.0
