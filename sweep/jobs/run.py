"""The sweep: each method, on each sample, at each level."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.backends import BACKENDS
from sweep.engine.solver import Solver
from sweep.engine.starts import Starts
from sweep.errors import SweepError, check_choice
from sweep.jobs.answers import answer, fields_of, plan_labels, row_labels, without_axes
from sweep.jobs.growth import covering
from sweep.jobs.prepared import Prepared
from sweep.jobs.quoted import score_quotes
from sweep.jobs.stored import (
    check_draws,
    fingerprint,
    parse_stored,
    same_draws,
    scenarios_of,
    study_of,
)
from sweep.methods.table import METHODS, Method
from sweep.model.cuts import Draws
from sweep.model.parameters import combinations
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.readers.study_text import study_text
from sweep.runner.job import Job, Solved, once
from sweep.runner.runner import execute
from sweep.store.header import Header, text_labels
from sweep.store.layout import Layout, flat_chunk
from sweep.store.loading import PathLike

# Numbers in a chunk: enough to hide Python's share, and few enough to stay in the CPU's cache.
_CHUNK_NUMBERS = 5_000_000
_WARM_CELLS = 350  # a chunk may be twice as large to let so many cells share its cold start

# glibc hands freed memory back to the system, to fault it in again for the next chunk, unless it
# has seen a block this large freed. The block is never touched, so it costs nothing.
np.empty(32_000_000, np.uint8)


def run(
    study: StudyLike,
    *,
    samples: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    backend: str = "native",
    output: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Sweep a study: a path, the name of an installed one, or a `Study`.

    `parameters` gives other values, or lists of them, to some of the study's own.
    `workers` threads (default: one a core) share the work, or else the Dask cluster `scheduler`
    does: an address, a `distributed.Client` or a cluster object. Nothing is written unless
    `output`, ending in .nc or .zarr, is given. Then chunks are saved as they finish, and cells
    that are already there are kept; `overwrite` replaces them.
    """
    return execute(
        Sweep(read_study(study).with_samples(samples).given(parameters), backend),
        workers=workers,
        output=output,
        overwrite=overwrite,
        scheduler=scheduler,
        progress=progress,
    ).dataset


class Sweep(Job):
    """A chunk is some samples at some settings of the axes, with all their levels and methods."""

    name = "run"
    smaller = "set keep_x = false, or take fewer samples"

    def __init__(self, study: Study, backend: str = "native") -> None:
        check_choice("back end", backend, BACKENDS)
        self.study, self.backend, self.methods = study, backend, choose_methods(study)

    @once
    def prepared(self) -> Prepared:
        return Prepared(self.study)

    def solver(self) -> Solver:
        """Each chunk has its own, so that none depends on which came before it."""
        return Solver(self.backend, Starts(self.first_bases))

    @once
    def first_bases(self) -> Starts:
        """Those of sample 0 at the first level, if the LPs are large enough to gain from them."""
        prepared, solver = self.prepared, Solver(self.backend)
        pattern, cells = prepared.cutter.pattern, self.study.samples * len(self.study.alpha)
        rows, columns = pattern.height + 1, len(pattern.signed) + 1
        if cells > self.most_cells and solver.starts_matter(rows, columns, len(pattern.rows)):
            methods, draws = list(self.methods.values()), prepared.samples.draws(0, 1)
            answer(prepared, self.layout, methods, draws, np.arange(1), solver)
        return solver.starts

    @cached_property
    def most_cells(self) -> int:
        """In one batch, counting samples × levels."""
        pattern, criteria = self.prepared.cutter.pattern, self.study.outline.criteria
        numbers = len(pattern.rows) + 8 * (len(pattern.signed) + 1) * len(criteria)
        cells = _CHUNK_NUMBERS // numbers
        cells = max(cells, min(2 * cells, _WARM_CELLS), 8)
        return min(cells, BACKENDS[self.backend].most_cells)

    @cached_property
    def layout(self) -> Layout:
        study = self.study
        axes = {name: len(values) for name, values in study.axes.items()}
        sizes = {
            "method_name": len(study.methods),
            **axes,
            "sample": study.samples,
            "alpha": len(study.alpha),
            "criterion": len(study.outline.criteria),
        }
        if study.keep_x:
            sizes |= {dim: len(labels) for dim, labels in plan_labels(study).items()}
        sizes |= {dim: len(labels) for dim, labels in row_labels(study).items()}
        most = max(self.most_cells // len(study.alpha), 1)
        chunk = flat_chunk(axes, most // study.samples) | {"sample": min(most, study.samples)}
        return Layout(sizes, fields_of(study), chunk, numbered=("sample",))

    def frame(self) -> xr.Dataset:
        study = self.study
        coords = {
            "method_name": text_labels(study.methods),
            "alpha": ("alpha", np.array(study.alpha), {"long_name": "level of the cut"}),
            "criterion": text_labels([criterion.name for criterion in study.outline.criteria]),
            **plan_labels(study),
            **row_labels(study),
            **{name: np.array(values) for name, values in study.axes.items()},
        }
        attrs = {
            "title": study.name.encode(errors="replace").decode(),
            "study": study_text(study),
            "backend": self.backend,
            "samples_per_chunk": self.layout.chunk["sample"],
            "draws": fingerprint(study, self.prepared.samples),
        }
        if study.axes:
            attrs["axes"] = " ".join(study.axes)
        frame = score_quotes(study, self.backend, self.most_cells).merge(scenarios_of(study))
        return frame.assign_coords(coords).assign_attrs(attrs)

    def covering(self, stored: Header) -> "Sweep":
        theirs = study_of(stored.frame)
        study = covering(self.study, theirs)
        if stored.layout.sizes["sample"] > theirs.samples:
            raise SweepError("it has more samples than its study: it was joined with another")
        check_draws(theirs, stored.attrs)
        same = study == self.study and list(study.axes) == list(self.study.axes)
        return self if same else Sweep(study, self.backend)

    def draws(self, samples: range) -> Draws:
        return self.prepared.samples.draws(samples.start, len(samples))

    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        box, axes = self.layout.box(chunk), self.study.axes
        values = combinations({n: axes[n][box[n].start : box[n].stop] for n in axes})
        return self.solve_samples(box["sample"], wanted, values)

    def solve_samples(
        self,
        stretch: range,
        wanted: Flags | None = None,
        values: Mapping[str, Floats] | None = None,
    ) -> Solved:
        """At each setting in `values`, if the study has axes."""
        prepared, solver, methods = self.prepared, self.solver(), list(self.methods.values())
        if values:
            draws, settings = prepared.batch(stretch, values)
        else:
            draws, settings = self.draws(stretch), None
        layout, count = without_axes(self.layout), draws.shift.shape[1]
        if wanted is None and len(self.study.alpha) <= self.most_cells:
            levels = np.arange(len(self.study.alpha))
            arrays = answer(prepared, layout, methods, draws, levels, solver, settings)
            return Solved(arrays, solver.lps, solver.by_highs)

        arrays = layout.blank({"sample": count})
        shape = arrays["status"].shape
        wanted = np.ones(shape, bool) if wanted is None else wanted.reshape(shape)
        for chosen, samples, levels in _boxes(wanted, self.most_cells):
            own, some = [methods[m] for m in chosen], settings and settings.take(samples)
            box = answer(prepared, layout, own, draws.take(samples), levels, solver, some)
            for name, field in layout.fields.items():
                place = np.ix_(*[chosen]["method_name" not in field.dims :], samples, levels)
                arrays[name][place] = box[name]
        return Solved(arrays, solver.lps, solver.by_highs)

    def __getstate__(self) -> dict[str, Any]:
        """The study travels as text, which needs none of the user's modules."""
        draws = fingerprint(self.study, self.prepared.samples)
        values = self.study.scenarios.values if self.study.scenarios else None
        return super().__getstate__() | {"study": (study_text(self.study), values, draws)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, values, draws = state["study"]
        vars(self).update(state, study=parse_stored(text, scenarios=values))
        if not same_draws(draws, fingerprint(self.study, self.prepared.samples)):
            raise SweepError(
                "a worker draws other random samples than the driver; give both the same versions "
                "of NumPy and SciPy"
            )


def choose_methods(study: Study) -> dict[str, Method]:
    for name in study.methods:
        check_choice("method", name, METHODS)
        if METHODS[name].single_ratio and len(study.outline.ratios) > 1:
            others = ", ".join(key for key, method in METHODS.items() if not method.single_ratio)
            raise SweepError(
                f"the method {name!r} needs a single ratio, and the problem has "
                f"{len(study.outline.ratios)}; these take any number: {others}"
            )
        if METHODS[name].crisp_variables and study.outline.fuzzy_variables:
            raise SweepError(
                f"the method {name!r} ranks each coefficient to one number, and so chooses a crisp "
                "plan; it does not apply with fuzzy_variables = true"
            )
    return {name: METHODS[name] for name in study.methods}


def _boxes(wanted: Flags, most_levels: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Cover the wanted cells exactly, with few boxes of methods × samples × levels. No two share
    a sample's level."""
    by_sample = wanted.transpose(1, 2, 0)
    for samples in _alike(by_sample):
        for levels in _alike(by_sample[samples[0]]):
            methods = np.flatnonzero(by_sample[samples[0], levels[0]])
            for start in range(0, len(levels) if len(methods) else 0, most_levels):
                yield methods, samples, levels[start : start + most_levels]


def _alike(rows: Flags) -> list[Ints]:
    """The indices of equal rows, group by group."""
    group = np.unique(
        np.packbits(rows.reshape(len(rows), -1), axis=1), axis=0, return_inverse=True
    )[1]
    return [np.flatnonzero(group == index) for index in range(group.max() + 1)]
