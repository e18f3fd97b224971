"""Published answers, scored against the problem as written."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.arrays import Floats
from sweep.jobs.prepared import Prepared
from sweep.model.study import Quote, Study
from sweep.status import OPTIMAL
from sweep.store.header import text_labels
from sweep.tolerances import FEASIBLE


class _Scored(NamedTuple):
    epsilon: float
    value: Floats
    feasible: float  # 1, 0, or NaN for a value without a point


def score_quotes(study: Study, backend: str) -> xr.Dataset:
    if not study.quoted:
        return xr.Dataset()
    epsilon, value, feasible = zip(*(_score(study, q, backend) for q in study.quoted), strict=True)
    variables = {
        "quoted_alpha": ("quote", np.array([quote.alpha for quote in study.quoted])),
        "quoted_epsilon": ("quote", np.array(epsilon)),
        "quoted_value": (("quote", "criterion"), np.array(value)),
        "quoted_feasible": ("quote", np.array(feasible)),
    }
    return xr.Dataset(variables, {"quote": text_labels([quote.label for quote in study.quoted])})


def _score(study: Study, quote: Quote, backend: str) -> _Scored:
    prepared = Prepared(replace(study, alpha=[quote.alpha], samples=1))
    found = prepared.survey_first(backend)
    feasible = np.nan
    with np.errstate(all="ignore"):
        if quote.x is None:
            values = prepared.as_written(np.array(quote.value)[:, None])
        else:
            z = np.append(np.array(quote.x), 1.0)[:, None]
            values = found.cells.values(z)
            feasible = float(found.cells.region.violation(z)[0] <= FEASIBLE)
        epsilon = found.cells.epsilon(values)[0] if found.status[0] == OPTIMAL else np.nan
    return _Scored(epsilon, prepared.as_written(values)[:, 0], feasible)
