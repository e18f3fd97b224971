"""sweep summary"""

from argparse import Namespace
from dataclasses import fields

import pandas as pd
import xarray as xr

from sweep.cli import DONE, NO_OPTIMUM
from sweep.cli.files import deliver, open_result
from sweep.errors import check_choice
from sweep.reports.contents import Options, Table, readable_parts
from sweep.reports.failures import has_optimum
from sweep.reports.formats import grid, text_table
from sweep.reports.kinds import kind_of
from sweep.reports.selection import pick_levels


def command(arguments: Namespace) -> int:
    ds = open_result(arguments)
    tables = kind_of(ds).tables(ds, options_of(arguments))
    if arguments.table is not None:
        check_choice("table", arguments.table, tables)
        tables = {arguments.table: tables[arguments.table]}
    frames = {name: table.make() for name, table in tables.items()}
    text = [readable(tables[name], frame) for name, frame in frames.items()]
    text += filter(None, {grid(frame).footnote for frame in frames.values()})
    deliver(arguments, frames, "\n\n".join(text), tables, str(ds.attrs.get("title", "result")))
    return exit_status(pick_levels(ds, arguments.alpha))


def options_of(arguments: Namespace) -> Options:
    flags = {field.name for field in fields(Options)} & vars(arguments).keys()
    return Options(path=arguments.result, **{flag: getattr(arguments, flag) for flag in flags})


def exit_status(ds: xr.Dataset) -> int:
    return DONE if has_optimum(ds) else NO_OPTIMUM


def readable(table: Table, frame: pd.DataFrame) -> str:
    body = "\n\n".join(text_table(part, footnote=False) for part in readable_parts(frame))
    return "\n".join(filter(None, [table.heading, table.about, body or "(none)"]))
