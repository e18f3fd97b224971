"""A robustness result's variables: how given plans fare in some samples."""

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.jobs.answers import FIELDS as SWEEP_FIELDS
from sweep.jobs.plans import Plans
from sweep.jobs.prepared import Prepared
from sweep.jobs.prices import constraint_rows
from sweep.jobs.worlds import Batch
from sweep.methods.arithmetic import difference, dot
from sweep.methods.cells import Cells
from sweep.methods.extremes import Survey
from sweep.methods.rows import misses
from sweep.status import BAD_DENOMINATOR, OPTIMAL, Status
from sweep.store.layout import Arrays, Field
from sweep.tolerances import ACCURATE

_CELL = ("plan", "sample", "alpha")
FIELDS = {
    "regret": Field(_CELL, "<f8", "largest shortfall from the sample's best of a criterion"),
    "violation": Field(_CELL, "<f8", "greatest relative miss of one of the sample's rows"),
    "value": Field((*_CELL, "criterion"), "<f8", "criterion at the plan"),
    "best": SWEEP_FIELDS["best"],
    "broken": Field((*_CELL, "constraint"), "i1", "1 if the plan misses the row, else 0"),
    "status": Field(_CELL, "i1", "what became of the plan, or else of the sample", Status),
}


def score(prepared: Prepared, plans: Plans, found: Survey, batch: Batch, out: Arrays) -> None:
    """Fills in the batch's levels of all the fields."""
    cells, status, levels = found.cells, found.status, len(batch.served)
    samples, place = len(status) // len(batch.solved), slice(batch.served[0], batch.served[-1] + 1)
    if len(batch.solved) < levels:
        repeated = np.repeat(np.arange(samples), levels)
        cells, status = cells.take(repeated), status[repeated]
    first, last = constraint_rows(prepared)

    def put(target: np.ndarray, values: np.ndarray) -> None:
        """From (…, cell) to (sample, level, …)."""
        columns = np.atleast_3d(target)[:, place]
        for index, row in enumerate(values.reshape(-1, samples, levels)):
            columns[..., index] = row

    put(out["best"], prepared.as_written(np.where(status == OPTIMAL, cells.best, np.nan)))
    for index, (made, x) in enumerate(zip(plans.status[:, place], plans.x[:, place], strict=True)):
        point = prepared.point(np.moveaxis(x, 0, -1))
        z = np.tile(point, samples)
        missed = misses(cells.region, z)
        floor = np.where(made == OPTIMAL, _negative(cells, point[:-1].T), np.nan)
        violation = np.maximum(missed.max(axis=0, initial=0), np.tile(floor, samples))
        own = np.where(made == OPTIMAL, status.reshape(samples, levels), made).ravel()
        with np.errstate(all="ignore"):
            values, regret = _regret(cells, z, own, violation <= ACCURATE)
        scored = {"status": own, "violation": violation, "regret": regret}
        scored["value"] = prepared.as_written(values)
        if len(first):
            broken = missed > ACCURATE
            scored["broken"] = broken[first] | broken[last]
        for name, array in scored.items():
            put(out[name][index], array)


def _negative(cells: Cells, x: Floats) -> Flags:
    """For plans (level, variable): x ≥ 0 is a row too, and a quoted point may miss all of it."""
    return x[:, ~np.array(cells.region.pattern.signed)].min(axis=1, initial=0) < 0


def _regret(cells: Cells, z: Floats, status: Statuses, holds: Flags) -> tuple[Floats, Floats]:
    """The criteria, and the regret. Outside a sample's region its denominator need not be positive,
    and `status` is changed where it is not."""
    if not holds.all():
        for criterion in cells.criteria:
            if not criterion.is_upper:
                status[(dot(criterion.below, z) <= 0) & (status == OPTIMAL)] = BAD_DENOMINATOR
    values = cells.values(z)
    if (missing := status != OPTIMAL).any():
        values[:, missing] = np.nan
    regret = difference(cells.best, values).max(axis=0)
    regret[holds & (regret < 0)] = 0.0
    return values, regret
