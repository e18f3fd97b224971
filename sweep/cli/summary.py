"""sweep summary"""

from argparse import Namespace
from collections.abc import Callable

import pandas as pd

from sweep.cli import DONE, NO_OPTIMUM
from sweep.cli.files import deliver
from sweep.errors import check_choice
from sweep.reports.comparison import compare
from sweep.reports.summary import (
    count_statuses,
    quoted_answers,
    summarise,
    trusted_alpha,
    worst_cells,
)
from sweep.store.formats import text_table
from sweep.store.loading import load


def command(arguments: Namespace) -> int:
    ds = load(arguments.result)
    tolerance, share, statuses = arguments.tolerance, arguments.share, count_statuses(ds)
    makers: dict[str, tuple[str, Callable[[], pd.DataFrame]]] = {
        "methods": ("ε by method, absolute and relative to best", lambda: summarise(ds)),
        "comparison": (
            "Paired cells: a win is a smaller ε; low to high is the mean difference's 95% interval",
            lambda: compare(ds, arguments.baseline),
        ),
        "trust": (
            f"The least α from which ε stays within {tolerance:g} in {100 * share:g}% of samples",
            lambda: trusted_alpha(ds, tolerance, share),
        ),
        "worst": ("The worst cells", lambda: worst_cells(ds, arguments.worst, arguments.result)),
        "statuses": ("Cells by status", lambda: statuses),
    }
    if "quote" in ds.dims:
        makers["quoted"] = ("Quoted answers", lambda: quoted_answers(ds))
    if arguments.table is not None:
        check_choice("table", arguments.table, makers)
        makers = {arguments.table: makers[arguments.table]}
    tables = {name: make() for name, (_, make) in makers.items()}
    text = [f"{makers[name][0]}\n{_readable(table)}" for name, table in tables.items()]
    deliver(arguments, tables, "\n\n".join(text))
    return DONE if statuses["optimal"].any() else NO_OPTIMUM


def _readable(table: pd.DataFrame) -> str:
    """The relative columns go beneath the others, to fit a terminal."""
    if table.empty:
        return "(none)"
    relative = table.filter(like="relative_")
    parts = [table.drop(columns=relative.columns), relative]
    return "\n\n".join(text_table(part) for part in parts if not part.empty)
