"""A measure as a map over α and one other dimension."""

from collections.abc import Sequence
from functools import partial
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from sweep.arrays import Floats
from sweep.reports.moments import Group
from sweep.reports.names import marked, methods_of
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Notes, Panel
from sweep.reports.selection import describe

_MOST_TICKS = 8
_HOLE: dict = {"facecolor": "white", "edgecolor": "#AAAAAA", "hatch": "xxxx", "linewidth": 0}


def map_panels(
    tallied: Sequence[Group],
    values: Sequence[Floats],
    over: str,
    method: str | None,
    measure: str,
    caption: str = "",
) -> list[Panel]:
    """A panel for each method and each place along the other dimensions, on one colour scale.

    `values` has an array (method, level) for each group.
    """
    ds = tallied[0].ds
    order, methods = np.argsort(ds["alpha"].values), methods_of(ds)
    maps: dict[str, list[tuple[object, Floats]]] = {}
    for name in [method] if method else methods:
        for group, own in zip(tallied, values, strict=True):
            rest = describe({dim: label for dim, label in group.place.items() if dim != over})
            rows = maps.setdefault(", ".join(filter(None, [marked(name), rest])), [])
            rows.append((group.place[over], own[methods.index(name), order]))
    top = max(np.nanmax([0.0, *row]) for rows in maps.values() for _, row in rows)
    scale = Normalize(0, top or 1.0)
    words = Notes("level α", over, measure, [], [method] if method else methods, caption, grid="")
    drawn: list[Axes] = []

    def draw(rows: list[tuple[object, Floats]], ax: Axes) -> Notes:
        entries = _map(ax, ds["alpha"].values[order], rows, scale)
        drawn.append(ax)
        if len(drawn) == len(maps):
            bar = ax.figure.colorbar(ax.collections[-1], ax=drawn, label=measure, aspect=30)
            bar.ax.spines[:].set_visible(False)
        return words._replace(entries=entries)

    return [Panel(label, partial(draw, rows)) for label, rows in maps.items()]


def _map(ax: Axes, alpha: Floats, rows: list[tuple[object, Floats]], scale: Normalize) -> Entries:
    """Rows are equally high, so that 10, 100 and 1,000 can all be seen."""
    if all(isinstance(label, Real) for label, _ in rows):
        rows = sorted(rows, key=lambda row: float(row[0]))  # type: ignore[arg-type]
    values, across = np.array([row for _, row in rows]), style.edges(alpha)
    entries: Entries = []
    if np.isnan(values).any():
        ax.fill_between(across[[0, -1]], -0.5, len(rows) - 0.5, **_HOLE)
        entries.append((Patch(**_HOLE), "no optimum"))
    up = np.arange(len(rows) + 1) - 0.5
    # Lightness falls evenly in this colour map, so it reads in grey.
    ax.pcolormesh(across, up, values, norm=scale, cmap="YlGnBu", rasterized=values.size > 2000)
    ticks = np.arange(0, len(rows), -(-len(rows) // _MOST_TICKS))
    texts = [rows[i][0] for i in ticks]
    ax.set_yticks(
        ticks,
        [f"{t:.4g}" if isinstance(t, float) else style.literal(t, 20) for t in texts],
    )
    ax.set(xlim=(across[0], across[-1]), ylim=(up[0], up[-1]))
    if len(alpha) == 1:
        ax.set_xticks(alpha)
    return entries
