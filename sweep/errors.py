"""The error and the warning that input can raise, and the wording that their messages share."""

import difflib
import importlib
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType


class SweepError(ValueError):
    """Bad input. The message says where, what is wrong and, where it can, what to try."""


class SweepWarning(UserWarning):
    """Input that is legal, but probably not what was meant."""


_PLACES: ContextVar[tuple[object, ...]] = ContextVar("places", default=())


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` before the message of any `SweepError` raised, or warning given, inside."""
    outer = _PLACES.set((*_PLACES.get(), place))
    try:
        yield
    except SweepError as error:
        raise SweepError(f"{place}: {error}") from None
    finally:
        _PLACES.reset(outer)


def warn(message: str) -> None:
    """Give a `SweepWarning`, from the line of the user's code that led to it."""
    frame, depth, ours = sys._getframe(), 1, ("sweep.", "dataclasses")
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(ours):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(": ".join(map(str, [*_PLACES.get(), message])), SweepWarning, stacklevel=depth)


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few of a list of names, for a message."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shorten, names[:most])) + rest


def shorten(text: object, length: int = 60) -> str:
    """A user's text, cut to fit in a one-line message."""
    line = " ".join(str(text)[: 10 * length].split())
    return line if len(line) <= length else line[: length - 1] + "…"


def unknown(what: str, name: object, known: Collection[str]) -> SweepError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    name = shorten(name)
    folded = {option.casefold(): option for option in list(known)[:10_000]}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.4)
    message = f"unknown {what} {name!r}"
    if nearest:
        message += f"; did you mean {folded[nearest[0]]!r}?"
    if 0 < len(known) <= 12:
        message += f" (known: {', '.join(known)})"
    return SweepError(message)


def check_choice(what: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise unknown(what, name, known)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise SweepError(
            f"this needs the extra {extra!r}. In a clone of alphasweep, run: "
            f'pip install ".[{extra}]" (that is, alphasweep[{extra}])'
        ) from None
