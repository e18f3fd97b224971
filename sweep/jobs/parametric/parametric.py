"""`parametric`: a cvxpy problem and its parameters' values in, a dataset out."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import xarray as xr

from sweep.engine.backends import BACKENDS
from sweep.errors import check_choice
from sweep.jobs.parametric.job import Parametric
from sweep.jobs.parametric.precision import warn_of_rounding
from sweep.runner.runner import execute
from sweep.store.loading import PathLike


def parametric(
    problem: cp.Problem,
    values: Mapping[cp.Parameter, Any],
    *,
    duals: bool = False,
    workers: int | None = None,
    backend: str = "native",
    output: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Solve a convex problem for many values of its parameters.

    Each value is a DataArray, lazy or not, whose last dimensions are its parameter's shape and
    whose others broadcast by name. Parameters that are left out keep their own value. The result
    holds `objective`, `status`, each variable by its name and, with `duals`, `dual_0`, `dual_1`, …
    for the constraints in order. `backend` applies to LPs; other problems go to Clarabel. The other
    options are those of `run`.
    """
    check_choice("back end", backend, BACKENDS)
    job = Parametric(problem, values, bool(duals), backend, stored=output is not None)
    ds = execute(
        job,
        workers=workers,
        output=output,
        overwrite=overwrite,
        scheduler=scheduler,
        progress=progress,
    ).dataset
    warn_of_rounding(job.compiled, job.grid, ds["status"])
    return ds
