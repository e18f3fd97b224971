"""The steps that all sources of a problem share."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sweep.errors import SweepError, at, shorten
from sweep.model.algebra import Bounds, Constraint
from sweep.model.names import Variables
from sweep.model.shapes import FuzzyNumber, as_number
from sweep.readers.notation import Reader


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
                lower, upper = (float(end) + 0.0 for end in pair if not isinstance(end, str | bool))
            except (TypeError, ValueError, OverflowError):
                raise SweepError("write [lower, upper], with inf or -inf for none") from None
            if not (lower <= upper and lower < math.inf and upper > -math.inf):
                raise SweepError(f"no number lies in [{lower:g}, {upper:g}]")
            bounds[variables.column(name)] = lower, upper
    return tuple(bounds)


def read_element(value: Any, place: str, index: object = None) -> FuzzyNumber:
    """A coefficient given from Python, as numbers, a function or the notation."""
    try:
        return Reader(Variables([])).number(value) if isinstance(value, str) else as_number(value)
    except SweepError as error:
        raise SweepError(f"{place}{'' if index is None else [index]}: {error}") from None
