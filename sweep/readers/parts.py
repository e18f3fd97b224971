"""The steps that all sources of a problem share."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sweep.errors import SweepError, at, shorten
from sweep.model.algebra import Bound, Bounds, Constraint
from sweep.model.names import Variables
from sweep.model.parameters import range_of
from sweep.model.shapes import FuzzyNumber, as_number
from sweep.readers.notation import Reader
from sweep.readers.scope import parameters_in_scope


def named_in_order(rows: Iterable[Constraint]) -> tuple[Constraint, ...]:
    """Rows without a name are c1, c2, … by their place."""
    rows = list(rows)
    taken = {row.name.casefold() for row in rows}
    for index, row in enumerate(rows):
        if not row.name:
            name = f"c{index + 1}"
            while name in taken:
                name += "_"
            rows[index] = Constraint(name, row.left, row.relation, row.right)
    return tuple(rows)


def read_bounds(
    given: Mapping[str, Any], variables: Variables, defaults: Bounds | None = None
) -> Bounds:
    bounds = list(defaults or [(0.0, math.inf)] * len(variables.names))
    variables.closed = True
    if not isinstance(given, Mapping):
        raise SweepError("bounds must be a table, such as { x1 = [0, 10] }")
    for name, pair in given.items():
        with at(f"bounds of {shorten(name)}"):
            try:
                lower, upper = (_bound(end) for end in pair)
            except (TypeError, ValueError, OverflowError):
                named = ", or a parameter's name" if parameters_in_scope() else ""
                raise SweepError(
                    f"write [lower, upper], with inf or -inf for none{named}"
                ) from None
            low, high = (range_of(end, parameters_in_scope())[0] for end in (lower, upper))
            if not (low <= high and low < math.inf and high > -math.inf):
                raise SweepError(f"no number lies in [{low:g}, {high:g}]")
            bounds[variables.column(name)] = lower, upper
    return tuple(bounds)


def _bound(end: Any) -> Bound:
    if isinstance(end, str) and end in parameters_in_scope():
        return end
    if isinstance(end, str | bool):
        raise TypeError
    return float(end) + 0.0


def read_element(value: Any, place: str, index: object = None) -> FuzzyNumber:
    """A coefficient given from Python, as numbers, a function or the notation."""
    try:
        return Reader(Variables([])).number(value) if isinstance(value, str) else as_number(value)
    except SweepError as error:
        raise SweepError(f"{place}{'' if index is None else [index]}: {error}") from None
