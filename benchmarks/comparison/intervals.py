"""Means over problems, with intervals that count only problems as independent."""

import numpy as np
import pandas as pd
from scipy import stats

_STRATA = ["family", "size"]
_CONFIDENCE = 0.95


def pooled(rows, by, measures):
    """For each group of `by`: each measure's mean, and as `<measure>_margin` its interval's half.

    Each family and size counts once, however many problems it has. A problem's rows within a group
    share their random numbers, so they make one observation. The interval is Welch's.
    """
    strata = list(dict.fromkeys([*by, *_STRATA]))
    problems = rows.groupby([*strata, "problem"], sort=False)[measures].mean()
    each = problems.groupby(strata, sort=False)
    count, means = each.count(), each.mean()
    variance = each.var() / count

    def summed(table):
        return table.groupby(by, sort=False).sum()

    total, used = summed(variance), summed(count > 0)
    freedom = (total**2 / summed(variance**2 / (count - 1))).fillna(1)
    margin = np.sqrt(total) / used * stats.t.ppf((1 + _CONFIDENCE) / 2, freedom)
    margin = margin.where(summed(count == 1) == 0)  # one problem says nothing of chance
    table = pd.concat([summed(means) / used, margin.add_suffix("_margin")], axis=1)
    return table[[name + end for name in measures for end in ("", "_margin")]]
