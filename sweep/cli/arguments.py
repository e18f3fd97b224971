"""Every command's arguments."""

import argparse
import os
from collections.abc import Callable

import sweep

_STUDY = "a study file, a model in a .txt file, or an installed study (see `sweep examples`)"
_RESULT = "a result of `sweep run` or `sweep robustness`: OUT.nc or OUT.zarr"
_KINDS = (
    "epsilon, robustness, value, plan, price, distribution, profile, status, region, frontier, "
    "sensitivity, tornado"
)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sweep",
        description="Sweep fuzzy linear fractional programs over levels α and perturbed samples.",
        epilog="Exit status: 0 done; 1 no cell has an optimum; 2 bad input; 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"alphasweep {sweep.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, purpose: str, operand: str = "", about: str = ""
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if operand:
            sub.add_argument(operand, type=_path, metavar=operand.upper(), help=about)
        return sub

    study = f"{_STUDY}; or a result, which stands for the study in it"
    add = command("run", "sweep a study to a dataset and a plot", "study", study).add_argument
    _add_run_flags(add, "the study's name, .nc")

    purpose = "commit to each plan, and try it in every sample"
    add = command("robustness", purpose, "study", study).add_argument
    fitted = "fit minimax on samples 0 to K; 0 leaves it out (default: 200, or half the samples)"
    add("--training", type=int, metavar="K", help=fitted)
    add("--realise", action="store_true", help="draw one crisp value for each fuzzy number")
    _add_run_flags(add, "NAME-robustness.nc, or NAME-realised.nc")

    add = command(
        "solve", "solve the problem as written at one level", "study", _STUDY
    ).add_argument
    add("--alpha", type=float, required=True, metavar="A", help="the level, in 0…1")
    several = "default: borza; several, parted by commas, or `all` the study's, stand side by side"
    add("--method", action="append", metavar="NAME", help=several)
    add("--backend", default="native", metavar="NAME", help="native (default), highs or cvxpy")
    add("--json", action="store_true", help="print one JSON object")
    _add_set_flag(add)

    purpose = "list the levels at which a method's plan changes"
    add = command("breakpoints", purpose, "study", study).add_argument
    add("--method", default="borza", metavar="NAME", help="default: borza")
    add("--sample", type=int, default=0, metavar="K", help="default: 0, the problem as written")
    add("--backend", default="native", metavar="NAME", help="native (default), highs or cvxpy")
    _add_set_flag(add)
    _add_table_flags(add)

    add = command("summary", "compare the methods of a result", "result", _RESULT).add_argument
    _add_summary_flags(add)
    add("--alpha", type=float, nargs="+", action="extend", metavar="A", help="only these levels")
    add(
        "--table",
        metavar="NAME",
        help="only one: methods, comparison, trust, best, worst, plans or statuses",
    )
    _add_table_flags(add)

    add = command("report", "write a result up as one HTML page", "result", _RESULT).add_argument
    add("-o", "--output", type=_path, metavar="OUT.html", help="default: beside the result")
    _add_summary_flags(add)

    add = command("plot", "draw a result", "result", _RESULT).add_argument
    add("--kind", help=f"{_KINDS} (default: epsilon, or robustness for such a result)")
    endings = ".png, .pdf, .svg, .eps or .tiff (default: beside the result)"
    add("-o", "--output", type=_path, metavar="FILE", help=endings)
    add("--size", help="column, page, or a width and perhaps a height: 3.5x2.5 (inches), 89mm")
    add("--dpi", type=int, metavar="N", help="default: 200 for PNG, 600 for TIFF")
    for words in ("title", "caption"):
        add(f"--{words}", metavar="TEXT", help=f"in place of the usual {words}")
        add(f"--no-{words}", dest=words, action="store_const", const=False, help="leave it out")
    add("--alpha", type=float, metavar="A", help="for region, frontier, sensitivity and tornado")
    add("--sample", type=int, metavar="K", help="of a plot that shows one (default: 0)")
    add("--method", metavar="NAME", help="whose band, map, value, plan, sensitivity or tornado")
    add("--ratio", metavar="NAME", help="for value, if there are several ratios")
    add(
        "--of",
        metavar="WHAT",
        help="for epsilon: mean (default), max, positive or unperturbed; "
        "for price: a criterion; "
        "for robustness: mean (default), q95, max or holds; "
        "for sensitivity and tornado: epsilon (default), best.lower, …",
    )
    marks = "for epsilon and plan: mark the method's breakpoints"
    add("--breakpoints", action="store_const", const=True, help=marks)
    add("--band", type=float, metavar="S", help="for epsilon: the share to shade (default: 0.9)")
    add(
        "--over",
        metavar="DIMENSION",
        help="for epsilon: a map over α and this; for value: best against it",
    )
    _add_group_flags(add)

    add = command("sensitivity", "rank the perturbed coefficients", "study", _STUDY).add_argument
    add("--alpha", type=float, nargs="+", action="extend", metavar="A", help="default: 0 0.5")
    add("--method", metavar="NAME", help="whose ε (default: the study's first)")
    add("--samples", type=int, default=1024, metavar="N", help="a power of 2 (default: 1024)")
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster of this scheduler")
    add("--tornado", action="store_true", help="move one coefficient at a time: much cheaper")
    _add_set_flag(add)
    add("--top", type=int, default=8, metavar="N", help="rows of each printed table (default: 8)")
    _add_table_flags(add)

    export = command("export", "write out a sample or the cells of a result", "result", _RESULT)
    add = export.add_mutually_exclusive_group(required=True).add_argument
    add("--sample", type=int, metavar="K", help="print that sample's problem as a study file")
    add(
        "--csv",
        type=_path,
        metavar="FILE",
        help="write a row for each cell (- for standard output)",
    )
    _add_set_flag(export.add_argument, "only this value of a parameter")

    new = command("new", "write a commented study to start from", "name", "NAME.toml is written")
    new.add_argument("--from", dest="source", metavar="FILE", help="a model, as a paper prints it")
    add = command("show", "print a problem as it was understood", "study", _STUDY).add_argument
    add("--format", choices=["text", "latex"], default="text", help="default: text")
    _add_set_flag(add)
    command("examples", "list the installed studies")
    return parser


def _add_run_flags(add: Callable[..., object], usual: str) -> None:
    add("-o", "--output", type=_path, metavar="OUT", help=f"OUT.nc or OUT.zarr (default: {usual})")
    add("--samples", type=int, metavar="N", help="in place of the study's")
    _add_set_flag(add)
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    add("--backend", default="native", metavar="NAME", help="native (default), highs or cvxpy")
    add("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster of this scheduler")
    add("--overwrite", action="store_true", help="replace the result that is at OUT")
    add("--no-plot", action="store_true", help="do not draw OUT.png")


def _add_table_flags(add: Callable[..., object]) -> None:
    formats = ["table", "csv", "json", "latex", "html", "markdown"]
    add("--format", choices=formats, help="default: by the output's ending, or else table")
    add("-o", "--output", type=_path, metavar="FILE", help="default: standard output")


def _add_summary_flags(add: Callable[..., object]) -> None:
    add("--baseline", metavar="NAME", help="the method to compare with (default: borza)")
    add("--tolerance", type=float, default=0.01, metavar="E", help="a small ε (default: 0.01)")
    add("--share", type=float, default=0.95, metavar="S", help="in so many samples (default: 0.95)")
    add("--worst", type=int, default=5, metavar="N", help="worst cells to list (default: 5)")
    _add_group_flags(add)


def _add_group_flags(add: Callable[..., object]) -> None:
    grouping = "group by these and pool the others (default: each extra one that has labels)"
    add("--by", nargs="*", metavar="DIMENSION", help=grouping)
    _add_set_flag(add, "only this value of a parameter, or place along another extra dimension")


def _add_set_flag(add: Callable[..., object], about: str = "the value of a parameter") -> None:
    add("--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help=about)


def _path(text: str) -> str:
    """The shell leaves a ~ alone in quotes, after an =, and on Windows."""
    return os.path.expanduser(text)  # noqa: PTH111  # a Path would drop the ./ of ./example1


def _setting(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()
