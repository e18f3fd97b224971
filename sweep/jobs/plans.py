"""The plans that one could commit to: each method's, the minimax plan, and the quoted points."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.arrays import Floats, Ints, Statuses
from sweep.capacity import check_memory
from sweep.errors import SweepError
from sweep.jobs.answers import plan_labels
from sweep.jobs.worlds import Worlds
from sweep.methods.minimax import minimax
from sweep.model.study import Study
from sweep.status import NOT_RUN, OPTIMAL
from sweep.store.sources import check_dims

MINIMAX = "minimax"


class Plans(NamedTuple):
    status: Statuses  # (plan, level)
    x: Floats  # (plan, level, variable, and end if it is fuzzy); NaN where there is no plan


def plan_names(study: Study, training: int) -> list[str]:
    if training and MINIMAX in study.methods:
        raise SweepError(f"the name {MINIMAX!r} is taken here; register your method under another")
    return [*study.methods, *[MINIMAX] * bool(training), *quoted_points(study)]


def quoted_points(study: Study) -> dict[str, Floats]:
    """By label, with more words where that alone would not tell one plan from another."""
    quotes = [quote for quote in study.quoted if quote.x is not None]
    counts, points = Counter(quote.label for quote in quotes), dict[str, Floats]()
    for quote in quotes:
        name = quote.label + f" (α = {quote.alpha:g})" * (counts[quote.label] > 1)
        while name in points or name in study.methods or name == MINIMAX:
            name += " (quoted)"
        points[name] = np.array(quote.x)
    return points


def stored_plans(frame: xr.Dataset, study: Study) -> xr.Dataset:
    """A result's plans, with the variables in the study's order. It may be a reshaped copy."""
    labels = plan_labels(study)
    for name, own in (("plan_status", ()), ("x", labels)):
        if name not in frame:
            raise SweepError(f"it has lost its variable {name!r} since it was written")
        check_dims(frame[name].dims, ("plan", *study.axes, "alpha", *own))
    for dim, names in labels.items():
        if not set(names) <= set(frame[dim].values):
            raise SweepError(f"it was trimmed along {dim!r} after it was written")
    return frame[["plan_status", "x"]].sel(labels)


def make_plans(worlds: Worlds, training: int, stored: xr.Dataset | None) -> Plans:
    """Those of a stored result stay as they are, since its cells were scored with them."""
    study = worlds.sweep.study
    names, methods = plan_names(study, training), len(study.methods)
    status = np.zeros((len(names), len(study.alpha)), np.int8)
    x = np.full((*status.shape, *map(len, plan_labels(study).values())), np.nan)
    if stored is not None:
        kept = stored.reindex(plan=names, alpha=list(study.alpha))
        status[:] = kept["plan_status"].fillna(NOT_RUN).transpose("plan", "alpha")
        x[:] = kept["x"].transpose("plan", "alpha", *plan_labels(study))

    if (new := status[:methods] == NOT_RUN).any():
        first = worlds.sweep.solve_samples(range(1), values=worlds.values).arrays
        status[:methods][new], x[:methods][new] = first["status"][:, 0][new], first["x"][:, 0][new]
    if training:
        levels = np.flatnonzero(status[methods] == NOT_RUN)
        _fit(worlds, training, levels, Plans(status[methods], x[methods]))
    for name, point in quoted_points(study).items():
        own = names.index(name)
        if (x[own] != point)[status[own] == OPTIMAL].any():
            raise SweepError(f"its quoted point {name!r} is another")
        status[own], x[own] = OPTIMAL, point
    return Plans(status, x)


def _fit(worlds: Worlds, training: int, levels: Ints, out: Plans) -> None:
    """The minimax plan at these levels."""
    sweep, samples = worlds.sweep, range(training + 1)
    problem = sweep.study.outline
    numbers = 4 * len(problem.coefficients) + 16 * len(problem.variables) * len(problem.criteria)
    check_memory(8 * numbers * len(samples), f"{training:,} training samples", "Take fewer")
    for batch in worlds.batches(len(samples), levels):
        found = worlds.survey(samples, batch, sweep.solver())
        with np.errstate(all="ignore"):
            status, z, _ = minimax(found.cells, found.status.reshape(len(samples), -1))
            out.status[batch.served] = status
            x = sweep.prepared.plan(np.where(status == OPTIMAL, z / z[-1], np.nan))
            out.x[batch.served] = np.moveaxis(x, -1, 0)
