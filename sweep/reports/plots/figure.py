"""From panels to a figure: one panel for each group, with a title, a legend and a caption."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypedDict

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from sweep.errors import SweepError, check_choice, shorten
from sweep.reports.names import MARK, RECONSTRUCTED
from sweep.reports.plots.canvas import WIDTHS, Size, inches, new_figure
from sweep.reports.plots.style import GREY, literal
from sweep.reports.selection import describe, groups

Entries = list[tuple[Artist, str]]  # of a legend

MOST_PANELS = 24
_WIDTH = 5.6  # inches, of a figure of one panel
_NARROW = 4.5  # inches; type is smaller below it
_GAP, _PAD = 1.2, 0.5  # a legend's spacing, in ems


class Layout(TypedDict, total=False):
    """The keywords that every plot takes."""

    size: Size | None
    title: str | bool | None
    caption: str | bool | None


class Notes(NamedTuple):
    """The words of a panel, as plain text. Only the entries and remarks differ between groups."""

    x: str
    y: str
    title: str
    entries: Entries
    methods: Sequence[str]  # that it names anywhere, so that the legend can explain their marks
    caption: str = ""
    remarks: Sequence[str] = ()
    grid: str = "y"


class Panel(NamedTuple):
    label: str
    draw: Callable[[Axes], Notes]


def facets(
    ds: xr.Dataset, dims: Sequence[str], draw: Callable[[xr.Dataset, Axes], Notes]
) -> list[Panel]:
    def panel(label: str, part: xr.Dataset) -> Panel:
        return Panel(label, lambda ax: draw(part, ax))

    return [panel(describe(place), part) for place, part in groups(ds, dims)]


def compose(
    ds: xr.Dataset,
    panels: Sequence[Panel],
    ax: Axes | None,
    layout: Layout,
    height: float | None = None,
    across: int = 1,
) -> Axes:
    """Draws the panels, and returns the first. `height` is a panel's in inches, if it is fixed.

    With `across`, so many panels in turn show other measures of one group, and share a row.
    """
    _check(panels, ax, layout)
    name = shorten(ds.attrs.get("title", "result"), 48)
    if ax is not None:
        room = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        notes = _draw(panels, [ax], 1)
        _head(ax, name, panels, notes, layout, 72 * room)
        if caption := _wrapped(_caption(panels, notes, layout), 72 * room, "small"):
            place = {"xycoords": ("axes fraction", ax.xaxis.label), "textcoords": "offset points"}
            ax.annotate(caption, (0, 0), (0, -6), va="top", size="small", color=GREY, **place)  # type: ignore[arg-type]
        return ax

    size = layout.get("size")
    width, fixed = inches((WIDTHS["page"] if panels[1:] else _WIDTH) if size is None else size)
    columns = min(len(panels), max(int(width / 1.7), 1), 2 if len(panels) == 4 else 3)
    if across > 1:
        columns = across if width >= _NARROW else 1
    rows = math.ceil(len(panels) / columns)
    body = rows * (height or 0.62 * width / columns + (0.45 if panels[1:] else 0.15))
    points = mpl.rcParams["font.size"] * (0.8 if width / columns < _NARROW else 0.9)
    with new_figure(width, body) as figure, mpl.rc_context({"font.size": points}):
        top, axes = _axes(figure, len(panels), rows, columns)
        notes = _draw(panels, axes, columns)
        for each in figure.axes:
            each.tick_params(labelsize=points, length=2.5, width=0.6)
        margin = axes[0].yaxis.get_tightbbox()
        room = 72 * (width - 0.2 - (margin.width / figure.dpi if margin else 0))
        words = _head(top, name, panels, notes, layout, room)
        if caption := _wrapped(_caption(panels, notes, layout), 72 * (width - 0.2), "small"):
            figure.supxlabel(caption, x=0.06 / width, ha="left", size="small", color=GREY)
            words += 1.1 * points * len(caption.splitlines())
        figure.set_size_inches(width, fixed or body + words / 72)
    return axes[0]


def _check(panels: Sequence[Panel], ax: Axes | None, layout: Layout) -> None:
    for key in layout:
        check_choice("argument", key, list(Layout.__annotations__))
    if ax is not None and layout.get("size") is not None:
        raise SweepError("`size` is for a new figure, so it cannot go with `ax`")
    if len(panels) > (MOST_PANELS if ax is None else 1):
        limit = f"a figure holds {MOST_PANELS}" if ax is None else "`ax` holds one"
        raise SweepError(
            f"this plot has {len(panels)} panels ({panels[0].label}; …), and {limit}; "
            "select fewer with `sel` or --set"
        )


def _axes(figure: Figure, count: int, rows: int, columns: int) -> tuple[Axes, list[Axes]]:
    """The Axes that carries the title and legend, and the panels."""
    if count == 1:
        return (only := figure.add_subplot()), [only]
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[1e-3] + [1] * rows)
    axes = [figure.add_subplot(grid[columns + index]) for index in range(count)]
    top = figure.add_subplot(grid[0, :])
    top.set_axis_off()
    return top, axes


def _draw(panels: Sequence[Panel], axes: Sequence[Axes], columns: int) -> list[Notes]:
    """On the same scales, so that panels can be compared."""
    notes = [panel.draw(ax) for panel, ax in zip(panels, axes, strict=True)]
    xs, limits = [x for ax in axes for x in ax.get_xlim()], [ax.get_ylim() for ax in axes]
    for index, (panel, ax, own) in enumerate(zip(panels, axes, notes, strict=True)):
        ax.set(xlabel=literal(own.x), ylabel=literal(own.y), axisbelow=True)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[:].set(linewidth=0.6, zorder=3.5)  # over the white edges of curves
        ax.grid(False)
        if own.grid:
            ax.grid(axis=own.grid, color="#E8E8E8", linewidth=0.5)  # type: ignore[arg-type]
        if panels[1:]:
            alike = zip(limits, notes, strict=True)
            ys = [y for pair, other in alike if other.y == own.y for y in pair]
            ax.set(xlim=(min(xs), max(xs)), ylim=(min(ys), max(ys)))
            room = 0.75 * 72 * ax.figure.bbox.width / ax.figure.dpi / columns
            ax.set_title(_wrapped(panel.label, room, "medium"), loc="left", fontsize="medium")
            if index % columns and own.y == notes[index - 1].y:
                ax.set_ylabel("")
                ax.tick_params(labelleft=False)
            if index + columns < len(axes):
                ax.set_xlabel("")
    return notes


def _head(
    ax: Axes,
    name: str,
    panels: Sequence[Panel],
    notes: Sequence[Notes],
    layout: Layout,
    room: float,
) -> float:
    """The legend above the plot, where it hides nothing, and the title above that. Returns their
    height in points."""
    entries = [entry for own in notes for entry in own.entries]
    if any(RECONSTRUCTED.intersection(own.methods) for own in notes):
        entries.append((Line2D([], [], linestyle="none"), f"{MARK} reconstructed"))
    height = _legend(ax, entries, room)
    usual = f"{name}: {notes[0].title}"
    if len(panels) == 1 and panels[0].label:
        usual += f", {panels[0].label}"
    size = 1.1 * mpl.rcParams["font.size"]
    if title := _wrapped(_chosen(layout.get("title"), usual), room, size):
        ax.set_title(title, loc="left", fontsize=size, pad=height + 6, y=1)
        height += 1.3 * size * len(title.splitlines())
    return height


def _caption(panels: Sequence[Panel], notes: Sequence[Notes], layout: Layout) -> str:
    sentences = [notes[0].caption]
    for panel, own in zip(panels, notes, strict=True):
        for remark in own.remarks:
            everywhere = all(remark in other.remarks for other in notes)
            sentences.append(
                remark if everywhere or not panel.label else f"At {panel.label}: {remark}"
            )
    return _chosen(layout.get("caption"), " ".join(list(dict.fromkeys(sentences))[:8]))


def _chosen(given: str | bool | None, usual: str) -> str:
    return usual if given is None or given is True else str(given or "")


def _legend(ax: Axes, entries: Entries, room: float) -> float:
    """In as few rows as fit. Returns its height in points."""
    handles: dict[str, Artist] = {}
    for handle, label in entries:
        handles.setdefault(label, handle)
    if not handles:
        return 0.0
    em, labels = 0.9 * mpl.rcParams["font.size"], [shorten(label, 48) for label in handles]
    dashed = any(isinstance(h, Line2D) and h.is_dashed() for h in handles.values())
    length = 2.8 if dashed else 1.2
    widths = [_width(label, em) + em * (length + _PAD + _GAP) for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        if sum(map(max, np.array_split(widths, columns))) - em * _GAP <= room:
            break
    box = ax.legend(
        list(handles.values()),
        ["-"] * len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=em,
        borderpad=0,
        borderaxespad=0,
        labelspacing=0.3,
        handlelength=length,
        handletextpad=_PAD,
        columnspacing=_GAP,
    )
    box.set_bbox_to_anchor((0, 1), offset_copy(ax.transAxes, ax.figure.figure, y=5, units="points"))
    for text, label in zip(box.get_texts(), labels, strict=True):  # or a leading _ would hide one
        text.set_text(literal(label))
        if label.startswith(MARK):
            text.set_color(GREY)
    for shown in box.legend_handles:
        if isinstance(shown, Line2D):
            shown.set_markersize(min(shown.get_markersize(), 8 if shown.get_marker() == "*" else 5))
    return 5 + 72 * box.get_window_extent().height / ax.figure.dpi


def _width(text: str, size: str | float) -> float:
    """In points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]


def _wrapped(text: str, room: float, size: str | float) -> str:
    """As lines of at most `room` points, that matplotlib will not read as mathematics."""
    lines = []
    for paragraph in text.strip().splitlines():
        lines.append("")
        for word in re.findall(r"\S+(?: = \S+)?", paragraph):
            if lines[-1] and _width(f"{lines[-1]} {word}", size) > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    return "\n".join(lines).replace("$", r"\$")
