"""How committed plans fare in the samples that they were not made from."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import betaincinv

from sweep.arrays import Floats, Ints
from sweep.reports.moments import optimal_only, share
from sweep.reports.names import flagged
from sweep.reports.selection import By, grouping, groups, labels_of, require
from sweep.reports.stacking import stacked
from sweep.reports.streams import Block, blocks, quantiles
from sweep.status import Status
from sweep.tolerances import ACCURATE

_CONFIDENCE = 0.95


def score_plans(ds: xr.Dataset, *, by: By = None) -> pd.DataFrame:
    """What `summarise` gives for a result of `robustness`."""
    ds = require(ds, "regret", "violation")
    dims = [dim for dim in grouping(ds, by) if dim != "alpha"]
    table = stacked((place, _score_plans(part)) for place, part in groups(ds, dims))
    table = table.set_index("alpha", append=True)
    return flagged(table if table["no_plan"].any() else table.drop(columns="no_plan"))


def _score_plans(ds: xr.Dataset) -> pd.DataFrame:
    ds = ds.isel(alpha=np.argsort(ds["alpha"].values))
    shape, rows = (ds.sizes["plan"], ds.sizes["alpha"]), ["broken"] if "broken" in ds else []
    tested, held, scored = np.zeros((3, *shape), np.int64)
    total, broken = np.zeros(shape), np.zeros((*shape, ds.sizes.get("constraint", 1)), np.int64)
    for block in _unseen(ds, *rows):
        tested += np.count_nonzero(block["violation"] >= 0, axis=1)
        held += np.count_nonzero(block["violation"] <= ACCURATE, axis=1)
        scored += np.count_nonzero(block["regret"] >= 0, axis=1)
        total += np.nansum(block["regret"], axis=1)
        if rows:
            missed = block["broken"] == 1
            broken += np.count_nonzero(missed & (block["violation"] > 0)[..., None], axis=1)
    high, worst = quantiles(lambda: _regrets(ds), held.size, [0.95, 1.0])
    columns = {
        "alpha": np.tile(ds["alpha"].values, shape[0]),
        "samples": tested,
        "holds": share(held, tested),
        **dict(zip(("low", "high"), _interval(held, tested), strict=True)),
        "mean": share(total, scored),
        "q95": high,
        "max": worst,
        "breaks": _most_broken(ds, broken, held < tested),
        "no_plan": _no_plan(ds),
    }
    index = pd.Index(np.repeat(labels_of(ds, "plan"), shape[1]), name="plan")
    return pd.DataFrame({name: np.ravel(column) for name, column in columns.items()}, index)


def _unseen(ds: xr.Dataset, *names: str) -> Iterator[Block]:
    """With NaN for the samples that plans were made from, and for regret where a plan breaks."""
    seen = ["training"] if "training" in ds.coords else []
    for block in blocks(ds, "status", "regret", "violation", *seen, *names):
        counts = (block["sample"] != 0)[:, None] & (block["status"] != Status.NOT_RUN.value)
        if seen:
            counts &= block["training"] != 1
        violation = np.where(counts, block["violation"], np.nan)
        regret = np.where(violation <= ACCURATE, optimal_only(block, "regret"), np.nan)
        yield block | {"violation": violation, "regret": regret}


def _regrets(ds: xr.Dataset) -> Iterator[Floats]:
    """(plan × level, sample)"""
    for block in _unseen(ds):
        yield block["regret"].transpose(0, 2, 1).reshape(-1, len(block["sample"]))


def _interval(held: Ints, tested: Ints) -> Floats:
    """Clopper and Pearson's, which keeps its promise even when a plan never breaks."""
    tail, broke = (1 - _CONFIDENCE) / 2, tested - held
    low = np.where(held > 0, betaincinv(np.maximum(held, 1), broke + 1, tail), 0.0)
    high = np.where(broke > 0, betaincinv(held + 1, np.maximum(broke, 1), 1 - tail), 1.0)
    return np.where(tested > 0, [low, high], np.nan)


def _most_broken(ds: xr.Dataset, broken: Ints, breaks: np.ndarray) -> np.ndarray:
    if "broken" not in ds:
        return np.full(breaks.shape, "")
    names = labels_of(ds, "constraint")[broken.argmax(axis=-1)]
    return np.where(broken.any(axis=-1), names, np.where(breaks, "(a bound)", ""))


def _no_plan(ds: xr.Dataset) -> np.ndarray:
    """The status of a plan that could not be made."""
    if "plan_status" not in ds:
        return np.full((ds.sizes["plan"], ds.sizes["alpha"]), "")
    status = ds["plan_status"].fillna(0).transpose("plan", "alpha", ...).values.astype(int)
    labels = np.array(["" if each is Status.OPTIMAL else each.label for each in Status])
    return labels[status.reshape(*status.shape[:2], -1).max(axis=-1)]
