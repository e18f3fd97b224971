"""Breakpoints, marked on a plot against α."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.reports.plots.figure import Entries
from sweep.reports.plots.style import GREY

Breakpoints: TypeAlias = pd.DataFrame | Sequence[float] | None


def levels_of(breakpoints: Breakpoints) -> Floats:
    if isinstance(breakpoints, bool):
        raise SweepError(
            "`breakpoints` takes levels, or the table of sweep.breakpoints(ds, method)"
        )
    given = breakpoints.get("alpha") if isinstance(breakpoints, pd.DataFrame) else breakpoints
    listed = () if breakpoints is None else validate.listed(given, "breakpoints")
    return np.array([validate.level(level, "a breakpoint") for level in listed])


def mark(ax: Axes, levels: Floats, alpha: Floats) -> Entries:
    """Those that lie among the rising levels `alpha`."""
    within = levels[(alpha[0] <= levels) & (levels <= alpha[-1])]
    lines = [ax.axvline(level, color=GREY, lw=0.7, ls=(0, (3, 2)), zorder=1) for level in within]
    return [(line, "breakpoint") for line in lines[:1]]
