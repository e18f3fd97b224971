"""The sweep: each method, on each sample, at each level."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.arrays import Flags, Ints
from sweep.engine.backends import BACKENDS
from sweep.engine.solver import Solver
from sweep.errors import SweepError, check_choice
from sweep.jobs.answers import answer, fields_of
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
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.readers.study_text import study_text
from sweep.runner.job import Job, Solved, once
from sweep.runner.runner import execute
from sweep.store.header import Header, text_labels
from sweep.store.layout import Layout
from sweep.store.loading import PathLike

# Numbers in a chunk: enough to hide Python's share, and few enough to stay in the CPU's cache.
_CHUNK_NUMBERS = 3_500_000

# glibc hands freed memory back to the system, to fault it in again for the next chunk, unless it
# has seen a block this large freed. The block is never touched, so it costs nothing.
np.empty(32_000_000, np.uint8)


def run(
    study: StudyLike,
    *,
    samples: int | None = None,
    workers: int | None = None,
    backend: str = "native",
    output: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Sweep a study: a path, the name of an installed one, or a `Study`.

    `workers` threads (default: one a core) share the work, or else the Dask cluster `scheduler`
    does: an address, a `distributed.Client` or a cluster object. Nothing is written unless
    `output`, ending in .nc or .zarr, is given. Then chunks are saved as they finish, and cells
    that are already there are kept; `overwrite` replaces them.
    """
    return execute(
        Sweep(read_study(study).with_samples(samples), backend),
        workers=workers,
        output=output,
        overwrite=overwrite,
        scheduler=scheduler,
        progress=progress,
    ).dataset


class Sweep(Job):
    """A chunk is some samples, with all their levels and methods."""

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
        return Solver(self.backend)

    @cached_property
    def most_cells(self) -> int:
        """In one batch, counting samples × levels."""
        problem = self.study.outline
        numbers = len(self.prepared.cutter.pattern.rows)
        numbers += 8 * (len(problem.variables) + 1) * len(problem.criteria)
        return min(max(_CHUNK_NUMBERS // numbers, 8), BACKENDS[self.backend].most_cells)

    @cached_property
    def layout(self) -> Layout:
        study = self.study
        sizes = {
            "method_name": len(study.methods),
            "sample": study.samples,
            "alpha": len(study.alpha),
            "criterion": len(study.outline.criteria),
        }
        if study.keep_x:
            sizes["variable_name"] = len(study.outline.variables)
        samples = min(max(self.most_cells // len(study.alpha), 1), study.samples)
        return Layout(sizes, fields_of(study), {"sample": samples}, numbered=("sample",))

    def frame(self) -> xr.Dataset:
        study = self.study
        coords = {
            "method_name": text_labels(study.methods),
            "alpha": ("alpha", np.array(study.alpha), {"long_name": "level of the cut"}),
            "criterion": text_labels([criterion.name for criterion in study.outline.criteria]),
            "variable_name": text_labels(study.outline.variables),
        }
        attrs = {
            "title": study.name.encode(errors="replace").decode(),
            "study": study_text(study),
            "backend": self.backend,
            "samples_per_chunk": self.layout.chunk["sample"],
            "draws": fingerprint(study, self.prepared.samples),
        }
        frame = score_quotes(study, self.backend).merge(scenarios_of(study))
        return frame.assign_coords(coords).assign_attrs(attrs)

    def covering(self, stored: Header) -> "Sweep":
        theirs = study_of(stored.frame)
        study = covering(self.study, theirs)
        if stored.layout.sizes["sample"] > theirs.samples:
            raise SweepError("it has more samples than its study: it was joined with another")
        check_draws(theirs, stored.attrs)
        return self if study == self.study else Sweep(study, self.backend)

    def draws(self, samples: range) -> Draws:
        return self.prepared.samples.draws(samples.start, len(samples))

    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        return self.solve_samples(self.layout.box(chunk)["sample"], wanted)

    def solve_samples(self, stretch: range, wanted: Flags | None = None) -> Solved:
        draws, solver = self.draws(stretch), self.solver()
        prepared, layout, methods = self.prepared, self.layout, list(self.methods.values())
        if wanted is None and len(self.study.alpha) <= self.most_cells:
            levels = np.arange(len(self.study.alpha))
            arrays = answer(prepared, layout, methods, draws, levels, solver)
            return Solved(arrays, solver.lps, solver.by_highs)

        arrays = layout.blank({"sample": len(stretch)})
        if wanted is None:
            wanted = np.ones(arrays["status"].shape, bool)
        for chosen, samples, levels in _boxes(wanted, self.most_cells):
            some = Draws(draws.scale.take(samples, axis=2), draws.shift.take(samples, axis=1))
            box = answer(prepared, layout, [methods[m] for m in chosen], some, levels, solver)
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
