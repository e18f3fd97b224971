"""A study made ready to solve: its samples, their cuts, and the way back to the user's signs."""

import numpy as np

from sweep.arrays import Floats, Ints
from sweep.engine.solver import Solver
from sweep.methods.extremes import Survey, rank, survey
from sweep.methods.region import Region
from sweep.model.cuts import Cutter, Draws
from sweep.model.samples import Samples
from sweep.model.study import Study


class Prepared:
    """What every job on a study starts from. Threads may share one."""

    def __init__(self, study: Study) -> None:
        self.problem, self.samples = study.outline, Samples(study)
        self.cutter = Cutter(self.problem, np.array(study.alpha), self.samples.source.bases)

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

    def survey_first(self, backend: str = "native") -> Survey:
        """Sample 0 at the first level."""
        return self.survey(self.samples.draws(0, 1), np.arange(1), Solver(backend))

    def region_first(self) -> Region:
        """That cell's region alone, without the extremes."""
        cuts = self.cutter.cut(self.samples.draws(0, 1), np.arange(1))
        return rank(self.cutter.pattern, cuts, Solver())[0]
