"""Fuzzy numbers. A shape knows its cuts, its image under x ↦ scale·x + shift, and its notation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError, shorten
from sweep.tolerances import RESIDUE


class FuzzyNumber(ABC):
    __slots__ = ()

    @abstractmethod
    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        """The lower and upper ends at each level."""

    @abstractmethod
    def mapped(self, scale: float, shift: float = 0.0) -> "FuzzyNumber":
        """The number scale·self + shift. A negative scale swaps the sides."""

    def mean_cut(self) -> tuple[float, float]:
        """Each end, averaged over all levels. Their middle is Yager's index."""
        nodes, weights = np.polynomial.legendre.leggauss(200)
        lower, upper = self.cut((1 + nodes) / 2)
        return float(lower @ weights) / 2, float(upper @ weights) / 2

    @property
    def is_crisp(self) -> bool:
        return False

    @property
    def symbols(self) -> frozenset[str]:
        """The level and the parameters that it is written with."""
        return frozenset()

    def filled(self, values: Mapping[str, float]) -> "FuzzyNumber":
        """With values in the place of some of those."""
        return self

    def at(self, level: float) -> "FuzzyNumber":
        """The number that stands in a cell of this level: itself, unless it is written with α."""
        return self

    def tabulated(self, alpha: Sequence[float]) -> "FuzzyNumber":
        """A number that the notation can write, with the same cuts at these levels."""
        return self


def show(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _listed(values: Sequence[float]) -> str:
    return ", ".join(map(show, values))


def bracketed(corners: Sequence[Any], write: Callable[[Any], str] = show) -> str:
    """A trapezoid's notation, with as few values as will do."""
    a, b, c, d = corners
    if a == b == c == d:
        return write(a)
    if b != c and a == b and c == d:
        return f"[{write(a)}, {write(d)}]"
    return f"({', '.join(map(write, [a, b, d] if b == c else corners))})"


def between(start: Any, end: Any, share: Any) -> Floats:
    """Interpolation that is exact at both ends, on a flat side, and where it crosses zero."""
    near, far = (1 - share) * start, share * end
    value = np.where(start == end, start, near + far)
    return np.where(np.abs(value) < RESIDUE * np.abs(near), 0.0, value)


def _check_finite(*values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise SweepError("a coefficient must be finite, not NaN or infinity")


@dataclass(frozen=True, slots=True)
class Trapezoid(FuzzyNumber):
    """Support [a, d] and core [b, c]. Triangles, intervals and crisp numbers are special cases."""

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        if not -math.inf < self.a <= self.b <= self.c <= self.d < math.inf:
            _check_finite(*self.corners)
            raise SweepError(f"{self} is not in rising order")

    @classmethod
    def of(cls, values: Sequence[float]) -> "Trapezoid":
        """From a crisp number, an interval, a triangle or a trapezoid."""
        match [float(value) for value in values]:
            case [a]:
                return cls(a, a, a, a)
            case [a, d]:
                return cls(a, a, d, d)
            case [a, b, d]:
                return cls(a, b, b, d)
            case [a, b, c, d]:
                return cls(a, b, c, d)
        raise SweepError(f"a fuzzy number has 2, 3 or 4 values, not {len(values)}")

    @property
    def corners(self) -> tuple[float, float, float, float]:
        return self.a, self.b, self.c, self.d

    @property
    def is_crisp(self) -> bool:
        return self.a == self.d

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        return between(self.a, self.b, alpha), between(self.d, self.c, alpha)

    def mean_cut(self) -> tuple[float, float]:
        return (self.a + self.b) / 2, (self.c + self.d) / 2

    def mapped(self, scale: float, shift: float = 0.0) -> "Trapezoid":
        return Trapezoid(*sorted(scale * corner + shift for corner in self.corners))

    def plus(self, other: "Trapezoid") -> "Trapezoid":
        pairs = zip(self.corners, other.corners, strict=True)
        return Trapezoid(*sorted(0.0 if abs(p + q) < RESIDUE * abs(p) else p + q for p, q in pairs))

    def __str__(self) -> str:
        return bracketed(self.corners)


def crisp(value: float) -> Trapezoid:
    return Trapezoid(value, value, value, value)


@dataclass(frozen=True, slots=True)
class Power(FuzzyNumber):
    """An L-R number: at a share u of the way out from the core, the membership is 1 − u^p."""

    outline: Trapezoid
    left: float
    right: float

    def __post_init__(self) -> None:
        if not (0 < self.left < math.inf and 0 < self.right < math.inf):
            raise SweepError(f"the powers of {self} must be positive")

    @classmethod
    def of(cls, values: Sequence[float]) -> "Power":
        if len(values) not in (5, 6):
            raise SweepError("write lr(a, b, c, left power, right power), or with a, b, c, d")
        return cls(Trapezoid.of(values[:-2]), values[-2], values[-1])

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        a, b, c, d = self.outline.corners
        rest = 1 - alpha
        return between(b, a, rest ** (1 / self.left)), between(c, d, rest ** (1 / self.right))

    def mean_cut(self) -> tuple[float, float]:
        a, b, c, d = self.outline.corners
        return a + (b - a) / (1 + self.left), d + (c - d) / (1 + self.right)

    def mapped(self, scale: float, shift: float = 0.0) -> "Power":
        powers = (self.left, self.right) if scale >= 0 else (self.right, self.left)
        return Power(self.outline.mapped(scale, shift), *powers)

    def __str__(self) -> str:
        a, b, c, d = self.outline.corners
        return f"lr({_listed([a, b, *([] if b == c else [c]), d, self.left, self.right])})"


@dataclass(frozen=True, slots=True)
class Gaussian(FuzzyNumber):
    """Membership exp(−½((x − mean)/sigma)²). Levels below `cutoff` have the cut of `cutoff`."""

    mean: float
    sigma: float
    cutoff: float

    def __post_init__(self) -> None:
        _check_finite(self.mean, self.sigma)
        if self.sigma < 0 or not 0 < self.cutoff < 1:
            raise SweepError(f"{self} needs sigma ≥ 0 and a cut-off level strictly within 0…1")

    @classmethod
    def of(cls, values: Sequence[float]) -> "Gaussian":
        if len(values) != 3:
            raise SweepError("write gauss(mean, sigma, cut-off level): its support is infinite")
        return cls(*values)

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        reach = self.sigma * np.sqrt(-2 * np.log(np.maximum(alpha, self.cutoff)))
        return self.mean - reach, self.mean + reach

    def mean_cut(self) -> tuple[float, float]:
        reach = self.sigma * math.sqrt(math.pi / 2) * math.erf(math.sqrt(-math.log(self.cutoff)))
        return self.mean - reach, self.mean + reach

    def mapped(self, scale: float, shift: float = 0.0) -> "Gaussian":
        return Gaussian(scale * self.mean + shift, abs(scale) * self.sigma, self.cutoff)

    def __str__(self) -> str:
        return f"gauss({_listed([self.mean, self.sigma, self.cutoff])})"


@dataclass(frozen=True, slots=True)
class CutTable(FuzzyNumber):
    """Piecewise linear between the given cuts."""

    rows: tuple[tuple[float, float, float], ...]  # (level, lower, upper), from level 0 to level 1

    def __post_init__(self) -> None:
        _check_finite(*(value for row in self.rows for value in row))
        levels = [row[0] for row in self.rows]
        if levels[:1] != [0] or levels[-1] != 1 or any(p >= q for p, q in pairwise(levels)):
            raise SweepError("the levels of a table of cuts must rise from 0 to 1")
        for wide, narrow in pairwise(self.rows):
            if not wide[1] <= narrow[1] <= narrow[2] <= wide[2]:
                raise SweepError(
                    f"the cuts are not nested: [{_listed(narrow[1:])}] at α = {narrow[0]:g} must "
                    f"be an interval within [{_listed(wide[1:])}] at α = {wide[0]:g}"
                )

    @classmethod
    def of(cls, values: Sequence[float]) -> "CutTable":
        if len(values) % 3:
            raise SweepError("write cuts(0: [lower, upper], …, 1: [lower, upper])")
        return cls(tuple(sorted(zip(values[::3], values[1::3], values[2::3], strict=True))))

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        levels, lower, upper = np.array(self.rows).T
        i = np.clip(np.searchsorted(levels, alpha, side="right"), 1, len(levels) - 1)
        share = (alpha - levels[i - 1]) / (levels[i] - levels[i - 1])
        return between(lower[i - 1], lower[i], share), between(upper[i - 1], upper[i], share)

    def mean_cut(self) -> tuple[float, float]:
        levels, lower, upper = np.array(self.rows).T
        return float(np.trapezoid(lower, levels)), float(np.trapezoid(upper, levels))

    def mapped(self, scale: float, shift: float = 0.0) -> "CutTable":
        ends = [(level, scale * p + shift, scale * q + shift) for level, p, q in self.rows]
        return CutTable(tuple((level, min(p, q), max(p, q)) for level, p, q in ends))

    def __str__(self) -> str:
        return f"cuts({', '.join(f'{show(row[0])}: [{_listed(row[1:])}]' for row in self.rows)})"


@dataclass(frozen=True, slots=True)
class CutFunction(FuzzyNumber):
    """Any function from a level to an interval. A study keeps its table at the study's levels."""

    function: Callable[[float], Sequence[float]]
    scale: float = 1.0
    shift: float = 0.0

    def tabulated(self, alpha: Sequence[float]) -> CutTable:
        """Raises unless the cuts at these levels, 0 and 1 are nested."""
        rows = []
        for level in sorted({0.0, 1.0, *map(float, alpha)}):
            try:
                lower, upper = map(float, self.function(level))
            except (ArithmeticError, TypeError, ValueError) as error:
                raise SweepError(
                    f"the function gives no interval at α = {level:g}: {error}"
                ) from None
            if upper < lower <= upper + RESIDUE * abs(upper):  # two formulas that meet at the core
                upper = lower
            rows.append((level, lower, upper))
        return CutTable(tuple(rows)).mapped(self.scale, self.shift)

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        return self.tabulated(alpha.tolist()).cut(alpha)

    def mapped(self, scale: float, shift: float = 0.0) -> "CutFunction":
        return replace(self, scale=scale * self.scale, shift=scale * self.shift + shift)

    def __str__(self) -> str:
        text = f"<{getattr(self.function, '__name__', 'function').strip('<>')}>"
        text = text if self.scale == 1 else f"{show(self.scale)} {text}"
        return f"({text} + {show(self.shift)})" if self.shift else text


# How the notation names each shape, other than by brackets alone.
SHAPES: dict[str, Callable[[Sequence[float]], FuzzyNumber]] = {
    "gauss": Gaussian.of,
    "lr": Power.of,
    "cuts": CutTable.of,
}


def as_number(value: Any) -> FuzzyNumber:
    """From a float, a sequence of 2 to 4 floats, or a function from α to an interval."""
    if isinstance(value, FuzzyNumber):
        return value
    if callable(value):
        number = CutFunction(value)
        number.tabulated(np.linspace(0, 1, 101).tolist())
        return number
    values = [value] if isinstance(value, Real) else value
    if isinstance(values, list | tuple | np.ndarray) and all(isinstance(v, Real) for v in values):
        return Trapezoid.of(list(values))
    raise SweepError(f"{shorten(repr(value))} is not a number, crisp or fuzzy")


def cut_all(numbers: Sequence[FuzzyNumber], alpha: Floats) -> Floats:
    """The ends (2, number, level) of many numbers at once."""
    plain = [n.corners if isinstance(n, Trapezoid) else (0, 0, 0, 0) for n in numbers]
    a, b, c, d = np.array(plain, float).reshape(-1, 4).T[:, :, None]
    ends = np.stack([between(a, b, alpha), between(d, c, alpha)])
    for index, number in enumerate(numbers):
        if not isinstance(number, Trapezoid):
            ends[:, index] = number.cut(alpha)
    return ends
