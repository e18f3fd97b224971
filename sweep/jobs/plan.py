"""A study made ready to solve: its chunks, and the way from a chunk's samples to its arrays."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.backends import BACKENDS
from sweep.engine.solver import Solver
from sweep.errors import SweepError, check_choice
from sweep.methods.efficiency import dominate
from sweep.methods.extremes import Survey, survey
from sweep.methods.table import METHODS, Method
from sweep.model.cuts import Cutter, Draws
from sweep.model.samples import Samples
from sweep.model.study import Study
from sweep.status import OPTIMAL
from sweep.store.layout import Arrays, Layout, Ranked

# Numbers in a chunk: enough to hide Python's share, and few enough to stay in the CPU's cache.
_CHUNK_NUMBERS = 3_500_000

# glibc hands freed memory back to the system, to fault it in again for the next chunk, unless it
# has seen a block this large freed. The block is never touched, so it costs nothing.
np.empty(32_000_000, np.uint8)


class Solved(NamedTuple):
    arrays: Arrays
    lps: int
    by_highs: int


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


class Plan:
    """Chunks depend on the study and the back end alone, and each starts cold. That is why the
    number of workers, and any interruption, leave no trace in the numbers."""

    def __init__(
        self, study: Study, backend: str = "native", methods: dict[str, Method] | None = None
    ) -> None:
        check_choice("back end", backend, BACKENDS)
        self.study, self.backend, self.problem = study, backend, study.outline
        self.methods = choose_methods(study) if methods is None else methods
        self.samples = Samples(study)
        self.cutter = Cutter(self.problem, np.array(study.alpha), self.samples.source.bases)

        pattern, width = self.cutter.pattern, len(self.problem.variables) + 1
        numbers = len(pattern.rows) + 8 * width * len(self.problem.criteria)
        self.most_cells = min(max(_CHUNK_NUMBERS // numbers, 8), BACKENDS[backend].most_cells)
        self.layout = Layout(
            methods=tuple(study.methods),
            samples=study.samples,
            alpha=tuple(study.alpha),
            criteria=tuple(criterion.name for criterion in self.problem.criteria),
            variables=self.problem.variables,
            optional=("x",) * study.keep_x
            + ("efficient",) * study.efficiency
            + ("ranking",) * (self.problem.ranking == "auto"),
            chunk=min(max(self.most_cells // len(study.alpha), 1), study.samples),
        )

        # Inside, every ratio is maximised; a minimised one is negated, which swaps its two ends.
        criteria = self.problem.criteria
        self._sign = [
            1.0 if self.problem.ratios[c.ratio].sense == "max" else -1.0 for c in criteria
        ]
        place = {(c.ratio, c.end): index for index, c in enumerate(criteria)}
        self._inner = [
            index if sign > 0 else place.get((c.ratio, 1 - c.end), index)
            for index, (c, sign) in enumerate(zip(criteria, self._sign, strict=True))
        ]

    def as_written(self, values: Floats) -> Floats:
        """Criteria (criterion, …) in the user's signs and order. It is its own inverse."""
        if min(self._sign) > 0:
            return values
        return np.stack([s * values[i] + 0.0 for s, i in zip(self._sign, self._inner, strict=True)])

    def survey(self, draws: Draws, levels: Ints, solver: Solver) -> Survey:
        with np.errstate(all="ignore"):
            return survey(self.problem, self.cutter.pattern, self.cutter.cut(draws, levels), solver)

    def survey_first(self) -> Survey:
        """Sample 0 at the first level."""
        return self.survey(self.samples.draws(0, 1), np.arange(1), Solver(self.backend))

    def solve_chunk(self, chunk: int, wanted: Flags | None = None) -> Solved:
        """`wanted` (method, sample, level) leaves the other cells NOT_RUN."""
        samples = self.layout.samples_of(chunk)
        return self.solve(self.samples.draws(samples.start, len(samples)), wanted)

    def solve(self, draws: Draws, wanted: Flags | None = None) -> Solved:
        count, solver = draws.shift.shape[1], Solver(self.backend)
        if wanted is None and len(self.study.alpha) <= self.most_cells:
            everything = np.arange(len(self.study.alpha))
            return Solved(
                self._solve(draws, everything, self.study.methods, solver),
                solver.lps,
                solver.by_highs,
            )
        arrays = self.layout.blank(count)
        if wanted is None:
            wanted = np.ones(arrays["status"].shape, bool)
        for methods, samples, levels in _boxes(wanted, self.most_cells):
            some = Draws(draws.scale.take(samples, axis=2), draws.shift.take(samples, axis=1))
            box = self._solve(some, levels, [self.study.methods[m] for m in methods], solver)
            self.layout.paste(arrays, box, methods, samples, levels)
        return Solved(arrays, solver.lps, solver.by_highs)

    def _solve(self, draws: Draws, levels: Ints, names: Sequence[str], solver: Solver) -> Arrays:
        found = self.survey(draws, levels, solver)
        sound = found.status == OPTIMAL
        whole = bool(sound.all())
        arrays = self.layout.blank(draws.shift.shape[1], len(names), len(levels), fill=not whole)
        place = slice(None) if whole else np.flatnonzero(sound)

        def put(target: np.ndarray, values: np.ndarray) -> None:
            """From (…, cell) to (sample, level, …)."""
            columns = target.reshape(len(sound), -1)
            for index, row in enumerate(values.reshape(columns.shape[1], -1)):
                columns[place, index] = row

        arrays["status"].reshape(len(names), -1)[:] = found.status
        arrays["beta"][:] = np.nan
        if "ranking" in arrays:
            arrays["ranking"].reshape(-1)[:] = np.where(found.by_upper, Ranked.UPPER, Ranked.BOTH)
        if not sound.any():
            return arrays
        cells = found.cells if whole else found.cells.take(np.flatnonzero(sound))
        put(arrays["best"], self.as_written(cells.best))
        put(arrays["worst"], self.as_written(cells.worst))
        with np.errstate(all="ignore"):
            for index, name in enumerate(names):
                status, z, beta = self.methods[name].solve(cells)
                missing = status != OPTIMAL
                z = z / (np.where(missing, np.nan, z[-1]) if missing.any() else z[-1])
                values = cells.values(z)
                put(arrays["status"][index], status)
                put(arrays["epsilon"][index], cells.epsilon(values))
                put(arrays["value"][index], self.as_written(values))
                if "x" in arrays:
                    put(arrays["x"][index], z[:-1])
                if "efficient" in arrays:
                    put(arrays["efficient"][index], dominate(cells, z, ~missing)[0])
                if beta is not None:
                    put(arrays["beta"], np.where(missing, np.nan, beta))
        return arrays


def _boxes(wanted: Flags, most_levels: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Cover the wanted cells exactly, with few boxes of methods × samples × levels."""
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
