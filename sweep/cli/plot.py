"""sweep plot"""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.axes import Axes

from sweep.cli import DONE
from sweep.cli.files import replacing
from sweep.errors import SweepError, at, check_choice
from sweep.jobs.sensitivity import sensitivity, tornado
from sweep.jobs.stored import study_of
from sweep.reports.plots.cell import plot_frontier, plot_region
from sweep.reports.plots.distributions import plot_distribution, plot_profile, plot_status
from sweep.reports.plots.epsilon import plot_epsilon
from sweep.reports.plots.indices import plot_sensitivity
from sweep.reports.plots.levels import plot_plan, plot_value
from sweep.store.loading import load


def _plot_indices(
    analyse: Callable[..., xr.Dataset],
    ds: xr.Dataset,
    alpha: float | None = None,
    method: str | None = None,
    of: str = "epsilon",
) -> Axes:
    """By default at the lowest level, where the numbers are widest."""
    level = float(ds["alpha"].min()) if alpha is None else alpha
    return plot_sensitivity(analyse(study_of(ds), level, method), output=of)


# Each kind's function, and the flags that it takes.
KINDS: dict[str, tuple[Callable[..., Axes], list[str]]] = {
    "epsilon": (plot_epsilon, []),
    "value": (plot_value, ["method", "sample", "ratio"]),
    "plan": (plot_plan, ["method", "sample"]),
    "distribution": (plot_distribution, []),
    "profile": (plot_profile, []),
    "status": (plot_status, []),
    "region": (plot_region, ["alpha", "sample"]),
    "frontier": (plot_frontier, ["alpha", "sample"]),
    "sensitivity": (partial(_plot_indices, sensitivity), ["alpha", "method", "of"]),
    "tornado": (partial(_plot_indices, tornado), ["alpha", "method", "of"]),
}


def command(arguments: Namespace) -> int:
    kind, result = arguments.kind, Path(arguments.result)
    check_choice("kind of plot", kind, KINDS)
    draw, taken = KINDS[kind]
    flags = {flag for _, own in KINDS.values() for flag in own}
    given = {flag: value for flag in flags if (value := getattr(arguments, flag)) is not None}
    for flag in sorted(given.keys() - taken):
        raise SweepError(f"--{flag} does not apply to --kind {kind}")
    ds = load(result)
    ending = ".png" if kind == "epsilon" else f"-{kind}.png"
    path = Path(arguments.output or result.parent / (result.stem + ending))
    with at(path):
        check_choice("ending", path.suffix.lower(), [".png", ".pdf", ".svg"])
    save(draw(ds, **given), path)
    print(path)
    return DONE


def save(ax: Axes, path: Path) -> None:
    """With TrueType fonts in a PDF, since journals refuse Type 3."""
    with replacing(path) as draft, mpl.rc_context({"pdf.fonttype": 42}):
        ax.figure.figure.savefig(draft, format=path.suffix[1:].lower(), dpi=200)
