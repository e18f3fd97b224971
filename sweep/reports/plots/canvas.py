"""Where a new figure comes from, and how large it is."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from sweep import validate
from sweep.errors import SweepError, shorten

Size = str | float | Sequence[float]

WIDTHS = {"column": 3.5, "page": 7.2}  # inches
_INCHES = {"": 1.0, "in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_OFFSCREEN = ContextVar("offscreen", default=False)


class PrintableFigure(Figure):
    """It embeds TrueType fonts. Matplotlib's default is Type 3, which publishers refuse."""

    def savefig(self, *arguments: Any, **keys: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **keys)


@contextmanager
def offscreen() -> Iterator[None]:
    """Figures made inside are unknown to pyplot: they need no display, and need not be closed."""
    token = _OFFSCREEN.set(True)
    try:
        yield
    finally:
        _OFFSCREEN.reset(token)


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Pyplot's, so that a notebook or `plt.show()` shows it, unless drawing on it fails."""
    if _OFFSCREEN.get():
        yield PrintableFigure((width, height), layout="constrained")
        return
    from matplotlib import pyplot

    figure = pyplot.figure(
        figsize=(width, height), layout="constrained", FigureClass=PrintableFigure
    )
    try:
        yield figure
    except BaseException:
        pyplot.close(figure)
        raise


def inches(size: Size) -> tuple[float, float | None]:
    """The width, and the height if it is given."""
    numbers: Sequence[object]
    if not isinstance(size, str):
        numbers = validate.listed(size, "size")
    elif (text := size.lower().replace(" ", "")) in WIDTHS:
        numbers = [WIDTHS[text]]
    elif typed := re.fullmatch(rf"{_NUMBER}(?:[x×,]{_NUMBER})?(in|cm|mm|)", text):
        numbers = [float(number) * _INCHES[typed[3]] for number in typed.groups()[:2] if number]
    else:
        numbers = []
    if len(numbers) not in (1, 2):
        raise SweepError(
            "size must be column, page, a width, or a width and a height, such as 3.5x2.5 "
            f"(inches) or 89x60mm; not {shorten(repr(size))}"
        )
    width, *height = (validate.real(number, "a size in inches", 1.5, 40) for number in numbers)
    return width, height[0] if height else None
