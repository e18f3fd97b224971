"""sweep breakpoints"""

from argparse import Namespace
from typing import Any

import pandas as pd

from sweep import validate
from sweep.cli import DONE
from sweep.cli.files import deliver
from sweep.errors import some
from sweep.jobs.breakpoints import breakpoints
from sweep.readers.study_file import read_study
from sweep.reports.formats import text_table
from sweep.reports.names import FOOTNOTE, RECONSTRUCTED, marked
from sweep.runner.progress import Progress
from sweep.store.loading import ENDINGS, load

_MOST_VARIABLES = 30  # beyond so many, only those that move are printed


def command(arguments: Namespace) -> int:
    path, method = validate.path(arguments.study, "a study"), arguments.method
    study = load(path) if path.suffix in ENDINGS else read_study(arguments.study)
    with Progress(shown=True).compiling_notice():
        options = {"sample": arguments.sample, "backend": arguments.backend}
        table = breakpoints(study, method, parameters=dict(arguments.set), **options)
    count = {0: "no breakpoint", 1: "1 breakpoint"}.get(len(table), f"{len(table):,} breakpoints")
    parts = [f"{marked(method)} has {count}", *map(_readable, table.itertuples())]
    parts += [FOOTNOTE] * (method in RECONSTRUCTED)
    deliver(arguments, {"breakpoints": _flat(table)}, "\n\n".join(parts))
    return DONE


def _readable(row: Any) -> str:
    happened = [
        f"{some(names.split(', '), 12)} {verb}"
        for verb in ("entered", "left", "tightened", "loosened")
        if (names := getattr(row, verb))
    ]
    if row.status_before != row.status_after:
        happened = [f"from {row.status_before} to {row.status_after}"]
    plans = pd.DataFrame(
        {side: _numbers(x) for side in ("before", "after") if (x := getattr(row, side))}
    )
    plans = plans[plans.any(axis=1)]
    if len(plans) > _MOST_VARIABLES:
        shown = plans.map("{:.7g}".format)
        plans = plans[shown.iloc[:, 0] != shown.iloc[:, -1]]
    lines = [f"α = {row.alpha:.9f}: {'; '.join(happened)}"]
    if len(plans):
        lines.append(text_table(plans.rename_axis("variable"), digits=7))
    return "\n".join(lines)


def _numbers(x: dict[str, Any]) -> dict[str, float]:
    """A fuzzy variable has one for each end."""
    numbers: dict[str, float] = {}
    for name, value in x.items():
        ends = [f"{name}.lower", f"{name}.upper"]
        numbers |= dict(zip(ends, value, strict=True)) if isinstance(value, list) else {name: value}
    return numbers


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With columns such as before[x1]."""
    plans = [
        pd.DataFrame([_numbers(x or {}) for x in table[side]])
        .add_prefix(f"{side}[")
        .add_suffix("]")
        for side in ("before", "after")
    ]
    return pd.concat([table.drop(columns=["before", "after"]), *plans], axis=1).set_index("alpha")
