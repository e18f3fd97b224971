"""What all methods share: the region, the check of the denominator, and the criteria's extremes."""

from dataclasses import dataclass

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.engine.solver import Solution, Solver
from sweep.methods.cells import Cells
from sweep.methods.criteria import Criterion, Least, minimise
from sweep.methods.region import Region
from sweep.model.cuts import LOWER, MIDDLE, UPPER, Cuts, Pattern
from sweep.model.problem import Problem
from sweep.status import BAD_DENOMINATOR, FAILED, INFEASIBLE, NOT_ATTAINED, OPTIMAL, UNBOUNDED
from sweep.tolerances import FAR


@dataclass(frozen=True)
class Survey:
    status: Statuses  # (cell,)
    by_upper: Flags  # (cell,): where the ranking `auto` fell back to `upper`
    cells: Cells  # sound only where the status is OPTIMAL


def survey(
    problem: Problem, pattern: Pattern, cuts: Cuts, solver: Solver, only_best: bool = False
) -> Survey:
    """The criteria come in the problem's order, but a minimised ratio's two ends are swapped.

    With `only_best` the worst is NaN, so the cells can score a point, but not serve a method.
    """
    region, by_upper = rank(pattern, cuts, solver)
    status = np.full(region.count, OPTIMAL, np.int8)
    for numerator, denominator in zip(cuts.numerators, cuts.denominators, strict=True):
        make_positive(region, numerator, denominator, status)
    criteria = []
    for _, ratio, end in problem.criteria:
        lower, upper = cuts.denominators[ratio]
        above, below = (lower, upper) if end == UPPER else (upper, lower)
        criteria.append(Criterion(cuts.numerators[ratio, end], above, below, end == UPPER))

    going = _going(status)
    twins = [i > 0 and criterion.equals(criteria[i - 1]) for i, criterion in enumerate(criteria)]
    best: list[Solution] = []
    for criterion, twin in zip(criteria, twins, strict=True):
        guess = best[-1].value if criterion.is_upper else _likely_sign(criterion)
        best.append(best[-1] if twin else criterion.maximise(region, going, guess=guess))
    doubtful = np.zeros(region.count, bool)
    for found in best:
        doubtful |= (found.status != OPTIMAL) | (found.x[-1] == 0)
    if (doubtful := doubtful & (status == OPTIMAL)).any():
        statuses = np.stack([found.status for found in best])
        status[doubtful] = _diagnose(region, statuses, doubtful)[doubtful]
    if (far := _is_far(best[0].x) & (status == OPTIMAL)).any():
        status[region.feasibility(where=far) == INFEASIBLE] = INFEASIBLE

    going = _going(status)
    least: list[Least] = []
    if only_best:
        worst = np.full((len(criteria), region.count), np.nan)
    else:
        for criterion, twin, found in zip(criteria, twins, best, strict=True):
            least.append(least[-1] if twin else minimise(criterion, region, going, found.value))
        worst = np.stack([each.worst.value for each in least])
        status[np.isnan(worst).any(axis=0) & (status == OPTIMAL)] = FAILED
    cells = Cells(
        region,
        criteria,
        cuts.numerators[0, MIDDLE],
        np.stack([found.value for found in best]),
        worst,
        [found.x for found in best],
        [found.unique for found in best],
        [each.above for each in least],
        cuts.indices,
    )
    return Survey(status, by_upper, cells)


def rank(pattern: Pattern, cuts: Cuts, solver: Solver) -> tuple[Region, Flags]:
    """S; under `auto`, by upper ends where it would be empty and the level is above one half."""
    region = Region(pattern, cuts.entries, solver)
    if cuts.upper_entries is None:
        return region, np.zeros(region.count, bool)
    by_upper = region.feasibility(where=cuts.row_level > 0.5) == INFEASIBLE
    return Region(pattern, np.where(by_upper, cuts.upper_entries, cuts.entries), solver), by_upper


def _likely_sign(criterion: Criterion) -> Floats:
    """Of its best. A cost that is minimised has become a numerator with no positive term."""
    first = criterion.numerator[:, 0]
    return np.full(criterion.numerator.shape[1], 1.0 if first.max() > 0 else -1.0)


def _is_far(z: Floats) -> Flags:
    """Such a point loses the rows' constants in its rounding, so S may be empty after all."""
    return np.maximum(z.max(axis=0), -z.min(axis=0)) > FAR * z[-1]


def _going(status: Statuses) -> Flags | None:
    going = status == OPTIMAL
    return None if going.all() else going


def _diagnose(region: Region, statuses: Statuses, doubtful: Flags) -> Statuses:
    """Why a best is missing. An empty S can leave its LP infeasible, unbounded, or at t = 0."""
    empty = (statuses == INFEASIBLE).any(axis=0)
    feasibility = region.feasibility(where=doubtful & ~empty)
    causes = {
        INFEASIBLE: empty | (feasibility == INFEASIBLE),
        FAILED: (feasibility != OPTIMAL) | (statuses == FAILED).any(axis=0),
        UNBOUNDED: (statuses == UNBOUNDED).any(axis=0),
    }
    return np.select(list(causes.values()), list(causes), NOT_ATTAINED).astype(np.int8)


def make_positive(region: Region, numerator: Floats, denominator: Floats, status: Statuses) -> None:
    """Where D is negative on all of S, negate N and D in place. Where it has no sign, say so."""
    unsure = ~_plainly_positive(region, denominator[LOWER]) & (status == OPTIMAL)
    if not unsure.any():
        return
    lowest = region.minimise(denominator[LOWER], where=unsure)
    for cause in (INFEASIBLE, FAILED):
        status[lowest.status == cause] = cause
    unsure &= ~(lowest.value > 0) & (status == OPTIMAL)
    if not unsure.any():
        return
    highest = region.maximise([denominator[UPPER]], where=unsure)
    negative = highest.value < 0
    status[unsure & ~negative] = BAD_DENOMINATOR
    status[highest.status == FAILED] = FAILED
    numerator[..., negative] = -numerator[[UPPER, LOWER, MIDDLE]][..., negative]
    denominator[..., negative] = -denominator[::-1, :, negative]


def _plainly_positive(region: Region, row: Floats) -> Flags:
    """Where signs alone show that a row is positive on S."""
    pattern, least = region.pattern, row[:-1].min(axis=0)
    positive = (least >= 0) & (row[-1] > 0)
    if not positive.all():
        # With no constant, positive slopes will do if some constraint excludes the origin.
        constants = pattern.columns == len(pattern.signed)
        at_origin = region.entries[constants]
        equal = pattern.rows[constants, None] < pattern.equalities
        excluded = ((at_origin > 0) | (equal & (at_origin < 0))).any(axis=0)
        positive |= (least > 0) & (row[-1] == 0) & excluded
    if any(pattern.signed):
        positive &= ~row[:-1][np.array(pattern.signed)].any(axis=0)
    return positive
