"""Checks of single arguments, whether they come from Python, a study file or a flag."""

import math
import os
import sys
from collections.abc import Collection
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import joblib

from sweep.errors import SweepError, check_choice, shorten


def whole(value: object, what: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise SweepError(
            f"{what} must be a whole number in {least}…{most:,}, not {shorten(repr(value))}"
        )
    return int(value)


def real(value: Any, what: str, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number within the limits."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and abs(value) <= sys.float_info.max and least <= value <= most:
        return float(value) + 0.0
    span = f" in {least:g}…{most:g}" if most < math.inf else f", {least:g} or more"
    span = span if least > -math.inf else ""
    raise SweepError(f"{what} must be a finite number{span}, not {shorten(repr(value))}")


def level(value: object, what: str = "alpha") -> float:
    return real(value, what, 0, 1)


def flag(value: object, what: str) -> bool:
    if not isinstance(value, bool):
        raise SweepError(f"{what} must be true or false, not {shorten(repr(value))}")
    return value


def listed(value: object, what: str) -> tuple:
    """A lone string or number stands for a list of one."""
    if isinstance(value, str | Real):
        return (value,)
    if isinstance(value, dict) or not hasattr(value, "__iter__"):
        raise SweepError(f"{what} must be a list, not {shorten(repr(value))}")
    return tuple(value)


def texts(value: object, what: str) -> tuple[str, ...]:
    items = listed(value, what)
    for item in items:
        if not isinstance(item, str):
            raise SweepError(f"{what} must be a list of strings, but holds {shorten(repr(item))}")
    return items


def workers(value: int | None) -> int:
    """By default, one for each core that this process may use."""
    return joblib.cpu_count() if value in (None, -1) else whole(value, "workers", 1, 4096)


def path(value: object, what: str = "a path") -> Path:
    """A user's path, in which a leading ~ is the home folder."""
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or "\0" in text:
        raise SweepError(f"{what} must be the name of a file, not {shorten(repr(value))}")
    # Path.expanduser raises on a name such as ~draft.nc, which is no user's home.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def table(value: object, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise SweepError(f"expected a table of keys, not {shorten(repr(value))}")
    for key in value:
        check_choice("key", key, known)
    for key in required:
        if key not in value:
            raise SweepError(f"the key `{key}` is missing")
    return dict(value)
