"""The kinds of result. A new one is a file like sweeps.py, and a line here."""

import xarray as xr

from sweep.errors import SweepError
from sweep.reports.contents import Kind
from sweep.reports.robustness import ROBUSTNESS
from sweep.reports.selection import require
from sweep.reports.sweeps import SWEEP

KINDS = {"epsilon": SWEEP, "regret": ROBUSTNESS}  # by a variable that only such a result has


def kind_of(ds: xr.Dataset) -> Kind:
    require(ds)
    for variable, kind in KINDS.items():
        if variable in ds:
            return kind
    raise SweepError(f"the result has no variable {' or '.join(map(repr, KINDS))}")
