"""A result's answers, as tables. Each reads the result some samples at a time."""

import shlex
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sweep import validate
from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.reports.commitment import score_plans
from sweep.reports.moments import Group, moments, optimal_only, share, statuses
from sweep.reports.names import flagged, method_index
from sweep.reports.selection import (
    By,
    axes_of,
    common,
    extra_dims,
    grouping,
    is_joined,
    picked_axes,
    require,
    require_either,
)
from sweep.reports.stacking import by_group, by_method, stacked
from sweep.reports.streams import blocks, quantiles
from sweep.status import NOT_RUN, OPTIMAL, Status


def count_statuses(ds: xr.Dataset, *, by: By = None) -> pd.DataFrame:
    """Cells by method and status. `by` is as in `summarise`."""
    labels = [status.label for status in Status]
    return by_method(
        require_either(ds),
        by,
        lambda part: pd.DataFrame(statuses(part).sum(axis=2).T, method_index(part), labels),
    )


def overview(tallied: Sequence[Group]) -> pd.DataFrame:
    """The few figures that need no more reading than `tally` has done."""
    tables = []
    for place, ds, found in tallied:
        optimal = found.optimal.sum(axis=1)
        columns = {
            "optimal": optimal,
            "mean ε": share(found.total.sum(axis=1), optimal),
            "max ε": np.fmax.reduce(found.largest, axis=1),
            "share with ε = 0": 1 - share(found.positive.sum(axis=1), optimal),
        }
        tables.append((place, pd.DataFrame(columns, method_index(ds))))
    return stacked(tables)


def summarise(
    ds: xr.Dataset, shares: Sequence[float] = (0.5, 0.9, 0.99), *, by: By = None
) -> pd.DataFrame:
    """By method: the mean, quantiles and maximum of ε in the optimal cells, and its share at zero.

    The `relative_` columns divide each criterion's shortfall by the size of its best. A cell that
    falls short of a best of zero has no such figure, and is counted in `relative_undefined`.

    `by` names the dimensions whose labels get rows of their own: "alpha", or any that the result
    has beyond methods, samples and levels. By default it is those of the latter that have labels.
    The others are pooled.

    For a result of `robustness`, it is by plan and level, in the samples that no plan was made
    from: the share in which the plan `holds`, with its 95% interval from `low` to `high`; the
    `mean`, `q95` and `max` of its regret there; and the row that it `breaks` most often.
    """
    if "regret" in require(ds):
        return score_plans(ds, by=by)
    shares = [validate.real(each, "a quantile", 0, 1) for each in shares]
    ds = require(ds, "epsilon", "value", "best")
    names = "epsilon", "value", "best", "efficient"
    table = by_method(ds, by, lambda part: _summarise(part, shares), *names)
    return flagged(
        table if table["relative_undefined"].any() else table.drop(columns="relative_undefined")
    )


def _summarise(ds: xr.Dataset, shares: Sequence[float]) -> pd.DataFrame:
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
        "relative_undefined": optimal - defined,
    }
    if "efficient" in ds:
        verdicts = np.zeros((2, count), np.int64)
        for block in blocks(ds, "efficient"):
            verdicts += [np.count_nonzero(block["efficient"] == v, axis=(1, 2)) for v in (0, 1)]
        columns["share_dominated"] = share(verdicts[0], verdicts.sum(axis=0))
    return pd.DataFrame(columns, method_index(ds))


def trusted_alpha(
    ds: xr.Dataset, tolerance: float = 0.01, share: float = 0.95, *, by: By = None
) -> pd.DataFrame:
    """By method: the least level from which ε ≤ `tolerance` at every level up, in at least `share`
    of the samples; NaN if there is none. A cell without an optimum counts against its sample.

    This judges the method, with hindsight: each sample is solved anew, knowing its coefficients.
    It does not say how one plan, chosen beforehand, fares in them; that is often much worse, and
    `robustness` measures it. `by` is as in `summarise`, but cannot be "alpha".
    """
    tolerance, share = validate.real(tolerance, "tolerance", 0), validate.real(share, "share", 0, 1)
    ds = require(ds, "epsilon")
    if "alpha" in grouping(ds, by):
        raise SweepError("the least level is sought among all levels, so it cannot be by alpha")
    return flagged(
        by_method(ds, by, lambda part: _trusted_alpha(part, tolerance, share), "epsilon")
    )


def _trusted_alpha(ds: xr.Dataset, tolerance: float, wanted: float) -> pd.DataFrame:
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
    """The cells of largest positive ε, each with a shell line that solves it again from `path`.

    A joined result keeps only its first study, so its lines are empty.
    """
    count, ds = validate.whole(count, "count", 0, 1_000_000), require(ds, "epsilon")
    table = by_method(ds, extra_dims(ds), lambda part: _worst_cells(part, count), "epsilon")
    table = table.sort_values("epsilon", ascending=False, kind="stable").head(count)
    return flagged(table.assign(reproduce="" if is_joined(ds) else _lines(ds, table, path)))


def _worst_cells(ds: xr.Dataset, count: int) -> pd.DataFrame:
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
    columns = {"sample": sample, "alpha": ds["alpha"].values[level], "epsilon": kept[:, 0]}
    return pd.DataFrame(columns, method_index(ds)[method])


def _lines(ds: xr.Dataset, cells: pd.DataFrame, path: str | None) -> list[str]:
    source = shlex.quote(str(path or ds.encoding.get("source", "RESULT")))
    axes, picked, lines = axes_of(ds), picked_axes(ds), []
    for label, k, a in zip(cells.index.tolist(), cells["sample"], cells["alpha"], strict=True):
        method, *labels = label if isinstance(label, tuple) else (label,)
        place = picked | dict(zip(cells.index.names[1:], labels, strict=True))
        chosen = "".join(f" --set {name}={place[name]!r}".removesuffix(".0") for name in axes)
        lines.append(
            f"sweep export {source} --sample {k}{chosen} > sample{k}.toml && "
            f"sweep solve sample{k}.toml --alpha {a!r} --method {shlex.quote(method)}"
        )
    return lines


def best_values(ds: xr.Dataset, *, by: By = None) -> pd.DataFrame:
    """By level: each criterion's best, as a mean over the samples that have one."""
    table = by_method(require(ds, "best").isel(method_name=[0]), by, _best_values, "best")
    return table.set_index("alpha", append=True).droplevel("method")


def _best_values(ds: xr.Dataset) -> pd.DataFrame:
    methods, levels = method_index(ds), ds["alpha"].values
    total, counts = np.zeros((2, len(methods) * len(levels), ds.sizes["criterion"]))
    for block in blocks(ds, "best"):
        total += np.nansum(block["best"], axis=1).reshape(total.shape)
        counts += np.isfinite(block["best"]).sum(axis=1).reshape(total.shape)
    columns = [f"best.{name}" for name in ds["criterion"].values]
    table = pd.DataFrame(share(total, counts), methods.repeat(len(levels)), columns)
    with_optimum = counts.min(axis=1).astype(np.int64)
    return table.assign(alpha=np.tile(levels, len(methods)), with_optimum=with_optimum)


def quoted_answers(ds: xr.Dataset, *, by: By = None) -> pd.DataFrame:
    return by_group(ds, by, _quoted_answers)


def _quoted_answers(ds: xr.Dataset) -> pd.DataFrame:
    alpha, epsilon, feasible = (
        common(ds[f"quoted_{name}"], "quote") for name in ("alpha", "epsilon", "feasible")
    )
    verdicts = [{1.0: "yes", 0.0: "no"}.get(flag, "no point given") for flag in feasible]
    columns = {"alpha": alpha, "epsilon": epsilon, "feasible": verdicts}
    return pd.DataFrame(columns, pd.Index(ds["quote"].values.tolist(), name="quoted"))
