"""sweep report"""

from argparse import Namespace
from functools import partial

import numpy as np
import xarray as xr

from sweep.cli.files import beside, open_result, replacing
from sweep.cli.summary import exit_status, options_of
from sweep.errors import at, check_choice
from sweep.jobs.stored import stored_sample, study_of
from sweep.reports.failures import Failure
from sweep.reports.page import report_page
from sweep.reports.selection import cell_dims, describe, is_joined, picked_axes
from sweep.status import INFEASIBLE


def command(arguments: Namespace) -> int:
    ds, path = open_result(arguments), beside(arguments, ".html")
    with at(path):
        check_choice("ending", path.suffix.lower(), [".html", ".htm"])
    page = report_page(ds, study_of(ds), options_of(arguments), partial(_explain, ds))
    with replacing(path) as draft:
        draft.write_text(page, "utf-8", "replace")
    print(path)
    return exit_status(ds)


def _explain(ds: xr.Dataset, failure: Failure) -> str:
    """The rows that conflict, if the region itself is empty."""
    if failure.status != INFEASIBLE or is_joined(ds):
        return ""
    empty = ds["best"].sel(sample=failure.sample, alpha=failure.alpha).isnull().all("criterion")
    empty &= (ds["status"].sel(sample=failure.sample, alpha=failure.alpha) == INFEASIBLE).any(
        cell_dims(ds)[0]
    )
    if not empty.any():
        return ""
    ds = ds.isel(dict(zip(empty.dims, np.argwhere(empty.values)[0], strict=True)))
    from sweep.jobs.conflict import explain_infeasible  # slow to import

    reason = explain_infeasible(stored_sample(ds, failure.sample).outline, failure.alpha)
    return f"With {describe(place)}: {reason}" if (place := picked_axes(ds)) else reason
