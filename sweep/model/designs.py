"""Points of the unit cube. But for a Latin hypercube, point k depends on the seed and k alone."""

import threading
from functools import cached_property
from typing import Any

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError

SAMPLERS = ("plain", "sobol", "lhs")
_SOBOL_DIMENSIONS, _SOBOL_POINTS = 21_201, 2**30  # scipy's limits
_LHS_NUMBERS = 50_000_000  # the whole hypercube is held in memory


class Design:
    def __init__(self, sampler: str, seed: int, dimensions: int, count: int) -> None:
        if sampler == "sobol" and (dimensions > _SOBOL_DIMENSIONS or count > _SOBOL_POINTS):
            raise SweepError(
                f"Sobol sampling takes {_SOBOL_DIMENSIONS:,} numbers a sample at most "
                f"(this study has {dimensions:,}) and {_SOBOL_POINTS:,} samples; "
                'use sampler = "plain"'
            )
        if sampler == "lhs" and dimensions * count > _LHS_NUMBERS:
            raise SweepError(
                f"a Latin hypercube is held in memory whole, and {count:,} × {dimensions:,} "
                f'numbers are more than the limit of {_LHS_NUMBERS:,}; use sampler = "sobol"'
            )
        self._sampler, self._seed, self._dimensions, self._count = sampler, seed, dimensions, count
        self._thread, self._lock = threading.local(), threading.Lock()

    def points(self, start: int, count: int) -> Floats:
        """(dimension, point)."""
        if not (count and self._dimensions):
            return np.empty((self._dimensions, count))
        if self._sampler == "sobol":
            return self._sobol(start, count).T
        if self._sampler == "lhs":
            with self._lock:
                return self._hypercube[start : start + count].T
        stream = np.random.PCG64(self._seed).advance(start * self._dimensions)
        return np.random.Generator(stream).random((count, self._dimensions)).T

    def _sobol(self, start: int, count: int) -> Floats:
        """Skipping ahead takes linear time, so each thread goes on from where it stopped."""
        engine: Any = getattr(self._thread, "engine", None)
        if engine is None or engine.num_generated > start:
            engine = self._thread.engine = self._engine("Sobol")
        if start > engine.num_generated:
            engine.fast_forward(start - engine.num_generated)
        # scipy warns if the first draw is not of 2^m points; ours is one stretch of a longer one.
        first = engine.random(1)
        return np.concatenate([first, engine.random(count - 1)])

    @cached_property
    def _hypercube(self) -> Floats:
        return self._engine("LatinHypercube").random(self._count)

    def _engine(self, name: str) -> Any:
        from scipy.stats import qmc  # slow to import

        return getattr(qmc, name)(self._dimensions, rng=np.random.default_rng(self._seed))
