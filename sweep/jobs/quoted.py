"""Published answers, scored against the problem as written."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.arrays import Floats
from sweep.engine.solver import Solver
from sweep.jobs.prepared import Prepared
from sweep.model.parameters import in_batches
from sweep.model.study import Quote, Study
from sweep.status import OPTIMAL
from sweep.store.header import text_labels
from sweep.tolerances import FEASIBLE


def score_quotes(study: Study, backend: str, most_cells: int = 1024) -> xr.Dataset:
    """Each is scored at every place along the study's axes."""
    if not study.quoted:
        return xr.Dataset()
    dims, shape = ("quote", *study.axes), (len(study.quoted), *map(len, study.axes.values()))
    scores = np.stack([_score(study, quote, backend, most_cells) for quote in study.quoted])
    scores = scores.reshape(*shape, -1)
    variables = {
        "quoted_alpha": ("quote", np.array([quote.alpha for quote in study.quoted])),
        "quoted_epsilon": (dims, scores[..., 0]),
        "quoted_value": ((*dims, "criterion"), scores[..., 2:]),
        "quoted_feasible": (dims, scores[..., 1]),
    }
    return xr.Dataset(variables, {"quote": text_labels([quote.label for quote in study.quoted])})


def _score(study: Study, quote: Quote, backend: str, most_cells: int) -> Floats:
    """For each setting: ε; 1 if it is feasible, 0 if not, or NaN without a point; the criteria."""
    prepared, parts = Prepared(replace(study, alpha=[quote.alpha], samples=1)), []
    for values in in_batches(study.axes, most_cells) if study.axes else [{}]:
        draws, settings = prepared.batch(range(1), values)
        found = prepared.survey(draws, np.arange(1), Solver(backend), settings)
        cells, count = found.cells, len(found.status)
        feasible = np.full(count, np.nan)
        with np.errstate(all="ignore"):
            if quote.x is None:
                scored = prepared.as_written(np.tile(np.array(quote.value)[:, None], count))
            else:
                z = prepared.point(np.tile(np.array(quote.x)[..., None], count))
                scored, feasible = cells.values(z), cells.region.violation(z) <= FEASIBLE
            epsilon = np.where(found.status == OPTIMAL, cells.epsilon(scored), np.nan)
        parts.append(np.vstack([epsilon, feasible, prepared.as_written(scored)]).T)
    return np.concatenate(parts)
