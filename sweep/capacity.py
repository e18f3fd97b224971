"""Refusing work that cannot fit, before it starts."""

import psutil

from sweep.errors import SweepError


def size_text(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.0f} PB"


def check_memory(needed: int, what: str, instead: str) -> None:
    free = psutil.virtual_memory().available
    if needed > free:
        raise SweepError(
            f"{what} would take {size_text(needed)} of memory, and {size_text(free)} is free. "
            + instead
        )
