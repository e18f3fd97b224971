"""Methods against a baseline, cell by cell."""

import numpy as np
import pandas as pd
import xarray as xr

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import check_choice
from sweep.reports.moments import optimal_only, share
from sweep.reports.names import flagged, method_index, methods_of
from sweep.reports.selection import By, count_samples, require
from sweep.reports.stacking import by_group
from sweep.reports.streams import blocks
from sweep.tolerances import SAME_EPSILON

_RESAMPLES = 2000
_MOST_GROUPS = 5000  # beyond this, runs of samples are resampled together, so memory is bounded


def compare(
    ds: xr.Dataset, baseline: str | None = None, confidence: float = 0.95, *, by: By = None
) -> pd.DataFrame:
    """Each other method's wins (a smaller ε), ties and losses against `baseline` (default: borza,
    or else the first), and the mean of its ε less the baseline's, with a bootstrap interval.

    Whole samples are resampled, since the levels of one sample are not independent. Cells where
    either has no optimum are counted as `unpaired`. `by` is as in `summarise`.
    """
    ds = require(ds, "epsilon", "best")
    methods = methods_of(ds)
    chosen = baseline or ("borza" if "borza" in methods else methods[0])
    check_choice("method", chosen, methods)
    confidence = validate.real(confidence, "confidence", 0, 1)
    return flagged(by_group(ds, by, lambda part: _compare(part, chosen, confidence)))


def _compare(ds: xr.Dataset, baseline: str, confidence: float) -> pd.DataFrame:
    methods = method_index(ds)
    samples, base = count_samples(ds), methods.get_loc(baseline)
    # Pooled results may share their random numbers, so sample k of them all is resampled as one.
    distinct = ds.sizes["sample"]
    groups = min(distinct, _MOST_GROUPS)
    sums, pairs = np.zeros((2, groups, len(methods)))
    wins, losses = np.zeros((2, len(methods)), np.int64)
    start = 0
    for block in blocks(ds, "status", "epsilon", "best"):
        epsilon = optimal_only(block, "epsilon")
        change, margin = epsilon - epsilon[base], SAME_EPSILON * np.abs(block["best"]).max(axis=-1)
        wins += np.count_nonzero(change < -margin, axis=(1, 2))
        losses += np.count_nonzero(change > margin, axis=(1, 2))
        group = (start + np.arange(change.shape[1])) % distinct * groups // distinct
        np.add.at(sums, group, np.nansum(change, axis=2).T)
        np.add.at(pairs, group, np.isfinite(change).sum(axis=2).T)
        start += change.shape[1]
    paired = pairs.sum(axis=0).astype(np.int64)
    low, high = _interval(sums, pairs, confidence)
    columns = {
        "baseline": baseline,
        "wins": wins,
        "ties": paired - wins - losses,
        "losses": losses,
        "unpaired": samples * ds.sizes["alpha"] - paired,
        "mean_difference": share(sums.sum(axis=0), paired),
        "low": low,
        "high": high,
    }
    return pd.DataFrame(columns, methods).drop(baseline)


def _interval(sums: Floats, pairs: Floats, confidence: float) -> Floats:
    """Percentiles of the resampled mean. One sample alone says nothing of chance: NaN."""
    ends = np.full((2, sums.shape[1]), np.nan)
    for method in range(sums.shape[1]):
        present = pairs[:, method] > 0
        total, count = sums[present, method], pairs[present, method]
        if len(total) > 1:
            random = np.random.default_rng(0)
            picks = (random.integers(len(total), size=len(total)) for _ in range(_RESAMPLES))
            means = [total[pick].sum() / count[pick].sum() for pick in picks]
            ends[:, method] = np.quantile(means, [(1 - confidence) / 2, (1 + confidence) / 2])
    return ends
