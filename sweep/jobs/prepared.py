"""A study made ready to solve: its samples, their cuts, and the way back to the user's signs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.solver import Solver
from sweep.methods.cells import Outer
from sweep.methods.extremes import Survey, rank, survey
from sweep.methods.region import Region
from sweep.model.cuts import Cutter, Draws
from sweep.model.parameters import Settings
from sweep.model.recipes import plan_at, point_of
from sweep.model.samples import Samples
from sweep.model.study import Study


class Prepared:
    """What every job on a study starts from. Threads may share one."""

    def __init__(self, study: Study) -> None:
        self.problem, self.samples = study.outline, Samples(study)
        self._study, self._alpha = study, np.array(study.alpha)
        self.cutter = self._cutter(self._alpha)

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

    def _cutter(self, alpha: Floats) -> Cutter:
        signs = self.samples.signs() if self.problem.fuzzy_variables else None
        cutter = Cutter(self.problem, alpha, self.samples.source.bases, signs)
        cutter.check(self._study.axes)
        return cutter

    @cached_property
    def _outer(self) -> Cutter:
        return self._cutter(np.array([0.0, 1.0]))

    def plan(self, z: Floats) -> Floats:
        """x (variable, cell) at z = (…, 1); for fuzzy variables, x (variable, 2 ends, cell)."""
        return plan_at(z, self.problem)

    def point(self, x: Floats) -> Floats:
        """The z of such a plan."""
        return point_of(x, self.problem)

    def as_written(self, values: Floats) -> Floats:
        """Criteria (criterion, …) in the user's signs and order. It is its own inverse."""
        if min(self._sign) > 0:
            return values
        return np.stack([s * values[i] + 0.0 for s, i in zip(self._sign, self._inner, strict=True)])

    def batch(self, samples: range, values: Mapping[str, Floats]) -> tuple[Draws, Settings]:
        """These samples at each of some settings of the axes, the sample running fastest."""
        draws = self.samples.draws(samples.start, len(samples), values)
        return draws, Settings(values, np.arange(draws.shift.shape[1]) // len(samples))

    def survey(
        self,
        draws: Draws,
        levels: Ints,
        solver: Solver,
        settings: Settings | None = None,
        only_best: bool = False,
    ) -> Survey:
        """Without `settings`, at the first value of any axis."""
        samples, solver.stretch = draws.shift.shape[1], len(levels)
        settings = settings or self._first_setting(samples)
        with np.errstate(all="ignore"):
            cuts = self.cutter.cut(draws, levels, settings)
            found = survey(self.problem, self.cutter.pattern, cuts, solver, only_best)
        if not self.problem.fuzzy_variables:
            return found
        outer = Outer(
            lambda: self._outer.cut(draws, np.arange(2), settings),
            np.repeat(np.arange(samples), len(levels)),
            np.tile(self._alpha[levels], samples),
        )
        return replace(found, cells=replace(found.cells, outer=outer))

    def _first_setting(self, samples: int) -> Settings:
        values = {name: np.array(values[:1]) for name, values in self._study.axes.items()}
        return Settings(values, np.zeros(samples, np.int64))

    def survey_first(self, backend: str = "native") -> Survey:
        """Sample 0 at the first level."""
        return self.survey(self.samples.draws(0, 1), np.arange(1), Solver(backend))

    def region_first(self) -> Region:
        """That cell's region alone, without the extremes."""
        cuts = self.cutter.cut(self.samples.draws(0, 1), np.arange(1), self._first_setting(1))
        return rank(self.cutter.pattern, cuts, Solver())[0]
