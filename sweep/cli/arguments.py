"""Every command's arguments."""

import argparse
from collections.abc import Callable

import sweep

_STUDY = "a study file, or the name of an installed study (see `sweep examples`)"
_RESULT = "a result of `sweep run`: OUT.nc or OUT.zarr"
_KINDS = (
    "epsilon, value, plan, distribution, profile, status, region, frontier, sensitivity, tornado"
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
            sub.add_argument(operand, metavar=operand.upper(), help=about)
        return sub

    add = command("run", "sweep a study to a dataset and a plot", "study", _STUDY).add_argument
    add("-o", "--output", metavar="OUT", help="OUT.nc or OUT.zarr (default: the study's name, .nc)")
    add("--samples", type=int, metavar="N", help="in place of the study's")
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    add("--backend", default="native", metavar="NAME", help="native (default), highs or cvxpy")
    add("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster of this scheduler")
    add("--overwrite", action="store_true", help="replace the result that is at OUT")
    add("--no-plot", action="store_true", help="do not draw OUT.png")

    add = command(
        "solve", "solve the problem as written at one level", "study", _STUDY
    ).add_argument
    add("--alpha", type=float, required=True, metavar="A", help="the level, in 0…1")
    add("--method", default="borza", metavar="NAME", help="default: borza")
    add("--backend", default="native", metavar="NAME", help="native (default), highs or cvxpy")
    add("--json", action="store_true", help="print one JSON object")

    add = command("summary", "compare the methods of a result", "result", _RESULT).add_argument
    add("--baseline", metavar="NAME", help="the method to compare with (default: borza)")
    add("--tolerance", type=float, default=0.01, metavar="E", help="an ε to trust (default: 0.01)")
    add("--share", type=float, default=0.95, metavar="S", help="in so many samples (default: 0.95)")
    add("--worst", type=int, default=5, metavar="N", help="worst cells to list (default: 5)")
    add("--table", metavar="NAME", help="only one: methods, comparison, trust, worst or statuses")
    _add_table_flags(add)

    add = command("plot", "draw a result", "result", _RESULT).add_argument
    add("--kind", default="epsilon", help=f"{_KINDS} (default: epsilon)")
    add("-o", "--output", metavar="FILE", help=".png, .pdf or .svg (default: beside the result)")
    add("--alpha", type=float, metavar="A", help="for region, frontier, sensitivity and tornado")
    add("--sample", type=int, metavar="K", help="for value, plan, region and frontier (default: 0)")
    add("--method", metavar="NAME", help="for value, plan, sensitivity and tornado")
    add("--ratio", metavar="NAME", help="for value, if there are several ratios")
    add(
        "--of",
        metavar="OUTPUT",
        help="for sensitivity and tornado: epsilon (default), best.lower, …",
    )

    add = command("sensitivity", "rank the perturbed coefficients", "study", _STUDY).add_argument
    add("--alpha", type=float, nargs="+", action="extend", metavar="A", help="default: 0 0.5")
    add("--method", metavar="NAME", help="whose ε (default: the study's first)")
    add("--samples", type=int, default=1024, metavar="N", help="a power of 2 (default: 1024)")
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    add("--tornado", action="store_true", help="move one coefficient at a time: much cheaper")
    add("--top", type=int, default=8, metavar="N", help="rows of each printed table (default: 8)")
    _add_table_flags(add)

    export = command("export", "write out a sample or the cells of a result", "result", _RESULT)
    add = export.add_mutually_exclusive_group(required=True).add_argument
    add("--sample", type=int, metavar="K", help="print that sample's problem as a study file")
    add("--csv", metavar="FILE", help="write a row for each cell (- for standard output)")

    command("new", "write a commented study to start from", "name", "NAME.toml is written")
    command("examples", "list the installed studies")
    return parser


def _add_table_flags(add: Callable[..., object]) -> None:
    formats = ["table", "csv", "json", "latex"]
    add("--format", choices=formats, help="default: by the output's ending, or else table")
    add("-o", "--output", metavar="FILE", help="default: standard output")
