"""Published answers, scored against the problem as written."""

from dataclasses import replace

import numpy as np

from sweep.jobs.plan import Plan
from sweep.model.study import Quote, Study
from sweep.status import OPTIMAL
from sweep.store.layout import Scored
from sweep.tolerances import FEASIBLE


def score_quotes(study: Study, backend: str) -> list[Scored]:
    return [_score(study, quote, backend) for quote in study.quoted]


def _score(study: Study, quote: Quote, backend: str) -> Scored:
    plan = Plan(replace(study, alpha=[quote.alpha], samples=1), backend, methods={})
    found = plan.survey_first()
    feasible = np.nan
    with np.errstate(all="ignore"):
        if quote.x is None:
            values = plan.as_written(np.array(quote.value)[:, None])
        else:
            z = np.append(np.array(quote.x), 1.0)[:, None]
            values = found.cells.values(z)
            feasible = float(found.cells.region.violation(z)[0] <= FEASIBLE)
        epsilon = found.cells.epsilon(values)[0] if found.status[0] == OPTIMAL else np.nan
    return Scored(quote.label, quote.alpha, epsilon, plan.as_written(values)[:, 0], feasible)
