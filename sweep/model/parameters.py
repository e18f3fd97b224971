"""Names for numbers. One with a list of values is an *axis*: a dimension of the result."""

import contextlib
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from sweep import validate
from sweep.arrays import Floats, Ints
from sweep.errors import SweepError, at, shorten, unknown
from sweep.model import limits
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.shapes import SHAPES, show
from sweep.model.spelling import is_not_finite, key, plain

Axes = dict[str, tuple[float, ...]]
Parameters = dict[str, float | tuple[float, ...]]

_DIMENSIONS = {
    *LEVEL_SPELLINGS,
    *("method_name", "sample", "criterion", "variable_name", "constraint", "end", "quote", "plan"),
}
# An axis stands beside these in a dataset or in its tables. A single value does not.
_IN_RESULTS = {
    *("status", "epsilon", "value", "x", "best", "worst", "beta", "efficient", "ranking"),
    *("method", "quoted", "quoted_alpha", "quoted_epsilon", "quoted_value", "quoted_feasible"),
    *("scenario", "scenario_value", "coefficient", "regret", "violation", "reconstructed"),
    *("broken", "training", "plan_status"),
}


_SENSE = re.compile(r"m(?:ax|in)(?:imi[sz]\w+|imum)?", re.IGNORECASE)


class Settings(NamedTuple):
    """Some places along the axes, and the place of each of some samples."""

    values: Mapping[str, Floats]  # for each axis, (setting,)
    of: Ints  # (sample,)

    def take(self, samples: Ints) -> "Settings":
        return self._replace(of=self.of[samples])


def is_name(value: object) -> TypeGuard[str]:
    """Whether a value could name a parameter."""
    if not isinstance(value, str) or not re.fullmatch(r"[^\W\d_]\w{0,63}", value):
        return False
    return plain(value) == value and not is_not_finite(value) and value not in SHAPES


def steps(start: float, stop: float, count: int) -> tuple[float, ...]:
    """Even steps, rounded once, so that the value written 0.15 is the float 0.15."""
    first, last = Fraction(repr(start)), Fraction(repr(stop))
    gaps = validate.whole(count, "count", 1, limits.LEVELS) - 1
    return tuple(float(first + (last - first) * i / max(gaps, 1)) for i in range(gaps + 1))


def read_parameters(given: object) -> Parameters:
    """Each value is a number, a list of them, or a table of `start`, `stop` and `count`."""
    if not isinstance(given := {} if given is None else given, Mapping):
        raise SweepError("parameters must be a table, such as { budget = [10, 20, 40] }")
    limits.check_limit(len(given), limits.PARAMETERS, "parameters")
    found, spellings = {}, dict[str, str]()
    for name, value in given.items():
        with at(f"the parameter {shorten(name)}"):
            found[name] = _value(value)
            _check_name(name, isinstance(found[name], tuple))
            if (other := spellings.setdefault(key(name), name)) != name:
                raise SweepError(f"it is another spelling of {other}")
    limits.check_limit(len(axes_of(found)), limits.AXES, "parameters with a list of values")
    limits.check_limit(count_settings(axes_of(found)), limits.SETTINGS, "combinations of values")
    return found


def _check_name(name: str, is_axis: bool) -> None:
    if name in _DIMENSIONS:
        hint = "; its levels are chosen under [sweep]" if name in LEVEL_SPELLINGS else ""
        raise SweepError(f"that is the name of a dimension of results, so choose another{hint}")
    if is_axis and name in _IN_RESULTS:
        raise SweepError("a result has a variable of that name, so choose another")
    if not is_name(name) or _SENSE.fullmatch(name):
        raise SweepError(
            "a name is a letter and then letters, digits or _, and no word of the notation"
        )


def _value(value: Any) -> float | tuple[float, ...]:
    if isinstance(value, Mapping):
        keys = ["start", "stop", "count"]
        table = validate.table(dict(value), keys, keys)
        start, stop = (validate.real(table[end], end) for end in keys[:2])
        value = steps(start, stop, table["count"])
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, Real | str) or not hasattr(value, "__iter__"):
        return validate.real(value, "its value")
    if isinstance(value, Collection):
        limits.check_limit(len(value), limits.LEVELS, "values")
    values = tuple(validate.real(item, "each value") for item in value)
    if not values:
        raise SweepError("its list is empty")
    if len(set(values)) < len(values):
        ordered = np.sort(values)
        raise SweepError(f"it lists {show(ordered[np.argmin(np.diff(ordered))])} twice")
    return values


def overridden(parameters: Parameters, given: Mapping[str, Any]) -> Parameters:
    """With other values for some. They may be text, as `--set` gives it: "20" or "10,20"."""
    changes = dict(given)
    for name, value in given.items():
        if not parameters:
            raise SweepError(f"{shorten(name)!r} cannot be set: the study has no [parameters]")
        if name not in parameters:
            raise unknown("parameter", name, parameters)
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                items = [float(item) for item in value.strip("[] ").split(",")]
                changes[name] = items if "," in value or "[" in value else items[0]
    return read_parameters(parameters | changes)


def axes_of(parameters: Parameters) -> Axes:
    return {name: values for name, values in parameters.items() if isinstance(values, tuple)}


def singles_of(parameters: Parameters) -> dict[str, float]:
    return {name: value for name, value in parameters.items() if not isinstance(value, tuple)}


def range_of(value: float | str, parameters: Parameters) -> tuple[float, float]:
    """The least and the greatest value of a number, or of the parameter that stands for it."""
    values = parameters[value] if isinstance(value, str) else value
    return (min(values), max(values)) if isinstance(values, tuple) else (values, values)


def check_known(name: str, parameters: Parameters) -> None:
    if name not in parameters:
        hint = unknown("parameter", name, parameters) if parameters else "there are no [parameters]"
        raise SweepError(f"{shorten(name)!r} must be a number, or the name of one; {hint}")


def count_settings(axes: Mapping[str, Sequence[float]]) -> int:
    return math.prod(map(len, axes.values()))


def combinations(axes: Mapping[str, Sequence[float]]) -> dict[str, Floats]:
    """For each axis, its value (setting,) in every combination, the last axis running fastest."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


def in_batches(axes: Axes, most: int) -> Iterator[dict[str, Floats]]:
    """The same, some at a time."""
    count, shape = count_settings(axes), [len(values) for values in axes.values()]
    for start in range(0, count, most):
        places = np.unravel_index(np.arange(start, min(start + most, count)), shape)
        yield {name: np.take(axes[name], i) for name, i in zip(axes, places, strict=True)}


def describe(values: Mapping[str, Any], short: bool = True) -> str:
    """Such as `price = 3, budget = [10, 20, 40]`."""

    def written(value: float | tuple[float, ...]) -> str:
        if not isinstance(value, tuple):
            return show(value)
        items = list(map(show, value))
        return f"[{', '.join([*items[:2], '…', items[-1]] if short and items[6:] else items)}]"

    return ", ".join(f"{name} = {written(value)}" for name, value in values.items())
