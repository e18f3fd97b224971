"""Coefficients that are written with α or parameters. In each cell they are ordinary numbers."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.model.formulas import LEVEL, Crisp, Formula, filled, symbols_in, value_of, written
from sweep.model.shapes import SHAPES, FuzzyNumber, Trapezoid, bracketed, crisp, show
from sweep.tolerances import RESIDUE


class Varying(FuzzyNumber):
    """Its cut at α is that of the number that it is at α, so its cuts need not be nested."""

    __slots__ = ()

    @abstractmethod
    def given(self, values: Mapping[str, float]) -> FuzzyNumber:
        """The ordinary number, for a value of each symbol."""

    def at(self, level: float) -> FuzzyNumber:
        try:
            return self.given({LEVEL: level})
        except SweepError as error:
            raise SweepError(f"at α = {level:g}, {error}") from None

    def cut(self, alpha: Floats) -> tuple[Floats, Floats]:
        return self._ends(alpha, alpha)

    def middle(self, alpha: Floats) -> Floats:
        """Of the core, as it stands at each level."""
        return np.mean(self._ends(alpha, np.ones(len(alpha))), axis=0)

    def _ends(self, alpha: Floats, heights: Floats) -> tuple[Floats, Floats]:
        cuts = [self.at(level).cut(heights[i : i + 1]) for i, level in enumerate(alpha.tolist())]
        lower, upper = np.concatenate(cuts, axis=1)
        return lower, upper


@dataclass(frozen=True, slots=True)
class Corners(Varying):
    """A trapezoid with formulas for corners. With four alike, it is one crisp formula."""

    corners: tuple[Crisp, ...]

    @property
    def is_crisp(self) -> bool:
        return len(set(self.corners)) == 1

    @property
    def symbols(self) -> frozenset[str]:
        return symbols_in(self.corners)

    def filled(self, values: Mapping[str, float]) -> FuzzyNumber:
        if self.symbols <= values.keys():
            return self.given(values)
        corners = tuple(filled(corner, values) for corner in self.corners)
        return Corners(corners) if symbols_in(corners) else Corners(corners).given({})

    def given(self, values: Mapping[str, float]) -> Trapezoid:
        corners = [float(value_of(corner, values)) for corner in self.corners]
        for i in range(3):  # two formulas that meet may cross by a rounding
            if 0 < corners[i] - corners[i + 1] <= RESIDUE * abs(corners[i]):
                corners[i + 1] = corners[i]
        return Trapezoid(*corners)

    def mapped(self, scale: float, shift: float = 0.0) -> FuzzyNumber:
        return trapezoid([scale * c + shift for c in self.corners[:: -1 if scale < 0 else 1]])

    def __str__(self) -> str:
        text = bracketed(self.corners, written)
        is_parameter = text != LEVEL and self.symbols == {text}
        return f"({text})" if self.is_crisp and not is_parameter else text


@dataclass(frozen=True, slots=True)
class Shaped(Varying):
    """One of SHAPES, with formulas among its values."""

    shape: str
    values: tuple[Crisp, ...]

    @property
    def symbols(self) -> frozenset[str]:
        return symbols_in(self.values)

    def filled(self, values: Mapping[str, float]) -> FuzzyNumber:
        return shaped(self.shape, [filled(value, values) for value in self.values])

    def given(self, values: Mapping[str, float]) -> FuzzyNumber:
        return SHAPES[self.shape]([float(value_of(value, values)) for value in self.values])

    def mapped(self, scale: float, shift: float = 0.0) -> FuzzyNumber:
        return Multiple(1.0, self).mapped(scale, shift)

    def __str__(self) -> str:
        items = list(map(written, self.values))
        if self.shape == "cuts":
            items = ["{}: [{}, {}]".format(*items[i : i + 3]) for i in range(0, len(items), 3)]
        return f"{self.shape}({', '.join(items)})"


@dataclass(frozen=True, slots=True)
class Multiple(Varying):
    """factor · number + shift. Where the factor is negative, the number's sides swap."""

    factor: Crisp
    number: FuzzyNumber
    shift: float = 0.0

    @property
    def symbols(self) -> frozenset[str]:
        return symbols_in([self.factor]) | self.number.symbols

    def filled(self, values: Mapping[str, float]) -> FuzzyNumber:
        number = times(self.number.filled(values), filled(self.factor, values))
        return number.mapped(1.0, self.shift) if self.shift else number

    def given(self, values: Mapping[str, float]) -> FuzzyNumber:
        number = self.number.given(values) if isinstance(self.number, Varying) else self.number
        return number.mapped(float(value_of(self.factor, values)), self.shift)

    def mapped(self, scale: float, shift: float = 0.0) -> FuzzyNumber:
        factor, shift = scale * self.factor, scale * self.shift + shift
        if factor == 0:
            return crisp(shift)
        return self.number if (factor, shift) == (1, 0) else Multiple(factor, self.number, shift)

    def tabulated(self, alpha: Sequence[float]) -> FuzzyNumber:
        return replace(self, number=self.number.tabulated(alpha))

    def __str__(self) -> str:
        shift = f" + {show(self.shift)}" if self.shift else ""
        return f"(({written(self.factor)}) * {self.number}{shift})"


def trapezoid(values: Sequence[Crisp]) -> Trapezoid | Corners:
    """From 1 to 4 values, as `Trapezoid.of`."""
    if not any(isinstance(value, Formula) for value in values):
        return Trapezoid.of(values)  # type: ignore[arg-type]
    places = Trapezoid.of(range(len(values))).corners
    return Corners(tuple(values[int(place)] for place in places))


def shaped(shape: str, values: Sequence[Crisp]) -> FuzzyNumber:
    if not any(isinstance(value, Formula) for value in values):
        return SHAPES[shape](values)  # type: ignore[arg-type]
    return Shaped(shape, tuple(values))


def plus(left: Trapezoid | Corners, right: Trapezoid | Corners) -> Trapezoid | Corners:
    if isinstance(left, Trapezoid) and isinstance(right, Trapezoid):
        return left.plus(right)
    return trapezoid([p + q for p, q in zip(left.corners, right.corners, strict=True)])


def crisp_value(number: FuzzyNumber) -> "Crisp | None":
    is_crisp = isinstance(number, Trapezoid | Corners) and number.is_crisp
    return number.corners[0] if is_crisp else None  # type: ignore[attr-defined]


def times(number: FuzzyNumber, factor: Crisp) -> FuzzyNumber:
    if not isinstance(factor, Formula):
        return number.mapped(factor)
    if (value := crisp_value(number)) is not None:
        return trapezoid([factor * value])
    if isinstance(number, Multiple) and not number.shift:
        return Multiple(factor * number.factor, number.number)
    return Multiple(factor, number)
