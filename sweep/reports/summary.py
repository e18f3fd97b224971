"""A result's answers, as tables. Each reads the result some samples at a time."""

import shlex
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sweep import validate
from sweep.arrays import Floats
from sweep.reports.moments import moments, optimal_only, share
from sweep.reports.streams import blocks, quantiles, require
from sweep.status import NOT_RUN, OPTIMAL, Status


def method_index(ds: xr.Dataset) -> pd.Index:
    return pd.Index([str(name) for name in ds["method_name"].values], name="method")


def count_statuses(ds: xr.Dataset) -> pd.DataFrame:
    """Cells by method and status."""
    counts = moments(ds).statuses.sum(axis=2).T
    return pd.DataFrame(counts, method_index(ds), [status.label for status in Status])


def summarise(ds: xr.Dataset, shares: Sequence[float] = (0.5, 0.9, 0.99)) -> pd.DataFrame:
    """By method: the mean, quantiles and maximum of ε in the optimal cells, and its share at zero.

    The `relative_` columns divide each criterion's shortfall by the size of its best. A cell that
    falls short of a best of zero has no such figure, and is counted in `relative_undefined`.
    """
    shares = [validate.real(each, "a quantile", 0, 1) for each in shares]
    found, count = moments(ds), ds.sizes["method_name"]
    optimal = found.optimal.sum(axis=1)

    def measures() -> Iterator[Floats]:
        for block in blocks(ds, "status", "epsilon", "value", "best"):
            epsilon = optimal_only(block, "epsilon")
            gap = np.abs(block["best"] - block["value"])
            with np.errstate(all="ignore"):
                relative = np.fmax.reduce(gap / np.abs(block["best"]), axis=-1)
            relative = np.where(epsilon > 0, np.where(relative < np.inf, relative, np.nan), epsilon)
            yield np.concatenate([epsilon, relative]).reshape(2 * count, -1)

    total, defined = np.zeros(count), np.zeros(count, np.int64)
    for rows in measures():
        total += np.nansum(rows[count:], axis=1)
        defined += np.count_nonzero(rows[count:] >= 0, axis=1)
    spread = quantiles(measures, 2 * count, [*shares, 1.0])
    names = [*(f"q{100 * each:g}" for each in shares), "max"]
    columns = {
        "optimal": optimal,
        "no_optimum": found.statuses.sum(axis=(0, 2)) - optimal,
        "share_zero": 1 - share(found.positive.sum(axis=1), optimal),
        "mean": share(found.total.sum(axis=1), optimal),
        **dict(zip(names, spread[:, :count], strict=True)),
        "relative_mean": share(total, defined),
        **{f"relative_{n}": row for n, row in zip(names, spread[:, count:], strict=True)},
    }
    if (defined < optimal).any():
        columns["relative_undefined"] = optimal - defined
    if "efficient" in ds:
        verdicts = np.zeros((2, count), np.int64)
        for block in blocks(ds, "efficient"):
            verdicts += [np.count_nonzero(block["efficient"] == v, axis=(1, 2)) for v in (0, 1)]
        columns["share_dominated"] = share(verdicts[0], verdicts.sum(axis=0))
    return pd.DataFrame(columns, method_index(ds))


def trusted_alpha(ds: xr.Dataset, tolerance: float = 0.01, share: float = 0.95) -> pd.DataFrame:
    """By method: the least level from which ε ≤ `tolerance` at every level up, in at least `share`
    of the samples; NaN if there is none. A cell without an optimum counts against its sample."""
    tolerance, wanted = (
        validate.real(tolerance, "tolerance", 0),
        validate.real(share, "share", 0, 1),
    )
    require(ds, "epsilon")
    falling = np.argsort(ds["alpha"].values)[::-1]
    staying = np.zeros((ds.sizes["method_name"], len(falling)), np.int64)
    samples = np.zeros(len(staying), np.int64)
    for block in blocks(ds, "status", "epsilon"):
        under = optimal_only(block, "epsilon")[..., falling] <= tolerance
        staying += np.logical_and.accumulate(under, axis=2).sum(axis=1)
        samples += (block["status"] != NOT_RUN).any(axis=2).sum(axis=1)
    reached = staying / np.maximum(samples, 1)[:, None]
    levels = ((reached >= wanted) & (samples[:, None] > 0)).sum(axis=1)
    last = np.maximum(levels - 1, 0)
    columns = {
        "alpha": np.where(levels > 0, ds["alpha"].values[falling][last], np.nan),
        "share": np.where(levels > 0, reached[np.arange(len(last)), last], np.nan),
        "samples": samples,
    }
    return pd.DataFrame(columns, method_index(ds))


def worst_cells(ds: xr.Dataset, count: int = 5, path: str | None = None) -> pd.DataFrame:
    """The cells of largest positive ε, each with a shell line that solves it again from `path`."""
    count = validate.whole(count, "count", 0, 1_000_000)
    kept = np.empty((0, 4))  # ε, sample, method, level
    for block in blocks(ds, "status", "epsilon"):
        floor = kept[-1, 0] if len(kept) == count > 0 else 0.0
        method, sample, level = np.nonzero(
            (block["epsilon"] > floor) & (block["status"] == OPTIMAL)
        )
        found = [block["epsilon"][method, sample, level], block["sample"][sample], method, level]
        kept = np.concatenate([kept, np.stack(found, axis=1)])
        kept = kept[np.lexsort([kept[:, 3], kept[:, 2], kept[:, 1], -kept[:, 0]])[:count]]
    sample, method, level = kept[:, 1:].T.astype(np.int64)
    names, alpha = method_index(ds)[method], ds["alpha"].values[level]
    source = shlex.quote(str(path or ds.encoding.get("source", "RESULT")))
    lines = [
        f"sweep export {source} --sample {k} > sample{k}.toml && "
        f"sweep solve sample{k}.toml --alpha {a!r} --method {shlex.quote(name)}"
        for k, a, name in zip(sample, alpha.tolist(), names, strict=True)
    ]
    columns = {"sample": sample, "alpha": alpha, "epsilon": kept[:, 0], "reproduce": lines}
    return pd.DataFrame(columns, names)


def quoted_answers(ds: xr.Dataset) -> pd.DataFrame:
    verdict = {1.0: "yes", 0.0: "no"}
    columns = {
        "alpha": ds["quoted_alpha"].values,
        "epsilon": ds["quoted_epsilon"].values,
        "feasible": [verdict.get(flag, "no point given") for flag in ds["quoted_feasible"].values],
    }
    return pd.DataFrame(columns, pd.Index(ds["quote"].values.tolist(), name="quoted"))
