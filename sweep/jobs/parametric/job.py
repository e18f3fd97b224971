"""The job: a chunk is a run of the grid's cells."""

import hashlib
import json
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
import xarray as xr

from sweep.arrays import Flags
from sweep.engine.starts import Starts
from sweep.errors import SweepError, shorten
from sweep.jobs.parametric.checks import check_names, check_problem, held_parameters
from sweep.jobs.parametric.compiled import LINEAR_ROWS, compiled
from sweep.jobs.parametric.declared import dense, held_value
from sweep.jobs.parametric.evaluation import Evaluation
from sweep.jobs.parametric.fingerprint import digest
from sweep.jobs.parametric.grid import Grid, blocks
from sweep.jobs.parametric.inputs import inputs
from sweep.jobs.parametric.plain import parameters_of
from sweep.runner.job import Job, Solved, once
from sweep.status import Status
from sweep.store.header import Header
from sweep.store.layout import Arrays, Field, Layout, flat_chunk

_Shapes = list[tuple[str, tuple[int, ...]]]


class Parametric(Job):
    """One that is to be `stored` takes digests of its question, by which a later run knows it."""

    name = "parametric"

    def __init__(
        self,
        problem: cp.Problem,
        values: Mapping[cp.Parameter, Any],
        duals: bool,
        backend: str,
        stored: bool,
    ) -> None:
        check_problem(problem)
        held = held_parameters(problem, values)
        # An infinite value is checked as a swept one is.
        values = {
            **values,
            **{p: held_value(p) for p in held if np.isinf(dense(held_value(p))).any()},
        }
        held = [parameter for parameter in held if parameter.id not in {p.id for p in values}]
        self.compiled, self.backend = compiled(problem, list(values), held, duals), backend
        self.grid = Grid(values)
        self._variables: _Shapes = [(v.name(), v.shape) for v in problem.variables()]
        self._duals: _Shapes = [
            (f"dual_{index}", row.shape if isinstance(row, LINEAR_ROWS) else (row.size,))
            for index, row in enumerate(problem.constraints if duals else [])
        ]
        outputs = self._variables + self._duals
        own = [word for name, shape in outputs for word in (name, *_axes(name, shape))]
        check_names(["objective", "status", *{*self.grid.sizes, *self.grid.coords}, *own])
        self._infinite, digests = self.grid.survey(digest=stored)
        self._question: dict[str, str] = {}
        if stored:
            self._take_digests(problem, dict(zip(values, digests, strict=True)))

    def _take_digests(self, problem: cp.Problem, swept: dict[cp.Parameter, str]) -> None:
        parameters = list(dict.fromkeys([*parameters_of(problem), *swept]))
        callbacks = [p for p in parameters if isinstance(p, cp.CallbackParam) and p not in swept]
        known = swept | self._rehearse(callbacks)
        digests = [known.get(p) or digest(dense(held_value(p))) for p in parameters]
        self._parameter_names = [parameter.name() for parameter in parameters]
        self._question = {"problem": digest(problem), "values": json.dumps(digests)}

    def _rehearse(self, callbacks: list[cp.CallbackParam]) -> dict[cp.Parameter, str]:
        """Work out every cell's input, so that no long run is refused half way. Returns a digest
        of each callback's values."""
        grid, formulas = self.grid, self.compiled.plain.formulas
        hashes = {callback: hashlib.sha256() for callback in callbacks}
        if self._infinite or any(f.parameter is not f.expression for f in formulas):
            sizes = [p.size for p in grid.parameters] + [f.expression.size for f in formulas]
            for cells in blocks(grid.count, sum(sizes)):
                evaluate = Evaluation(grid.parameters, grid.values(cells))
                inputs(self.compiled, grid, cells, self._infinite, evaluate)
                for callback, hashed in hashes.items():
                    hashed.update(np.ascontiguousarray(evaluate(callback), "<f8").data)
        return {callback: hashed.hexdigest()[:32] for callback, hashed in hashes.items()}

    @cached_property
    def layout(self) -> Layout:
        swept: dict[Any, int] = self.grid.sizes
        sizes, dims = dict(swept), tuple(swept)
        fields = {"objective": Field(dims), "status": Field(dims, "i1", flags=Status)}
        for name, shape in self._variables + self._duals:
            sizes |= _axes(name, shape)
            fields[name] = Field((*dims, *_axes(name, shape)))
        return Layout(sizes, fields, flat_chunk(swept, self.compiled.chunk_size(self.backend)))

    def frame(self) -> xr.Dataset:
        return xr.Dataset(
            coords=self.grid.coords, attrs={**self._question, "backend": self.backend}
        )

    @once
    def first_bases(self) -> Starts:
        first = inputs(self.compiled, self.grid, range(1), self._infinite)
        return self.compiled.first_bases(first, self.backend)

    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        cells = self.layout.run(chunk)
        values = inputs(self.compiled, self.grid, cells, self._infinite)
        found, by_highs = self.compiled.solve(values, self.backend, self.first_bases)
        arrays: Arrays = {"objective": found.value, "status": found.status}
        for table, group in ((found.x, self._variables), (found.duals, self._duals)):
            start = 0
            for name, shape in group:
                arrays[name] = table[start : (start := start + math.prod(shape))].T
        return Solved(arrays, len(cells), by_highs)

    def covering(self, stored: Header) -> "Parametric":
        """It cannot grow, so the stored question must be this one."""
        if stored.attrs.get("problem") != self._question["problem"]:
            raise SweepError(
                "it answers another problem: the objective, a constraint or a constant differs"
            )
        ours, theirs = self.layout.fields, stored.layout.fields
        if ours.keys() != theirs.keys():
            if self._duals and "dual_0" not in theirs:
                raise SweepError("it was solved without duals")
            if "dual_0" in theirs and "dual_0" not in ours:
                raise SweepError("it was solved with duals")
            raise SweepError(
                f"it holds {shorten(', '.join(theirs))}, not {shorten(', '.join(ours))} "
                "(a Variable without a name gets another each time that it is made)"
            )
        sizes = {dim: stored.layout.sizes[dim] for dim in theirs["status"].dims}
        if [*sizes.items()] != [*self.grid.sizes.items()]:
            raise SweepError(f"its values run along {sizes}, and these along {self.grid.sizes}")
        old, new = (json.loads(attrs["values"]) for attrs in (stored.attrs, self._question))
        if old != new:
            pairs = zip(self._parameter_names, old, new, strict=False)
            differing = [name for name, one, other in pairs if one != other]
            raise SweepError(f"it was solved for other values of {', '.join(differing)}")
        for name in {*self.grid.coords, *stored.frame.coords, *stored.layout.numbered}:
            if not self._has_labels(stored, name):
                raise SweepError(f"its labels of {name!r} differ")
        return self

    def _has_labels(self, stored: Header, name: Any) -> bool:
        ours, theirs = self.grid.coords.get(name), stored.frame.variables.get(name)
        if name in self.grid.sizes:  # where none stands for 0, 1, …
            labels = pd.RangeIndex(self.grid.sizes[name]) if ours is None else ours.to_index()
            return stored.labels(name).equals(labels)
        return ours is None or theirs is None or ours.equals(theirs)


def _axes(name: str, shape: tuple[int, ...]) -> dict[str, int]:
    return {f"{name}_dim_{axis}": size for axis, size in enumerate(shape)}
