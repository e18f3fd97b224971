"""Crisp worlds: each fuzzy coefficient of a sample comes out as one number."""

from collections.abc import Sequence

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.model.cuts import Draws
from sweep.model.designs import Design
from sweep.model.problem import Problem
from sweep.model.shapes import FuzzyNumber, Trapezoid, between, crisp
from sweep.model.varying import Varying

_OWN_STREAM = 2**64  # added to the seed, so that no study's perturbations have these numbers
_TABLE = np.linspace(0, 1, 1001).tolist()  # a user's function travels as its cuts at these levels


class Realiser:
    """For each fuzzy number, a uniform level and then a uniform value in that level's cut.

    Sample 0 takes the middle of each core. Sample k's choices depend on the seed and k alone.
    `numbers` are all of a problem's, and `fuzzy` marks those to draw.
    """

    def __init__(self, numbers: Sequence[FuzzyNumber], fuzzy: Sequence[bool], seed: int) -> None:
        self._fuzzy = np.flatnonzero(fuzzy)
        self._numbers = [numbers[index].tabulated(_TABLE) for index in self._fuzzy.tolist()]
        self._count, self._seed = len(numbers), seed + _OWN_STREAM
        # A number that is written with α is another number at each level.
        self.varies = any(isinstance(number, Varying) for number in numbers)

    def realise(self, draws: Draws, start: int, level: float) -> Draws:
        """`draws` are of the samples from `start` on. `level` matters only if it `varies`."""
        height, share = self._choices(start, draws.shift.shape[1])
        numbers = [number.at(level) for number in self._numbers]
        corners = [n.corners if isinstance(n, Trapezoid) else (0, 0, 0, 0) for n in numbers]
        a, b, c, d = np.array(corners, float).reshape(-1, 4).T[:, :, None]
        lower, upper = between(a, b, height), between(d, c, height)
        for index, number in enumerate(numbers):
            if not isinstance(number, Trapezoid):
                lower[index], upper[index] = number.cut(height[index])
        scale, shift, fuzzy = draws.scale.copy(), draws.shift.copy(), self._fuzzy
        shift[fuzzy] += between(scale[0, fuzzy] * lower, scale[-1, fuzzy] * upper, share)
        scale[:, fuzzy] = 0.0
        return Draws(scale, shift)

    def problem(self, problem: Problem, draws: Draws, sample: int) -> Problem:
        """One realised sample, whose `draws` these are, as a problem to write out."""
        if any(isinstance(number, Varying) for number in self._numbers):
            raise SweepError(
                "a fuzzy number that is written with α is realised at each level anew, so no one "
                "study file holds this sample"
            )
        scale, shift = (array[..., 0].tolist() for array in self.realise(draws, sample, 0.0))
        return problem.with_numbers(
            lambda i, own: own.mapped(scale[0][i], shift[i]) if scale[0][i] else crisp(shift[i])
        )

    def fingerprint(self) -> str:
        """Of the first few samples, without perturbation."""
        count = self._count
        shift = self.realise(Draws(np.ones((1, count, 4)), np.zeros((count, 4))), 0, 1.0).shift
        sums = np.cos(np.arange(count)) @ np.arcsinh(shift)
        return " ".join(f"{total:.11f}" for total in sums)

    def _choices(self, start: int, count: int) -> Floats:
        """(2, number, sample): the level, and how far along its cut."""
        design = Design("plain", self._seed, 2 * len(self._fuzzy), count)
        points = design.points(start, count).reshape(2, len(self._fuzzy), count)
        if start == 0:
            points[0, :, 0], points[1, :, 0] = 1.0, 0.5
        return points
