"""Crisp numbers that depend on symbols, such as 10 + 4 (1 − α), in one canonical form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from sweep.errors import SweepError
from sweep.model import limits
from sweep.model.shapes import crisp, show
from sweep.tolerances import RESIDUE

LEVEL = "alpha"  # the symbol for a cell's level
LEVEL_SPELLINGS = (LEVEL, "α")

Crisp: TypeAlias = "float | Formula"
_Factors: TypeAlias = tuple["str | Formula", ...]  # a symbol multiplies, and a formula divides
_Product: TypeAlias = tuple[_Factors, float]


@dataclass(frozen=True)
class Formula:
    """A sum of multiples of products. Arithmetic gives a float wherever no symbol is left."""

    products: tuple[_Product, ...]

    @classmethod
    def symbol(cls, name: str) -> "Formula":
        return cls((((name,), 1.0),))

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """Each as often as it is written."""
        factors = (factor for factors, _ in self.products for factor in factors)
        return tuple(s for f in factors for s in ([f] if isinstance(f, str) else f.symbols))

    def value(self, given: Mapping[str, Any]) -> Any:
        """For a float or an array of each symbol. Terms that cancel leave an exact zero."""
        total, size = np.float64(0), np.float64(0)
        with np.errstate(all="ignore"):
            for factors, multiple in self.products:
                term = np.float64(multiple)
                for f in factors:
                    term = term * given[f] if isinstance(f, str) else term / f.value(given)
                total, size = total + term, np.maximum(size, abs(term))
        if not np.isfinite(total).all():
            raise SweepError(f"{self} has no finite value")
        return np.where(abs(total) < RESIDUE * size, 0.0, total)

    def filled(self, given: Mapping[str, float]) -> Crisp:
        """With values in the place of some symbols."""
        products: list[_Product] = []
        for factors, multiple in self.products:
            term: Crisp = multiple
            for f in factors:
                if isinstance(f, str):
                    term = term * given.get(f, Formula.symbol(f))
                elif (divisor := f.filled(given)) == 0:
                    raise SweepError(f"{self} has no finite value")
                else:
                    term = term * (1 / divisor) if isinstance(term, Formula) else term / divisor
            products += products_of(term)
        return _total(products)

    def __add__(self, other: Crisp) -> Crisp:
        return _total([*self.products, *products_of(other)])

    def __mul__(self, other: Crisp) -> Crisp:
        return _total((p + q, a * b) for p, a in self.products for q, b in products_of(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Crisp:
        return self * -1.0

    def __rtruediv__(self, other: float) -> Crisp:
        return _total([((self,), other)])

    def __str__(self) -> str:
        parts = []
        for factors, multiple in self.products:
            above = " * ".join(f for f in factors if isinstance(f, str))
            below = "".join(f" / ({f})" for f in factors if isinstance(f, Formula))
            size = "" if above and abs(multiple) == 1 else show(abs(multiple))
            parts.append(f"{'-' if multiple < 0 else '+'} {f'{size} {above}'.strip()}{below}")
        text = " ".join(parts)
        return text[2:] if text[0] == "+" else "-" + text[2:]


def products_of(value: Crisp) -> tuple[_Product, ...]:
    return value.products if isinstance(value, Formula) else (((), value),)


def _total(products: Iterable[_Product]) -> Crisp:
    sums: dict[_Factors, float] = {}
    for factors, multiple in products:
        factors = tuple(sorted(factors, key=str))
        sums[factors] = crisp(sums.get(factors, 0.0)).plus(crisp(multiple)).a
    order = sorted(filter(sums.get, sums), key=lambda factors: (len(factors), *map(str, factors)))
    if not any(order):
        return sums.get((), 0.0)
    formula = Formula(tuple((factors, sums[factors]) for factors in order))
    limits.check_limit(len(formula.symbols), limits.SYMBOLS, "symbols in one coefficient")
    return formula


def value_of(number: Crisp, given: Mapping[str, Any]) -> Any:
    return number.value(given) if isinstance(number, Formula) else number


def filled(number: Crisp, given: Mapping[str, float]) -> Crisp:
    return number.filled(given) if isinstance(number, Formula) else number


def symbols_in(numbers: Iterable[Crisp]) -> frozenset[str]:
    return frozenset(s for number in numbers if isinstance(number, Formula) for s in number.symbols)


def written(number: Crisp) -> str:
    return str(number) if isinstance(number, Formula) else show(number)
