"""The cells of a result that have no optimum: where they are, and why."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.reports.names import in_words, marked
from sweep.reports.selection import cell_dims
from sweep.reports.streams import blocks
from sweep.status import OPTIMAL, Status

_MEANINGS = {
    Status.NOT_RUN: "The run has not come to them, or they were masked afterwards.",
    Status.INFEASIBLE: "No plan satisfies the constraints, or none satisfies the method's own.",
    Status.UNBOUNDED: "A criterion improves without limit, or a range that the method needs is "
    "infinite.",
    Status.NOT_ATTAINED: "The best value is approached as the plan grows, and no plan reaches it.",
    Status.BAD_DENOMINATOR: "The denominator can be zero for a plan that meets the constraints.",
    Status.FAILED: "No answer could be certified, or a registered method broke a constraint.",
}


class Failure(NamedTuple):
    status: Status
    cells: int
    where: str
    why: str
    sample: int  # of the first such cell
    alpha: float


def has_optimum(ds: xr.Dataset) -> bool:
    return any((block["status"] == OPTIMAL).any() for block in blocks(ds, "status"))


def failures(ds: xr.Dataset) -> list[Failure]:
    compared = cell_dims(ds)[0]
    names, alpha = ds[compared].values, ds["alpha"].values
    counts = np.zeros((len(Status), len(names), len(alpha)), np.int64)
    first: dict[Status, tuple[int, float]] = {}
    for block in blocks(ds, "status"):
        for status in _MEANINGS:
            if (found := block["status"] == int(status)).any():
                counts[status] += found.sum(axis=1)
                sample, level = np.argwhere(found.any(axis=0))[0]
                first.setdefault(status, (int(block["sample"][sample]), float(alpha[level])))
    listed = []
    for status in sorted(first):
        own, levels = counts[status].any(axis=1), alpha[counts[status].any(axis=0)]
        who = (
            f"Every {compared.removesuffix('_name')}"
            if own.all()
            else in_words(marked(str(n)) for n in names[own])
        )
        where = f"{who}, at α = {levels[0]:g}."
        if len(levels) > 1:
            where = f"{who}, at {len(levels)} levels from α = {levels.min():g} to {levels.max():g}."
        cells = int(counts[status].sum())
        listed.append(Failure(status, cells, where, _MEANINGS[status], *first[status]))
    return listed
