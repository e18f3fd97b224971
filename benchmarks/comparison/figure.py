"""The figure: black and white, and a page wide."""

from itertools import product

import matplotlib as mpl
import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.comparison.design import BASELINE, SPREADS, VARIABLES
from benchmarks.comparison.intervals import pooled
from sweep.reports.names import FOOTNOTE, marked
from sweep.reports.plots.canvas import WIDTHS, PrintableFigure

_MARKS = {"narrow": ("white", -0.14), "wide": ("black", 0.14)}  # a face, and a shift within a row


@mpl.rc_context({"font.size": 8, "axes.spines.top": False, "axes.spines.right": False})
def draw(scores):
    table = pooled(scores, ["variables", "family", "spread", "method"], ["relative"]) * 100
    table, families = table.sort_index(), scores["family"].unique()
    figure = PrintableFigure((WIDTHS["page"], 5.0), layout="constrained")
    axes = figure.subplots(len(VARIABLES), len(families), sharey="row", squeeze=False)
    for ax, (variables, family) in zip(axes.flat, product(VARIABLES, families), strict=True):
        order = table.loc[variables, "relative"].groupby("method").mean().sort_values().index
        for spread, (face, shift) in _MARKS.items():
            own = table.loc[variables, family, spread].loc[order]
            ax.axvline(own["relative"][BASELINE], color="0.55", linewidth=0.6, linestyle="--")
            ax.errorbar(
                own["relative"],
                np.arange(len(order)) + shift,
                xerr=own["relative_margin"],
                fmt="o",
                color="black",
                markerfacecolor=face,
                markersize=4,
                markeredgewidth=0.7,
                elinewidth=0.7,
                label=f"spreads up to {SPREADS[spread]:.0%}",
            )
        ax.set_title(f"{family}, {variables} variables", size="medium", loc="left")
        ax.set_yticks(range(len(order)), map(marked, order))
        ax.set(xscale="log", ylim=(len(order) - 0.4, -0.6))
        ax.xaxis.set_major_locator(LogLocator(subs=(1,) if variables == "crisp" else (1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="y", color="0.9", linewidth=0.5)
    for ax in axes[-1]:
        ax.set_xlabel("mean ε, % of the best")
    entries = axes[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=2, frameon=False)
    caption = f"Bars: 95% intervals over problems. Dashed: {BASELINE}. {FOOTNOTE}."
    figure.supxlabel(caption, size="small")
    return figure
