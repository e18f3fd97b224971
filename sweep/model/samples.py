"""The samples of a study."""

from sweep import validate
from sweep.model.cuts import Draws
from sweep.model.designs import Design
from sweep.model.families import Family, Generated
from sweep.model.perturbation import Perturbed
from sweep.model.problem import Problem
from sweep.model.study import Study


class Samples:
    def __init__(self, study: Study) -> None:
        self._count = study.samples
        self.source: Generated | Perturbed
        if isinstance(study.problem, Family):
            self.source = Generated(study.problem)
        else:
            self.source = Perturbed(study.problem, study.perturbations)
        self._scenarios = study.scenarios
        if self._scenarios is not None:
            self._replaced = self._scenarios.indices(study.outline)
        drawn = study.samples - self.source.first
        self._design = Design(study.sampler, study.seed, self.source.dimensions, drawn)

    def draws(self, start: int, count: int) -> Draws:
        plain = max(self.source.first - start, 0)
        points = self._design.points(start + plain - self.source.first, count - plain)
        draws = self.source.draws(points, plain)
        if self._scenarios is not None:
            self._scenarios.put(draws, self._replaced, start)
        return draws

    def problem(self, sample: int) -> Problem:
        sample = validate.whole(sample, "the sample", 0, self._count - 1)
        return self.source.problem_of(self.draws(sample, 1))
