"""sweep export"""

import sys
from argparse import Namespace

from sweep import validate
from sweep.cli import DONE, say
from sweep.cli.files import replacing
from sweep.errors import at
from sweep.reports.selection import pick_place, require
from sweep.reports.tidy import write_cells
from sweep.store.loading import load


def command(arguments: Namespace) -> int:
    ds = load(arguments.result)
    chosen = dict(arguments.set)
    place = {name: chosen.pop(name) for name in list(chosen) if arguments.csv or name in ds.dims}
    ds = pick_place(require(ds), place) if place else ds
    if arguments.csv is None:
        from sweep.jobs.stored import stored_sample  # slow to import
        from sweep.readers.study_text import study_text

        with at(arguments.result):
            print(study_text(stored_sample(ds, arguments.sample, chosen)), end="")
    elif arguments.csv == "-":
        write_cells(ds, sys.stdout)
    else:
        with (
            replacing(validate.path(arguments.csv)) as draft,
            draft.open("w", encoding="utf-8") as file,
        ):
            write_cells(ds, file)
        say(f"wrote {arguments.csv}")
    return DONE
