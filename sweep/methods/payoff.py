"""The payoff table, which gives a ratio a scale where it has no least value on S."""

from collections.abc import Sequence

import numpy as np

from sweep.arrays import Flags, Floats
from sweep.methods.arithmetic import difference, face, total
from sweep.methods.cells import Cells, PlainRatio
from sweep.tolerances import RESIDUE


def with_finite_lows(cells: Cells, where: Flags) -> tuple[list[PlainRatio], list[Floats]]:
    """The plain ratios, with each infinite `low` replaced by the least value at the maximisers.

    Where that is its `high`, a ratio is held there. If any is, the second list has one row, which
    is greatest where all are held: it must be the first objective.
    """
    ratios = cells.ratios
    endless = np.stack([ratio.low == -np.inf for ratio in ratios]) & where
    if not endless.any():
        return ratios, []
    least = np.stack([ratio.high for ratio in ratios])
    for first in range(len(ratios)):
        wanted = np.delete(endless, first, axis=0).any(axis=0)
        for index, value in _payoffs(cells, first, wanted).items():
            np.minimum(least[index], value, out=least[index], where=wanted)
    ratios = [
        ratio._replace(low=np.where(replaced, low, ratio.low))
        for ratio, replaced, low in zip(ratios, endless, least, strict=True)
    ]
    return ratios, _hold(ratios, endless & np.stack([ratio.span == 0 for ratio in ratios]))


def _payoffs(cells: Cells, first: int, wanted: Flags) -> dict[int, Floats]:
    """The other ratios at one's maximiser, whose ties go to them in order.

    A best that is only approached enters as its limit, and leaves the tie to the next ratio.
    """
    own, values = cells.ratios[first], {}
    z = own.maximiser
    is_criterion = own.denominator == cells.criteria[first].denominator(cells.best[first])
    only = cells.unique[first] & is_criterion.all(axis=0)
    kept = [(own, own.high, z[-1] > 0)]  # ratios, their values, and where those are attained
    for index, ratio in enumerate(cells.ratios):
        if index == first:
            continue
        value = ratio.at(z)
        tied = wanted & ~((z[-1] > 0) & (only | (difference(ratio.high, value) <= 0)))
        attained = ~tied
        if tied.any():
            faces = [
                np.where(on, face(r.numerator, r.denominator, level, ratio.denominator), 0.0)
                for r, level, on in kept
            ]
            found = cells.region.maximise([*faces, ratio.numerator], ratio.denominator, tied)
            value, moved = np.where(tied, ratio.at(found.x), value), found.x[-1] > 0
            z, attained = np.where(moved, found.x, z), attained | moved
        values[index] = value
        kept.append((ratio, value, attained))
    return values


def _hold(ratios: Sequence[PlainRatio], held: Flags) -> list[Floats]:
    if not held.any():
        return []
    # A level that rounding had put above the best would leave LP (12) with z = 0 alone.
    levels = [ratio.high - RESIDUE / 10 * np.abs(ratio.high) for ratio in ratios]
    return [total([r.above(t, 1.0 * own) for r, t, own in zip(ratios, levels, held, strict=True)])]
