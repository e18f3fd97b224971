"""A sweep's variables, and the way to them from some samples, levels and methods."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from sweep.arrays import Ints
from sweep.engine.solver import Solver
from sweep.jobs.prepared import Prepared
from sweep.jobs.prices import prices, slacks
from sweep.methods.efficiency import dominate
from sweep.methods.table import Method
from sweep.model.cuts import Draws
from sweep.model.parameters import Settings
from sweep.model.study import Study
from sweep.status import OPTIMAL, Status
from sweep.store.header import text_labels
from sweep.store.layout import Arrays, Field, Layout


class Ranked(IntEnum):
    """The rule that the ranking `auto` used."""

    NOT_RUN = 0
    BOTH = 1
    UPPER = 2


_FEW_COLUMNS = 4  # so many copy faster one by one; more are copied at once, without the GIL

_CELL = ("sample", "alpha")
_ANSWER = ("method_name", *_CELL)
FIELDS = {
    "epsilon": Field(_ANSWER, "<f8", "largest shortfall from the best of a criterion"),
    "value": Field((*_ANSWER, "criterion"), "<f8", "criterion at the method's point"),
    "x": Field((*_ANSWER, "variable_name"), "<f8", "the method's point"),
    "best": Field((*_CELL, "criterion"), "<f8", "best value of the criterion on the region"),
    "worst": Field((*_CELL, "criterion"), "<f8", "worst value of the criterion on the region"),
    "beta": Field(_CELL, "<f8", "optimum of Borza and Rambely's LP (12)"),
    "efficient": Field(_ANSWER, "<f4", "1 if no point dominates the method's, else 0"),
    "slack": Field(
        (*_ANSWER, "constraint"), "<f8", "room that the method's point leaves in the row"
    ),
    "price": Field(
        (*_CELL, "constraint", "criterion"), "<f8", "rate of the best by the right side"
    ),
    "ranking": Field(_CELL, "i1", "ranking rule used", Ranked),
    "status": Field(_ANSWER, "i1", "what became of the cell", Status),
}


def fields_of(study: Study) -> dict[str, Field]:
    optional = {
        "x": study.keep_x,
        "efficient": study.efficiency,
        **dict.fromkeys(("slack", "price"), bool(row_labels(study))),
        "ranking": study.outline.ranking == "auto",
    }
    inserted = {"sample": (*study.axes, "sample"), "variable_name": tuple(plan_labels(study))}
    return {
        name: field._replace(dims=sum((inserted.get(dim, (dim,)) for dim in field.dims), ()))
        for name, field in FIELDS.items()
        if optional.get(name, True)
    }


def plan_labels(study: Study) -> dict[str, np.ndarray]:
    """The dimensions of one plan."""
    ends = {"end": text_labels(["lower", "upper"])} if study.outline.fuzzy_variables else {}
    return {"variable_name": text_labels(study.outline.variables), **ends}


def row_labels(study: Study) -> dict[str, np.ndarray]:
    """The dimension of slacks and prices, if the study asks for them and has rows."""
    names = [row.name for row in study.outline.constraints] if study.prices else []
    return {"constraint": text_labels(names)} if names else {}


def without_axes(layout: Layout) -> Layout:
    """An axis is any chunked dimension but the sample."""
    if not (axes := set(layout.chunk) - {"sample"}):
        return layout
    fields = {
        name: field._replace(dims=tuple(dim for dim in field.dims if dim not in axes))
        for name, field in layout.fields.items()
    }
    return Layout(layout.sizes, fields, {"sample": layout.chunk["sample"]})


def answer(
    prepared: Prepared,
    layout: Layout,
    methods: Sequence[Method],
    draws: Draws,
    levels: Ints,
    solver: Solver,
    settings: Settings | None = None,
) -> Arrays:
    """The layout's fields, for these methods, samples and levels alone. They lack its axes: each
    sample has its own setting of those."""
    found = prepared.survey(draws, levels, solver, settings)
    sound = found.status == OPTIMAL
    whole = bool(sound.all())
    sizes = {"method_name": len(methods), "sample": draws.shift.shape[1], "alpha": len(levels)}
    arrays = without_axes(layout).blank(sizes, fill=not whole)
    place = slice(None) if whole else np.flatnonzero(sound)

    def put(target: np.ndarray, values: np.ndarray) -> None:
        """From (…, cell) to (sample, level, …)."""
        columns = target.reshape(len(sound), -1)
        rows = values.reshape(columns.shape[1], -1)
        if len(rows) > _FEW_COLUMNS:
            columns[place] = rows.T
        else:
            for index, row in enumerate(rows):
                columns[place, index] = row

    arrays["status"].reshape(len(methods), -1)[:] = found.status
    arrays["beta"][:] = np.nan
    if "ranking" in arrays:
        arrays["ranking"].reshape(-1)[:] = np.where(found.by_upper, Ranked.UPPER, Ranked.BOTH)
    if not sound.any():
        return arrays
    cells = found.cells if whole else found.cells.take(np.flatnonzero(sound))
    put(arrays["best"], prepared.as_written(cells.best))
    put(arrays["worst"], prepared.as_written(cells.worst))
    with np.errstate(all="ignore"):
        if "price" in arrays:
            put(arrays["price"], prices(prepared, cells))
        for index, method in enumerate(methods):
            status, z, beta = method.solve(cells)
            missing = status != OPTIMAL
            z = z / (np.where(missing, np.nan, z[-1]) if missing.any() else z[-1])
            values = cells.values(z)
            put(arrays["status"][index], status)
            put(arrays["epsilon"][index], cells.epsilon(values))
            put(arrays["value"][index], prepared.as_written(values))
            if "x" in arrays:
                put(arrays["x"][index], prepared.plan(z))
            if "slack" in arrays:
                put(arrays["slack"][index], slacks(prepared, cells, z))
            if "efficient" in arrays:
                put(arrays["efficient"][index], dominate(cells, z, ~missing)[0])
            if beta is not None:
                put(arrays["beta"], np.where(missing, np.nan, beta))
    return arrays
