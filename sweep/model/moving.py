"""The cuts of numbers that move along a study's axes, for many settings and levels at once."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats
from sweep.errors import SweepError, at
from sweep.model.formulas import LEVEL, Formula, products_of, value_of
from sweep.model.parameters import describe
from sweep.model.shapes import FuzzyNumber, Trapezoid, between
from sweep.model.varying import Corners, Multiple, Varying
from sweep.tolerances import RESIDUE

_Given = Mapping[str, Floats]  # for each symbol, an array that broadcasts to (setting, level)


class Moving:
    """`names` are those of the numbers, for messages."""

    def __init__(self, numbers: Sequence[FuzzyNumber], names: Sequence[str]) -> None:
        self._numbers, self._names = numbers, names
        plain = [isinstance(number, Trapezoid | Corners) for number in numbers]
        self._plain = np.flatnonzero(plain)
        self._others = [index for index, is_plain in enumerate(plain) if not is_plain]
        self._corners = _Corners([n for n in numbers if isinstance(n, Trapezoid | Corners)])
        self._symbols = {symbol for number in numbers for symbol in number.symbols}

    def __len__(self) -> int:
        return len(self._numbers)

    def ends(
        self, values: Mapping[str, Floats], levels: Floats, out: Floats, mean: bool = False
    ) -> None:
        """Fill `out` (3 ends, number, setting, level) with the cuts and the middles of the cores.

        `levels` broadcasts to (setting, level). With `mean`, each cut is averaged over all heights.
        """
        given = {name: values[name][:, None] for name in self._symbols - {LEVEL}} | {LEVEL: levels}
        heights = None if mean else levels
        try:
            with np.errstate(all="ignore"):
                if len(self._plain):
                    for end, found in zip(out, self._corners.ends(given, heights), strict=True):
                        end[self._plain] = found
                for index in self._others:
                    number = self._numbers[index]
                    out[0, index], out[1, index] = _cut(number, given, heights)
                    out[2, index] = sum(_cut(number, given, np.ones((1, 1)))) / 2
        except SweepError:
            self._find_fault(given)
            raise

    def _find_fault(self, given: _Given) -> None:
        """Raise the error of the first number that has one, with its place."""
        for name, number in zip(self._names, self._numbers, strict=True):
            if isinstance(number, Varying):
                for row in _rows(number, given)[0]:
                    with at(name):
                        if row.keys() == {LEVEL}:
                            number.at(row[LEVEL])
                        with at(f"at {describe(row)}"):
                            number.given(row)


class _Corners:
    """Trapezoids, as one matrix from the distinct products of symbols to all their corners."""

    def __init__(self, numbers: Sequence[Trapezoid | Corners]) -> None:
        self._crisp = all(number.is_crisp for number in numbers)
        corners = [number.corners[k] for k in range(1 if self._crisp else 4) for number in numbers]
        columns: dict[tuple, int] = {}
        entries = [
            (row, columns.setdefault(factors, len(columns)), multiple)
            for row, corner in enumerate(corners)
            for factors, multiple in products_of(corner)
        ]
        rows, places, multiples = np.array(entries, float).reshape(-1, 3).T
        shape = len(corners), len(columns)
        self._matrix = sp.csr_array((multiples, (rows.astype(int), places.astype(int))), shape)
        self._sizes = RESIDUE * abs(self._matrix)
        self._products = [Formula(((factors, 1.0),)) for factors in columns]

    def ends(self, given: _Given, heights: Floats | None) -> tuple[Floats, Floats, Floats]:
        products = np.stack(np.broadcast_arrays(*(p.value(given) for p in self._products)))
        shape, products = products.shape[1:] or (1, 1), products.reshape(len(products), -1)
        corners, residue = self._matrix @ products, self._sizes @ abs(products)
        corners[abs(corners) < residue] = 0.0
        if not np.isfinite(corners).all():
            raise SweepError("a coefficient must be finite, not NaN or infinity")
        if self._crisp:
            return (corners.reshape(-1, *shape),) * 3
        corners = corners.reshape(4, -1, *shape)
        for low, high in pairwise(corners):
            if (crossed := low > high).any():  # two formulas that meet may cross by a rounding
                if (low - high > RESIDUE * abs(low)).any():
                    raise SweepError("a fuzzy number is not in rising order")
                high[crossed] = low[crossed]
        (a, b, c, d), share = corners, 0.5 if heights is None else heights
        return between(a, b, share), between(d, c, share), (b + c) / 2


def _cut(number: FuzzyNumber, given: _Given, heights: Floats | None) -> Sequence[Floats]:
    """The lower and the upper end of one number."""
    if isinstance(number, Corners):
        return [end[0] for end in _Corners([number]).ends(given, heights)[:2]]
    if isinstance(number, Multiple):
        factor = value_of(number.factor, given)
        first, second = (factor * end + number.shift for end in _cut(number.number, given, heights))
        return np.minimum(first, second), np.maximum(first, second)
    if not isinstance(number, Varying):
        if heights is None:
            return np.reshape(number.mean_cut(), (2, 1, 1))  # type: ignore[return-value]
        return [end.reshape(heights.shape) for end in number.cut(heights.ravel())]
    rows, which = _rows(number, given)
    if heights is None:
        return np.transpose([number.given(row).mean_cut() for row in rows])[:, which]  # type: ignore[return-value]
    which, heights = np.broadcast_arrays(which, heights)
    ends, order = np.empty((2, which.size)), np.argsort(which, axis=None, kind="stable")
    for row, cells in zip(rows, order.reshape(len(rows), -1), strict=True):
        ends[:, cells] = number.given(row).cut(heights.flat[cells])
    return list(ends.reshape(2, *which.shape))


def _rows(number: Varying, given: _Given) -> tuple[list[dict[str, float]], np.ndarray]:
    """The values of a number's own symbols, and which of them each (setting, level) has."""
    names = sorted(number.symbols)
    arrays = np.stack(np.broadcast_arrays(*(given[name] for name in names)), axis=-1)
    rows = [dict(zip(names, row, strict=True)) for row in arrays.reshape(-1, len(names)).tolist()]
    return rows, np.arange(len(rows)).reshape(arrays.shape[:-1])
