"""The point that holds in all of some samples, and whose greatest regret in them is least.

It is `exact`, with every sample's criteria and rows. Few of those bind, so each LP of the iteration
is solved on the ones that have bound so far, and again with those that its answer misses.
"""

import cvxpy as cp
import numpy as np

from sweep.arrays import Flags, Floats, Ints, Statuses
from sweep.methods.arithmetic import difference, dot, excess
from sweep.methods.cells import Cells
from sweep.methods.region import Model, Points, Region
from sweep.methods.rows import misses
from sweep.model.cuts import Pattern
from sweep.status import FAILED, INFEASIBLE, NOT_ATTAINED, OPTIMAL, UNBOUNDED
from sweep.tolerances import ACCURATE, CERTIFIED, DOMINATED, RESIDUAL, RESIDUE, SAME_VALUE

_STEPS = 60  # it converges superlinearly, in a handful


def minimax(cells: Cells, status: Statuses) -> Points:
    """A point for each level. `status` is (sample, level), and the cells are in that order."""
    samples, levels = status.shape
    # With a sample that has no best there is no greatest regret; an empty one leaves no point.
    obstacle = status[(status != OPTIMAL).argmax(axis=0), np.arange(levels)]
    obstacle[(status == INFEASIBLE).any(axis=0)] = INFEASIBLE
    z = np.full((len(cells.middle), levels), np.nan)
    if len(sound := np.flatnonzero(obstacle == OPTIMAL)):
        some = cells.take((np.arange(samples)[:, None] * levels + sound).ravel())
        obstacle[sound], z[:, sound], _ = _least_regret(_Samples(some, samples))
    return Points(obstacle, z)


def _least_regret(samples: "_Samples") -> Points:
    status, z = samples.any_point()
    regret, size = samples.regret(z), np.abs(samples.best).max(axis=(0, 1))
    going, tied = status == OPTIMAL, np.zeros(len(status), bool)
    status[going] = FAILED
    for _ in range(_STEPS):
        if not going.any():
            break
        found, unique = samples.raise_above(z, samples.best - regret, going)
        reached = samples.regret(found)
        gain = (regret - reached) / np.maximum(size + regret, np.finfo(float).tiny)
        taken = going & (gain >= -CERTIFIED)
        z[:, taken], regret[taken], tied[taken] = found[:, taken], reached[taken], ~unique[taken]
        status[taken & (gain <= SAME_VALUE)] = OPTIMAL
        going &= gain > SAME_VALUE
    status[(status == OPTIMAL) & (z[-1] == 0)] = NOT_ATTAINED
    z = _make_efficient(samples, z, tied & (status == OPTIMAL))
    holds = samples.misses(z).max(axis=(0, 1), initial=0) <= ACCURATE
    status[(status == OPTIMAL) & ~holds] = FAILED
    return Points(status, z)


def _make_efficient(samples: "_Samples", z: Floats, tied: Flags) -> Floats:
    """Where several points share the least regret, move on for as long as one dominates."""
    for _ in range(_STEPS):
        if not tied.any():
            break
        values = samples.values(z)
        better = samples.raise_above(z, values, tied)[0]
        better = np.where(better[-1] == 0, better + z, better)
        gain, size = samples.values(better) - values, np.maximum(abs(values), abs(samples.best))
        tied = tied & (gain > DOMINATED * size).any(axis=(0, 1))
        tied &= (gain >= -CERTIFIED * size).all(axis=(0, 1))
        z = np.where(tied, better, z)
    return z


def _slack_lp(z: cp.Variable, count: int) -> Model:
    """The least slack of some rows, then the summed slack of all."""
    least, rows = cp.Variable(), cp.Parameter((count, z.size))
    summed, norm = cp.Parameter(z.size), cp.Parameter(z.size)
    return Model(
        objectives=[cp.Maximize(least), cp.Maximize(summed @ z)],
        constraints=[least <= rows @ z, norm @ z == 1],
        parameters=[rows, summed, norm],
    )


class _Samples:
    """Several samples as one problem at each level. A point is (variable + 1, level).

    Every LP has sample 0's rows and criteria, which bound it.
    """

    def __init__(self, cells: Cells, count: int) -> None:
        self._cells, self._count = cells, count
        self.best = self._by_sample(cells.best)
        self._entries = self._by_sample(cells.region.entries)
        moves = (self._entries != self._entries[:, :1]).any(axis=(1, 2))
        self._moving = np.unique(cells.region.pattern.rows[moves])  # the rows that samples change
        self._kept_rows = np.zeros((len(self._moving), *self.best.shape[1:]), bool)
        self._kept_criteria = np.zeros(self.best.shape, bool)
        self._kept_rows[:, 0] = self._kept_criteria[:, 0] = True

    def _by_sample(self, array: Floats) -> Floats:
        """From (…, cell) to (…, sample, level)."""
        return array.reshape(*array.shape[:-1], self._count, array.shape[-1] // self._count)

    def values(self, z: Floats) -> Floats:
        """(criterion, sample, level)"""
        return self._by_sample(self._cells.values(np.tile(z, self._count)))

    def misses(self, z: Floats) -> Floats:
        """(row, sample, level)"""
        return self._by_sample(misses(self._cells.region, np.tile(z, self._count)))

    def regret(self, z: Floats) -> Floats:
        return np.maximum(difference(self.best, self.values(z)).max(axis=(0, 1)), 0.0)

    def any_point(self) -> tuple[Statuses, Floats]:
        """One that holds in all the samples."""
        z = self._by_sample(self._cells.maximisers[0])[:, 0]
        rows, one = np.zeros((*self.best.shape[:2], *z.shape)), np.zeros(z.shape)
        one[-1] = 1.0
        return self._solve(rows, one, z, np.ones(z.shape[1], bool))[:2]

    def raise_above(self, z: Floats, levels: Floats, where: Flags) -> tuple[Floats, Flags]:
        """The point that clears the levels (criterion, sample, level) by most, as measured near z,
        or NaN; and where it is the only one."""
        rows, norm, near = [], np.zeros(z.shape), np.tile(z, self._count)
        for criterion, level in zip(
            self._cells.criteria, levels.reshape(len(levels), -1), strict=True
        ):
            denominator = criterion.denominator(level)
            rows.append(excess(criterion.numerator, denominator, level, 1 / dot(denominator, near)))
            largest = criterion.below if criterion.is_upper else criterion.above
            first = self._by_sample(largest)[:, 0]
            norm += first / dot(first, z)
        return self._solve(self._by_sample(np.stack(rows)).swapaxes(1, 2), norm, z, where)[1:]

    def _solve(
        self, rows: Floats, norm: Floats, z: Floats, where: Flags
    ) -> tuple[Statuses, Floats, Flags]:
        """`_slack_lp` for rows (criterion, sample, variable + 1, level), from a guess z."""
        rows = rows.reshape(-1, *z.shape)
        summed = rows.sum(axis=0)
        summed[abs(summed) < RESIDUE * abs(rows).max(axis=0)] = 0.0
        kept = self._kept_criteria.reshape(len(rows), -1)
        status, unique = np.full(len(where), FAILED, np.int8), np.zeros(len(where), bool)
        out, going = np.full(z.shape, np.nan), where.copy()
        slack, room = (rows * z).sum(axis=1), -self.misses(z)[self._moving]
        while going.any():
            criteria = _choose(kept[None], slack[None], 4 * len(z))[0]
            copies = _choose(self._kept_rows, room, 4)
            some = np.take_along_axis(rows, criteria[:, None], axis=0)
            region = self._region(copies)
            found = region.solve(_slack_lp, [some, summed, norm], len(some), where=going)
            status[going], unique[going] = found.status[going], found.unique[going]
            out[:, going] = found.x[:, going]

            terms = rows * found.x
            slack, room = terms.sum(axis=1) - found.value, -self.misses(found.x)[self._moving]
            close = SAME_VALUE * abs(terms).sum(axis=1)
            short = _keep(kept[None], criteria[None], slack[None], close[None], len(z))
            short |= _keep(self._kept_rows, copies, room, RESIDUAL, 1)
            # A tie can run off along a ray that only another sample's rows close.
            loose = (found.status == UNBOUNDED) & ~self._kept_rows.all(axis=(0, 1))
            self._kept_rows[..., loose] = True
            going = short | loose
        return status, out, unique

    def _region(self, copies: Ints) -> Region:
        """Each moving row as these samples (row, copy, level) have it, and the others once."""
        whole, pattern = self._cells.region, self._cells.region.pattern
        depth, levels = copies.shape[1:]
        counts = np.ones(pattern.height, np.int64)
        counts[self._moving] = depth
        chosen = np.zeros((pattern.height, depth, levels), np.int64)
        chosen[self._moving] = copies
        copy, entry = np.nonzero(np.arange(depth)[:, None] < counts[pattern.rows])
        rows = (np.cumsum(counts) - counts)[pattern.rows[entry]] + copy
        order = np.argsort(rows, kind="stable")
        copy, entry = copy[order], entry[order]
        height, equalities = int(counts.sum()), int(counts[: pattern.equalities].sum())
        stacked = Pattern(rows[order], pattern.columns[entry], height, equalities, pattern.signed)
        sample = chosen[pattern.rows[entry], copy]
        entries = self._entries[entry[:, None], sample, np.arange(levels)]
        return Region(stacked, entries, whole.solver)


def _choose(kept: Flags, slack: Floats, least: int) -> Ints:
    """Of candidates (group, candidate, level), those that are kept and then the tightest others.

    Each size of LP is compiled, so their number is `least` times a power of 2.
    """
    count = least
    while count < kept.sum(axis=1).max(initial=0):
        count *= 2
    return np.argsort(np.where(kept, -np.inf, slack), axis=1, kind="stable")[:, :count]


def _keep(kept: Flags, chosen: Ints, slack: Floats, close: Floats | float, most: int) -> Flags:
    """Keeps the chosen ones that bind, and the `most` worst of the others that are missed.
    Returns the levels where there were such."""
    used, worst = np.zeros(kept.shape, bool), np.zeros(kept.shape, bool)
    np.put_along_axis(used, chosen, True, axis=1)
    missed = ~used & (slack < -close)
    order = np.argsort(np.where(missed, slack, np.inf), axis=1, kind="stable")
    np.put_along_axis(worst, order[:, :most], True, axis=1)
    kept |= (used & (slack <= close)) | (missed & worst)
    return np.count_nonzero(missed, axis=(0, 1)) > 0
