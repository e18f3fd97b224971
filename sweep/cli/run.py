"""sweep run"""

import math
from argparse import Namespace
from pathlib import Path

import numpy as np
import xarray as xr

from sweep import validate
from sweep.cli import DONE, NO_OPTIMUM, say
from sweep.errors import at
from sweep.jobs.conflict import explain_infeasible
from sweep.jobs.run import Sweep, choose_methods
from sweep.jobs.stored import sample_study, study_of
from sweep.model.parameters import describe
from sweep.model.study import Study
from sweep.readers.study_file import read_study
from sweep.reports.formats import text_table
from sweep.reports.moments import tally
from sweep.reports.names import in_words
from sweep.reports.selection import MOST_FACETS, axes_of
from sweep.reports.summary import overview, quoted_answers
from sweep.runner.runner import execute
from sweep.status import INFEASIBLE, Status
from sweep.store.loading import ENDINGS, read_result


def command(arguments: Namespace) -> int:
    study, path = _study_and_output(arguments)
    with at(f"{arguments.study}: methods"):
        choose_methods(study)
    if study.samples > 1 and not study.is_family and not study.perturb:
        say("the study has no [perturb] table, so all its samples are the same")
    ds, lps, by_highs, seconds = execute(
        Sweep(study, arguments.backend),
        workers=arguments.workers,
        output=path,
        overwrite=arguments.overwrite,
        scheduler=arguments.scheduler,
        progress=True,
    )
    few = math.prod(ds.sizes[name] for name in axes_of(ds)) <= MOST_FACETS
    tallied = tally(ds, None if few else [])
    print(text_table(overview(tallied)), end="\n\n")
    if not few:
        print(f"That pools every {in_words(axes_of(ds))}; `sweep summary` parts them.", end="\n\n")
    elif "quote" in ds.dims:
        print(text_table(quoted_answers(ds)), end="\n\n")
    print(f"problem: {study.outline.describe()}")
    counts = np.sum([group.moments.statuses for group in tallied], axis=(0, 2, 3))
    print(
        "cells:  ", ", ".join(f"{n:,} {s.label}" for s, n in zip(Status, counts, strict=True) if n)
    )
    if lps:
        handed = f"{by_highs:,} ({by_highs / lps:.3%}) went to HiGHS"
        print(f"LPs:     {lps:,} in {seconds:.1f} s; {handed}")
    print(f"dataset: {path}")
    if not arguments.no_plot:
        from sweep.cli.plot import save_epsilon  # matplotlib is slow to import

        save_epsilon(ds, tallied if few else None, path.with_suffix(".png"))
        print(f"plot:    {path.with_suffix('.png')}")
    _explain_infeasible(study, ds)
    return DONE if counts[Status.OPTIMAL] else NO_OPTIMUM


def _study_and_output(arguments: Namespace) -> tuple[Study, Path]:
    """A result stands for the study that it holds, and is its own output."""
    path = validate.path(arguments.study, "a study")
    if path.suffix in ENDINGS:
        with read_result(path) as ds, at(path):
            study = study_of(ds)
    else:
        study = read_study(arguments.study)
        path = Path(f"{study.name}.nc")
    output = validate.path(arguments.output, "the output") if arguments.output else path
    return study.with_samples(arguments.samples).given(dict(arguments.set)), output


def _explain_infeasible(study: Study, ds: xr.Dataset) -> None:
    """At the first place along the axes that has any such cell."""
    status = ds["status"].isel(sample=0).transpose("method_name", *study.axes, "alpha")
    found = (status.values == INFEASIBLE).all(axis=0)
    if found.any():
        first = tuple(np.argwhere(found)[0, :-1])
        place = {name: ds[name].values[i].item() for name, i in zip(study.axes, first, strict=True)}
        empty = ds["alpha"].values[found[first]]
        reason = explain_infeasible(sample_study(study.given(place), 0).outline, float(empty.max()))
        where = f"{len(empty)} of {ds.sizes['alpha']} levels" + f" with {describe(place)}" * bool(
            place
        )
        say(f"Sample 0 is infeasible at {where}. {reason}")
