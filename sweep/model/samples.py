"""The samples of a study."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from sweep import validate
from sweep.arrays import Floats
from sweep.model.cuts import Draws
from sweep.model.designs import Design
from sweep.model.families import Family, Generated
from sweep.model.parameters import singles_of
from sweep.model.perturbation import Perturbed, steering
from sweep.model.problem import Problem
from sweep.model.study import Study


class Samples:
    """Sample k is one point of the unit cube, wherever it stands along the study's axes."""

    def __init__(self, study: Study) -> None:
        self._study, problem = study, study.problem
        if isinstance(problem, Family):
            names = {problem.spread}
        else:
            names = {*steering(study.outline, study.perturbations)}
        self._steering = [name for name in study.axes if name in names]
        self._source_at = lru_cache(maxsize=64)(self._make_source)
        self.source = self._source_at(*(max(study.axes[name]) for name in self._steering))
        self._scenarios = study.scenarios
        if self._scenarios is not None:
            self._replaced = self._scenarios.indices(study.outline)
        drawn = study.samples - self.source.first
        self._design = Design(study.sampler, study.seed, self.source.dimensions, drawn)

    def _make_source(self, *values: float) -> Generated | Perturbed:
        study = self._study
        given = singles_of(study.parameters) | dict(zip(self._steering, values, strict=True))
        if isinstance(study.problem, Family):
            return Generated(study.problem.filled(given))
        perturbations = [each.filled(given) for each in study.perturbations]
        return Perturbed(study.outline.filled(given), perturbations)

    def signs(self) -> Floats:
        """(number,): 1 or −1 for a number whose cuts have that sign in all cells, and else 0."""
        signs = self.source.signs
        if self._scenarios is not None:
            signs[self._replaced] = 0
        if not self._study.is_family:
            signs *= [not c.number.symbols for c in self._study.outline.coefficients]
        return signs

    def draws(self, start: int, count: int, settings: Mapping[str, Floats] | None = None) -> Draws:
        """These samples; or these at each of some `settings`, the sample running fastest."""
        plain = max(self.source.first - start, 0)
        points = self._design.points(start + plain - self.source.first, count - plain)

        def made(source: Generated | Perturbed) -> Draws:
            draws = source.draws(points, plain)
            if self._scenarios is not None:
                self._scenarios.put(draws, self._replaced, start)
            return draws

        if not settings:
            return made(self.source)
        table = np.stack(list(settings.values()), axis=1)
        own = table[:, [list(settings).index(name) for name in self._steering]]
        distinct, which = np.unique(own, axis=0, return_inverse=True)
        parts = [made(self._source_at(*values)) for values in distinct.tolist()]
        if len(which) == 1:
            return parts[0]
        scale, shift = (np.stack(arrays, axis=-2) for arrays in zip(*parts, strict=True))
        return Draws(*(a.take(which, axis=-2).reshape(*a.shape[:-2], -1) for a in (scale, shift)))

    def problem(self, sample: int) -> Problem:
        if self._study.axes:
            return Samples(self._study.single()).problem(sample)
        sample = validate.whole(sample, "the sample", 0, self._study.samples - 1)
        return self.source.problem_of(self.draws(sample, 1))
