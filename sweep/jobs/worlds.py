"""The samples that a committed plan meets: as a sweep has them, or realised."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sweep.arrays import Ints
from sweep.engine.solver import Solver
from sweep.jobs.run import Sweep
from sweep.methods.extremes import Survey
from sweep.model.realisation import Realiser


class Batch(NamedTuple):
    """Levels to solve together. Realised samples are the same at all levels, so one serves."""

    solved: Ints
    served: Ints


class Worlds:
    """At one setting: a value of each of the sweep's axes."""

    def __init__(self, sweep: Sweep, place: Mapping[str, float], realiser: Realiser | None) -> None:
        self.sweep, self.realiser = sweep, realiser
        self.values = {name: np.array([value]) for name, value in place.items()}

    def batches(self, samples: int, levels: Ints) -> list[Batch]:
        """For so many samples at once."""
        if self.realiser and not self.realiser.varies:
            return [Batch(levels[:1], levels)] if len(levels) else []
        step = 1 if self.realiser else max(self.sweep.most_cells // samples, 1)
        parts = [levels[start : start + step] for start in range(0, len(levels), step)]
        return [Batch(part, part) for part in parts]

    def survey(self, samples: range, batch: Batch, solver: Solver) -> Survey:
        draws, settings = self.sweep.prepared.batch(samples, self.values)
        if self.realiser:
            level = self.sweep.study.alpha[batch.solved[0]]
            draws = self.realiser.realise(draws, samples.start, level)
        return self.sweep.prepared.survey(draws, batch.solved, solver, settings, only_best=True)
