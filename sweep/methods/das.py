"""After Das, Mandal and Edalatpanah (2017): a reconstruction, for crisp and for fuzzy variables."""

import functools

import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.solver import Solver
from sweep.methods.arithmetic import total
from sweep.methods.cells import Cells, Outer
from sweep.methods.extremes import make_positive, rank
from sweep.methods.region import Points, Region, points_of
from sweep.methods.rows import misses
from sweep.model.cuts import LOWER, UPPER, Pattern
from sweep.status import INFEASIBLE, OPTIMAL
from sweep.tolerances import ACCURATE


def das(cells: Cells) -> Points:
    """Under D_U z = 1, in order: the greatest middle, the least width, the greatest sum of ends."""
    if cells.outer is not None:
        return _cut_of_trapezoids(cells.region, cells.outer)
    return cells.settle(cells.coincide, _solve)


def _solve(cells: Cells, where: Flags) -> Points:
    lower, upper = cells.criteria
    minus_width, ends = lower.numerator - upper.numerator, total([lower.numerator, upper.numerator])
    return points_of(cells.region.maximise([cells.middle, minus_width, ends], lower.above, where))


def _cut_of_trapezoids(region: Region, outer: Outer) -> Points:
    """One trapezoid a variable, once a sample. Where rows are fuzzy, its cut can leave S."""
    status, z, _ = _trapezoids(region.pattern, outer, region.solver)
    start, rise, core, fall = np.split(z[:-1], 4)
    ends = [start, rise + core + fall, z[-1:]], [start + rise, core, z[-1:]]
    z, top = (np.concatenate(end).take(outer.sample, axis=1) for end in ends)
    z *= 1 - outer.level
    z += np.multiply(top, outer.level, out=top)
    status, missed = status[outer.sample], misses(region, z).max(axis=0, initial=0)
    status[(status == OPTIMAL) & (missed > ACCURATE)] = INFEASIBLE
    return Points(status, z)


def _trapezoids(pattern: Pattern, outer: Outer, solver: Solver) -> Points:
    """For each sample: a plan of S at α = 0, and within it a plan of S at α = 1. N_M and D_M are
    the means of the two ends at α = 1; the width and the sum of ends are those at α = 0."""
    cuts, (joint, entry, level) = outer.cuts(), _joined(pattern)
    entries = rank(pattern, cuts, solver)[0].entries
    entries = entries.reshape(len(entries), len(cuts.row_level) // 2, 2)[entry, :, level]
    region = Region(joint, entries, solver)
    support, core = (_at(level, cuts.numerators[0, :2, :, level::2]) for level in (0, 1))
    N = np.stack([*support, total(list(core)) / 2])
    D = _at(1, cuts.denominators[0, :, :, 1::2])

    status = np.full(region.count, OPTIMAL, np.int8)
    make_positive(region, N, D, status)
    goals = [N[-1], total([N[LOWER], -N[UPPER]]), total([N[LOWER], N[UPPER]])]
    found = points_of(region.maximise(goals, total(list(D)) / 2, status == OPTIMAL))
    status = np.where(status == OPTIMAL, found.status, status)
    if (missing := (status != OPTIMAL) & (status != INFEASIBLE)).any():
        status[region.feasibility(missing) == INFEASIBLE] = INFEASIBLE
    return Points(status, found.z)


def _columns(level: int, n: int) -> Ints:
    """A trapezoid (a, b, c, d) is the four steps a, b − a, c − b and d − c. For each of those and
    for t: the column of z = (x_L, width, t) at α = 0 or 1 that it adds to, or −1."""
    lower, width, neither = np.arange(n), n + np.arange(n), np.full(n, -1)
    steps = [lower, lower, width, neither] if level else [lower, width, width, width]
    return np.concatenate([*steps, [2 * n]])


def _at(level: int, rows: Floats) -> Floats:
    """Rows (…, column of z, sample) at α = 0 or 1, as rows on the steps."""
    columns = _columns(level, rows.shape[-2] // 2)
    return rows.take(columns, axis=-2) * (columns >= 0)[:, None]


@functools.lru_cache(maxsize=16)
def _joined(pattern: Pattern) -> tuple[Pattern, Ints, Ints]:
    """Both levels' rows, on the steps; and for each entry, the entry and the level that it is."""
    n, parts = len(pattern.signed) // 2, []
    for level in (0, 1):
        columns = _columns(level, n)
        for block in range(4):
            steps = np.arange(block * n, (block + 1) * n + (block == 3))
            steps, step_of = steps[columns[steps] >= 0], np.full(2 * n + 1, -1)
            step_of[columns[steps]] = steps
            entry = np.flatnonzero(step_of[pattern.columns] >= 0)
            place = 2 * pattern.rows[entry] + level, step_of[pattern.columns[entry]]
            parts.append(np.stack([*place, entry, np.full(len(entry), level)]))
    table = np.concatenate(parts, axis=1)
    rows, steps, entry, levels = table[:, np.lexsort(table[1::-1])]
    signed = pattern.signed + (False,) * (2 * n)
    return Pattern(rows, steps, 2 * pattern.height, 2 * pattern.equalities, signed), entry, levels
