"""What all plots share: a look for each method, safe text, and the frame."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sweep.errors import SweepError, check_choice, shorten

# Okabe and Ito's colours, then Paul Tol's. The markers tell methods apart in grey.
_OURS = {
    "borza": ("#0072B2", "o"),
    "mehra": ("#E69F00", "s"),
    "das": ("#009E73", "^"),
    "exact": ("#000000", "D"),
    "stanojevic": ("#CC79A7", "v"),
    "chakraborty": ("#D55E00", "P"),
    "guzel": ("#56B4E9", "<"),
    "toksari": ("#332288", ">"),
    "pal": ("#999933", "X"),
}
_SPARE_COLOURS = ("#882255", "#44AA99", "#AA4499", "#117733", "#CC6677", "#777777", "#663333")
_SPARE_MARKERS = "hp*dH"
PALETTE = [colour for colour, _ in _OURS.values()] + list(_SPARE_COLOURS)
GREY = "#555555"


def look(method: str) -> dict[str, Any]:
    """It depends on the name alone, so a method is the same in every plot."""
    code = zlib.crc32(method.encode())
    spare = _SPARE_COLOURS[code % len(_SPARE_COLOURS)], _SPARE_MARKERS[code % len(_SPARE_MARKERS)]
    colour, marker = _OURS.get(method, spare)
    return {"color": colour, "marker": marker}


def curve(method: str, index: int, count: int, points: int, **changes: Any) -> dict[str, Any]:
    """Later curves are thinner and mark other points, so that curves which coincide all show."""
    step = max(min(count, points // 2), points // 6, 1)
    return {
        **look(method),
        "linewidth": 1.1 + 1.9 * (count - 1 - index) / max(count - 1, 2),
        "markevery": slice(min(index * max(step // count, 1) % step, points - 1), None, step),
        "markersize": 6,
        "markeredgecolor": "white",
        "markeredgewidth": 0.5,
        **changes,
    }


def point(method: str, index: int, count: int) -> dict[str, Any]:
    """Hollow, and each smaller than the last, so that points which coincide all show."""
    size = 7 + min(5, 24 / count) * (count - 1 - index)
    hollow = {"markerfacecolor": "none", "markeredgewidth": 1.5, "linestyle": "none"}
    return {**look(method), **hollow, "markersize": size, "clip_on": False, "zorder": 4}


def literal(text: object) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return shorten(text, 48).replace("$", r"\$")


def canvas(ax: Axes | None, height: float = 4.2) -> Axes:
    return Figure(figsize=(7.2, height), layout="constrained").add_subplot() if ax is None else ax


def frame(ax: Axes, x: str, y: str, title: str = "") -> Axes:
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    return ax


def heading(ds: xr.Dataset, detail: str) -> str:
    return f"{literal(ds.attrs.get('title', 'result'))}: {detail}"


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Beside the plot, where it hides nothing."""
    handles, labels = [entry[0] for entry in entries], [literal(entry[1]) for entry in entries]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    box = ax.legend(handles, ["-"] * len(labels), frameon=False, fontsize="small", **place)
    for text, label in zip(box.get_texts(), labels, strict=True):  # or a leading _ would hide one
        text.set_text(label)
    for handle in box.legend_handles:
        if isinstance(handle, Line2D):
            handle.set_markersize(min(handle.get_markersize(), 8))


def remark(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.6, text, transform=ax.transAxes, ha="center", color=GREY, wrap=True)


def methods_of(ds: xr.Dataset) -> list[str]:
    return [str(name) for name in ds["method_name"].values]


def pick_method(ds: xr.Dataset, method: str | None) -> str:
    method = method or methods_of(ds)[0]
    check_choice("method", method, methods_of(ds))
    return method


def pick_sample(ds: xr.Dataset, sample: int) -> xr.Dataset:
    """One sample, in memory, with its levels rising."""
    if sample not in ds.indexes["sample"]:
        raise SweepError(
            f"the result has no sample {sample}; its last is {ds['sample'].values[-1]}"
        )
    return ds.sel(sample=sample).load().sortby("alpha")


def pick_level(ds: xr.Dataset, alpha: float | None) -> float:
    """By default the middle one."""
    levels = np.sort(ds["alpha"].values)
    if alpha is None:
        return float(levels[(len(levels) - 1) // 2])
    nearest = float(levels[np.argmin(np.abs(levels - alpha))])
    if not np.isclose(nearest, alpha):
        raise SweepError(f"the result has no level α = {alpha:g}; the nearest is {nearest:g}")
    return nearest
