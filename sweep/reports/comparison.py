"""Methods against a baseline, cell by cell."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import xarray as xr

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import check_choice
from sweep.reports.moments import optimal_only, share
from sweep.reports.names import flagged, method_index, methods_of
from sweep.reports.selection import By, count_samples, require
from sweep.reports.stacking import by_method
from sweep.reports.streams import blocks
from sweep.tolerances import SAME_EPSILON

_RESAMPLES = 2000
_BATCH = 500_000  # draws at a time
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
    make = partial(_compare, names=methods, baseline=chosen, confidence=confidence)
    return flagged(by_method(ds, by, make, "epsilon", "best"))


def _compare(ds: xr.Dataset, names: list[str], baseline: str, confidence: float) -> pd.DataFrame:
    """`ds` has the methods `names`, once or many times over."""
    methods, samples = method_index(ds), count_samples(ds)
    rows = np.arange(len(methods))
    base = rows - rows % len(names) + names.index(baseline)
    # Pooled results may share their random numbers, so sample k of them all is resampled as one.
    distinct = ds.sizes["sample"]
    groups = min(distinct, _MOST_GROUPS)
    sums, pairs = np.zeros((2, groups, len(methods)))
    wins, losses = np.zeros((2, len(methods)), np.int64)
    start = 0
    for block in blocks(ds, "status", "epsilon", "best"):
        epsilon = optimal_only(block, "epsilon")
        change, margin = epsilon - epsilon[base], SAME_EPSILON * np.abs(block["best"]).max(axis=-1)
        change[np.abs(change) <= margin] = 0.0  # a tie's difference is rounding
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
    return pd.DataFrame(columns, methods)[rows != base]


def _interval(sums: Floats, pairs: Floats, confidence: float) -> Floats:
    """Percentiles of the resampled mean. One sample alone says nothing of chance: NaN."""
    ends = np.full((2, sums.shape[1]), np.nan)
    present = pairs > 0
    sizes = present.sum(axis=0)
    for size in {*sizes[sizes > 1].tolist()}:
        alike = sizes == size
        total, count = (a.T[alike][present.T[alike]].reshape(-1, size) for a in (sums, pairs))
        batches = _kept_resamples(size) if size * _RESAMPLES <= _BATCH else _resamples(size)
        means = np.hstack([total @ times / (count @ times) for times in batches])
        ends[:, alike] = np.quantile(means, [(1 - confidence) / 2, (1 + confidence) / 2], axis=1)
    return ends


def _resamples(size: int) -> Iterator[Floats]:
    """How often each sample is drawn: (sample, resample), for some of the resamples at a time."""
    random, step = np.random.default_rng(0), _BATCH // size
    for start in range(0, _RESAMPLES, step):
        count = min(step, _RESAMPLES - start)
        picks = random.integers(size, size=(count, size)) + size * np.arange(count)[:, None]
        yield np.bincount(picks.ravel(), minlength=picks.size).reshape(count, size).T.astype(float)


@lru_cache(maxsize=2)
def _kept_resamples(size: int) -> list[Floats]:
    """The groups of a result mostly have as many samples as one another."""
    return list(_resamples(size))
