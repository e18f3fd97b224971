"""What all plots share: a look for each method, and safe text.

Nothing is transparent, since EPS cannot be, and nothing is told by colour alone.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patheffects import withStroke

from sweep.errors import shorten
from sweep.reports.names import in_words

Look = dict[str, Any]  # arguments of `Axes.plot`

_SOLID, _DASHED, _DOTTED = "-", (0, (4, 2)), (0, (1, 1.4))
_DASH_DOT, _LONG, _SHORT = (0, (5, 1.5, 1, 1.5)), (0, (8, 2)), (0, (2.2, 1.6))
_TWO_DOTS = (0, (5, 1.3, 1, 1.3, 1, 1.3))

# Okabe and Ito's colours, then Paul Tol's.
_OURS = {
    "borza": ("#0072B2", "o", _SOLID),
    "mehra": ("#E69F00", "s", _DASHED),
    "das": ("#009E73", "^", _DASH_DOT),
    "exact": ("#000000", "D", _DOTTED),
    "stanojevic": ("#CC79A7", "v", _LONG),
    "chakraborty": ("#D55E00", "P", _SHORT),
    "guzel": ("#56B4E9", "<", _TWO_DOTS),
    "toksari": ("#332288", ">", _DASHED),
    "pal": ("#999933", "X", _LONG),
    "nayak": ("#882255", "p", _DASH_DOT),
    "yager": ("#777777", "d", _SHORT),
    "minimax": ("#BB0000", "h", _SOLID),
}
# The counts have no common factor, so a look repeats only after 280 methods.
_SPARE_COLOURS = ("#CC3311", "#44AA99", "#AA4499", "#117733", "#EE7733", "#6699CC", "#663333")
_SPARE_MARKERS = "o^sXDvp<"  # hollow, unlike ours
_SPARE_DASHES = (_LONG, _SHORT, _TWO_DOTS, _DASHED, _DASH_DOT)
_ALIKE = 0.01  # of the scale
GREY = "#555555"


def looks(methods: Sequence[str]) -> list[Look]:
    """Ours are always the same. Another's look follows from its name, unless a method beside it
    has taken that colour."""
    slots: dict[str, int] = {}
    for name in sorted(set(methods) - _OURS.keys()):
        slot, colours = zlib.crc32(name.encode(errors="replace")) % 7, len(_SPARE_COLOURS)
        while slot + len(slots) // colours * colours in slots.values():
            slot = (slot + 1) % colours
        slots[name] = slot + len(slots) // colours * colours
    return [_look(*_OURS[name]) if name in _OURS else _spare(slots[name]) for name in methods]


def nth_look(index: int) -> Look:
    """For things that are not methods."""
    return _look(*list(_OURS.values())[index]) if index < len(_OURS) else _spare(index)


def _look(colour: str, marker: str, dashes: object) -> Look:
    edge = {"markeredgecolor": "white", "markeredgewidth": 0.5}
    return {"color": colour, "marker": marker, "linestyle": dashes, **edge}


def _spare(slot: int) -> Look:
    colour = _SPARE_COLOURS[slot % len(_SPARE_COLOURS)]
    marker, dashes = (
        _SPARE_MARKERS[slot % len(_SPARE_MARKERS)],
        _SPARE_DASHES[slot % len(_SPARE_DASHES)],
    )
    hollow = {"markerfacecolor": "white", "markeredgecolor": colour, "markeredgewidth": 0.9}
    return {**_look(colour, marker, dashes), **hollow}


def curves(own: Sequence[Look], values: np.ndarray) -> list[Look]:
    """For values (curve, point). Curves that coincide all show: each marks other points, and is
    wider than those drawn over it. A value with no neighbour has no line, so it is marked too."""
    count, length = values.shape
    step = max(min(count, length // 2), length // 5, 1)
    pairs = np.triu(alike(values), 1) & np.nan_to_num(values).any(axis=1)
    covering, halo = pairs.sum(axis=1) ** 0.6, [withStroke(linewidth=2.2, foreground="white")]
    known = np.pad(np.isfinite(values), [(0, 0), (1, 1)])
    lone = ~(known[:, :-2] | known[:, 2:])
    marks = np.arange(length) % step == (np.arange(count) * max(step // count, 1) % step)[:, None]
    return [
        {
            **look,
            "linewidth": 1.3 + 1.5 * covering[i],
            "path_effects": halo if pairs[:, i].any() else [],
            "markevery": np.flatnonzero(marks[i] | lone[i]).tolist(),
            "markersize": 5 + covering[i] * (2.5 if step < count else 1),
            "clip_on": False,
            "zorder": 3,
        }
        for i, look in enumerate(own)
    ]


def alike(values: np.ndarray) -> np.ndarray:
    """Which of these curves (curve, point) the eye cannot tell from which."""
    scale = _ALIKE * np.abs(np.nan_to_num(values)).max()
    close = np.isclose(values[:, None], values, rtol=0, atol=scale, equal_nan=True)
    return close.all(axis=-1) & np.isfinite(values).any(axis=1)


def overlapping(names: Sequence[str], near: np.ndarray) -> list[str]:
    """A sentence for each set of names that are near one another."""
    sets: dict[int, list[str]] = {}
    for name, row in zip(names, near, strict=True):
        if row.any():
            sets.setdefault(int(row.argmax()), []).append(name)
    return [f"Drawn over one another: {in_words(each)}." for each in sets.values() if each[1:]]


def points(own: Sequence[Look], near: np.ndarray) -> list[Look]:
    """Hollow markers. Those that are near one another nest, so that all show."""
    hollow = {
        "markerfacecolor": "none",
        "markeredgewidth": 1.0,
        "linestyle": "none",
        "zorder": 4,
        "clip_on": False,
    }
    return [
        {**look, **hollow, "markeredgecolor": look["color"], "markersize": 5 + 5.5 * later}
        for look, later in zip(own, np.triu(near, 1).sum(axis=1), strict=True)
    ]


def star(index: int) -> Look:
    """For a quoted answer."""
    face = (GREY, "white", "#BBBBBB", *_SPARE_COLOURS)[index % (3 + len(_SPARE_COLOURS))]
    edge = {"color": GREY, "markerfacecolor": face, "markeredgewidth": 0.7, "clip_on": False}
    return {"marker": "*", "markersize": 9, "linestyle": "none", "zorder": 5, **edge}


def edges(centres: np.ndarray) -> np.ndarray:
    """Of cells around these rising centres."""
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.025])
    inner = centres[:-1] + half[: len(centres) - 1]
    return np.concatenate([centres[:1] - half[0], inner, centres[-1:] + half[-1]])


def tint(colour: str, strength: float) -> str:
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def literal(text: object, length: int = 48) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return shorten(text, length).replace("$", r"\$")


def remark(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.6, text, transform=ax.transAxes, ha="center", color=GREY, wrap=True)


def level_axis(ax: Axes, alpha: np.ndarray) -> None:
    """All the levels, rising, even where they have no numbers."""
    room = 0.02 * (alpha[-1] - alpha[0]) or 0.05
    ax.set_xlim(alpha[0] - room, alpha[-1] + room)
    if len(alpha) == 1:
        ax.set_xticks(alpha)
