"""The error and the warning that input can raise, and the wording that their messages share."""

import difflib
import importlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from types import ModuleType


class SweepError(ValueError):
    """Bad input. The message says where, what is wrong and, where it can, what to try."""


class SweepWarning(UserWarning):
    """Input that is legal, but probably not what was meant."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` before the message of any `SweepError` raised inside."""
    try:
        yield
    except SweepError as error:
        raise SweepError(f"{place}: {error}") from None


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
