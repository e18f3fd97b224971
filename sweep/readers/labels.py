"""pandas objects among the arguments of `from_arrays`, aligned by their labels."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sweep.errors import SweepError, some


class Arrays(NamedTuple):
    numerator: Any
    denominator: Any
    matrix: Any
    rhs: Any
    relations: Any
    variables: Sequence[str] | None
    rows: Sequence[str] | None = None


def aligned(given: Arrays) -> Arrays:
    """With lists for pandas objects, in the order of `variables`, or else of the matrix."""
    for name, value in given._asdict().items():
        if isinstance(value, Mapping) and name != "variables":  # its keys would pass for values
            raise SweepError(f"{name} is a dict; to align it by label, pass it as a pandas object")
    pandas = sys.modules.get("pandas")  # whoever has such an object has imported it
    kinds = (pandas.Series, pandas.DataFrame) if pandas else ()
    framed = {name: value for name, value in given._asdict().items() if isinstance(value, kinds)}
    if not framed:
        return given
    down = {name: _labels(value.index, name) for name, value in framed.items()}
    across: dict[str, list] = {
        name: down.pop(name) for name in ("numerator", "denominator") if name in down
    }
    if "matrix" in framed:
        if framed["matrix"].ndim != 2:
            raise SweepError("matrix is a DataFrame, not a Series")
        across = {"matrix": _labels(framed["matrix"].columns, "matrix"), **across}
    down.pop("variables", None)
    names = None if given.variables is None else list(given.variables)
    columns, rows = _order(across, names), _order(down, None)
    changes: dict[str, Any] = {}
    for name, value in framed.items():
        items = value.to_numpy(object).tolist()
        if name in down:
            items = _arranged(items, down[name], rows, name)
        if name == "matrix":
            items = [_arranged(row, across[name], columns, name) for row in items]
        elif name in across:
            items = _arranged(items, across[name], columns, name)
        changes[name] = items
    return given._replace(**changes | {"variables": names or columns, "rows": rows})


def _labels(index: Any, what: str) -> list[str] | list[int]:
    """Places, if it has only the numbers 0, 1, 2, … that pandas gives by default."""
    if index.dtype.kind in "iu" and sorted(index) == list(range(len(index))):
        return index.tolist()
    labels = ["_".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in index]
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise SweepError(f"{what} has the label {some(twice)} more than once")
    return labels


def _is_constant(label: object) -> bool:
    return str(label).casefold() in ("constant", "const")


def _order(axes: dict[str, list], names: list[str] | None) -> list[str] | None:
    """Names that are none of the labels replace them, one by one."""
    for what, labels in axes.items():
        if labels and isinstance(labels[0], str):
            if names and not set(names).isdisjoint(labels):
                return names
            is_function = what in ("numerator", "denominator")
            return [label for label in labels if not (is_function and _is_constant(label))]
    return None


def _arranged(items: list, labels: list, order: list[str] | None, what: str) -> list:
    by_label = dict(zip(labels, items, strict=True))
    if order is None or (labels and isinstance(labels[0], int)):
        return [by_label[label] for label in sorted(labels)]
    missing, wanted = [label for label in order if label not in by_label], set(order)
    extra = [label for label in labels if label not in wanted]
    has_constant = what in ("numerator", "denominator") and [*map(_is_constant, extra)] == [True]
    if missing or (extra and not has_constant):
        faults = [f"lacks {some(missing)}"] * bool(missing) + [f"has {some(extra)}"] * bool(extra)
        raise SweepError(
            f"{what} {' and '.join(faults)}, unlike the other labels. pandas objects are aligned "
            "by label, and a constant's is `constant`; to go by position, use .to_numpy()"
        )
    return [by_label[label] for label in [*order, *extra]]
