"""sweep plot"""

import io
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from PIL import Image

import sweep
from sweep import validate
from sweep.cli import DONE
from sweep.cli.files import beside, open_result, replacing
from sweep.errors import SweepError, at, check_choice
from sweep.reports.moments import Group
from sweep.reports.plots.canvas import offscreen
from sweep.reports.plots.epsilon import draw_epsilon
from sweep.reports.selection import check_one_study, pick_method

# Each ending, and its usual dots per inch. Publishers ask for 600 in a TIFF of lines and tints.
_ENDINGS = {".png": 200, ".pdf": 600, ".svg": 300, ".eps": 600, ".tif": 600, ".tiff": 600}
_MOST_PIXELS = 80_000_000


def _public(name: str) -> Callable[..., Axes]:
    """Imported only when it is called, since some plots need the solver."""
    return lambda *arguments, **keys: getattr(sweep, name)(*arguments, **keys)


def _plot_indices(
    analysis: str,
    ds: xr.Dataset,
    alpha: float | None = None,
    method: str | None = None,
    of: str = "epsilon",
    **layout: Any,
) -> Axes:
    """By default at the lowest level, where the numbers are widest."""
    from sweep.jobs.stored import at_place_of, study_of  # slow to import

    check_one_study(ds)
    level = float(ds["alpha"].min()) if alpha is None else alpha
    indices = getattr(sweep, analysis)(at_place_of(ds, study_of(ds)), level, method)
    return sweep.plot_sensitivity(indices, output=of, **layout)


# Each kind's function, and the flags that it takes.
KINDS: dict[str, tuple[Callable[..., Axes], list[str]]] = {
    "epsilon": (_public("plot_epsilon"), ["method", "of", "band", "over", "by", "breakpoints"]),
    "robustness": (_public("plot_robustness"), ["of", "by"]),
    "value": (_public("plot_value"), ["method", "sample", "ratio", "over"]),
    "plan": (_public("plot_plan"), ["method", "sample", "breakpoints"]),
    "price": (_public("plot_price"), ["of", "sample"]),
    "distribution": (_public("plot_distribution"), ["by"]),
    "profile": (_public("plot_profile"), ["by"]),
    "status": (_public("plot_status"), ["by"]),
    "region": (_public("plot_region"), ["alpha", "sample"]),
    "frontier": (_public("plot_frontier"), ["alpha", "sample"]),
    "sensitivity": (partial(_plot_indices, "sensitivity"), ["alpha", "method", "of"]),
    "tornado": (partial(_plot_indices, "tornado"), ["alpha", "method", "of"]),
}


def command(arguments: Namespace) -> int:
    if arguments.kind is not None:
        check_choice("kind of plot", arguments.kind, KINDS)
    ds = open_result(arguments)
    usual = "robustness" if "regret" in ds else "epsilon"
    kind = arguments.kind or usual
    draw, taken = KINDS[kind]
    flags = {flag for _, own in KINDS.values() for flag in own}
    given = {flag: value for flag in flags if (value := getattr(arguments, flag)) is not None}
    for flag in sorted(given.keys() - taken):
        raise SweepError(f"--{flag} does not apply to --kind {kind}")
    path = beside(arguments, ".png" if kind == usual else f"-{kind}.png")
    with at(path):
        check_choice("ending", path.suffix.lower(), _ENDINGS)
    dpi = None if arguments.dpi is None else validate.whole(arguments.dpi, "--dpi", 30, 2400)
    if "breakpoints" in given:
        given["breakpoints"] = _breakpoints(ds, arguments)
    with offscreen():
        ax = draw(
            ds, **given, size=arguments.size, title=arguments.title, caption=arguments.caption
        )
    save(ax, path, dpi)
    print(path)
    return DONE


def _breakpoints(ds: xr.Dataset, arguments: Namespace) -> Any:
    from sweep.jobs.stored import study_of  # slow to import

    check_one_study(ds)
    method = pick_method(ds, arguments.method)
    if method not in study_of(ds).methods:
        raise SweepError(f"breakpoints are found for the study's methods, and {method!r} is none")
    sample = 0 if "regret" in ds else arguments.sample or 0  # a committed plan is sample 0's
    return sweep.breakpoints(ds, method, sample=sample)


def save_epsilon(ds: xr.Dataset, tallied: Sequence[Group] | None, path: Path) -> None:
    """The plot of `sweep run`."""
    with offscreen():
        save(draw_epsilon(tallied) if tallied else sweep.plot_epsilon(ds), path)


def save_robustness(ds: xr.Dataset, path: Path) -> None:
    """The plot of `sweep robustness`."""
    with offscreen():
        save(sweep.plot_robustness(ds), path)


def save(ax: Axes, path: Path, dpi: int | None = None) -> None:
    figure, ending = ax.figure.figure, path.suffix.lower()
    dpi = dpi or _ENDINGS[ending]
    if (
        ending in (".png", ".tif", ".tiff")
        and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS
    ):
        raise SweepError(f"{path}: too many pixels at {dpi} dpi; lower --dpi or --size")
    with replacing(path) as draft:
        if ending in (
            ".tif",
            ".tiff",
        ):  # publishers refuse the alpha channel that matplotlib writes
            figure.savefig(pixels := io.BytesIO(), format="tiff", dpi=dpi)
            picture = Image.open(pixels).convert("RGB")
            picture.save(draft, "TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
        else:
            figure.savefig(draft, format=ending[1:], dpi=dpi)
