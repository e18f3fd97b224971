"""A result as the user left it, joined or trimmed with xarray, made fit to summarise.

An *extra* dimension is one that `status` has beyond those of a cell. Summaries and plots are made
for each *group*, a place along some of them. The others are pooled: they count as more samples.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from sweep import validate
from sweep.errors import SweepError, check_choice, shorten, warn
from sweep.reports.names import methods_of

MOST_FACETS = 9  # groups that are shown side by side, unless more are asked for

By = str | Sequence[str] | None
Place = dict[str, Any]  # a label along each of some dimensions

# Variables that have one of these dimensions get it back after `ds.sel(dim=label)`.
_VECTORS = {
    "criterion": ("value", "best", "worst", "quoted_value", "price"),
    "constraint": ("slack", "price", "broken"),
    "variable_name": ("x",),
    "quote": ("quoted_alpha", "quoted_epsilon", "quoted_feasible", "quoted_value"),
}
_OWN = {"epsilon": "run", "regret": "robustness"}  # what only that function's results have


def cell_dims(ds: xr.Dataset) -> tuple[str, str, str]:
    """What is compared, the samples, and the levels."""
    return ("plan" if "regret" in ds else "method_name"), "sample", "alpha"


def require(ds: xr.Dataset, *names: str) -> xr.Dataset:
    """The result with all its dimensions, if it has these variables."""
    if not isinstance(ds, xr.Dataset):
        raise SweepError("expected a dataset from sweep.run or sweep.load")
    if ds.attrs.get("job") == "parametric":
        raise SweepError(
            "this is a result of sweep.parametric, which has no methods or levels to summarise; "
            "open it with sweep.load, and use xarray on it"
        )
    for name in (*names, "status"):
        if name not in ds:
            why = " (it was dropped, or its study has keep_x = false)" if name == "x" else ""
            why = " (run its study with prices = true under [sweep])" if name == "price" else why
            if name in _OWN and (other := next(n for n in _OWN if n != name)) in ds:
                why = f": this is for a result of `{_OWN[name]}`, not of `{_OWN[other]}`"
            raise SweepError(f"the result has no variable {name!r}{why}")
    along_cells = [str(name) for name in ds.data_vars if name not in _VECTORS["quote"]]
    for dim, owners in {**dict.fromkeys(cell_dims(ds), along_cells), **_VECTORS}.items():
        if dim == "sample" and "regret" in ds:
            owners = [name for name in owners if name not in ("x", "plan_status")]
        if dim in ds.coords and ds[dim].ndim == 0:
            label, ds = ds[dim].values[None], ds.drop_vars(dim)
            ds = ds.assign(
                {n: ds[n].expand_dims({dim: label}) for n in owners if n in ds.data_vars}
            )
    vectors = [dim for dim, owners in _VECTORS.items() if set(owners) & set(names)]
    for dim in (*cell_dims(ds), *vectors):
        if dim not in ds.dims or (dim not in ds.coords and dim != "sample"):
            raise SweepError(
                f"the result has lost its dimension {dim!r} or the labels along it; "
                "select from it with `sel`, and do not reduce, stack or rename it"
            )
    for dim in (*map(str, ds["status"].dims), *vectors):
        if not ds.sizes[dim]:
            raise SweepError(f"the selection is empty: nothing is left along {dim!r}")
    for dim in (cell_dims(ds)[0], "alpha"):
        if (index := ds.get_index(dim)).has_duplicates:
            raise SweepError(
                f"the dimension {dim!r} has {shorten(index[index.duplicated()][0])} twice; "
                "relabel one, or join the results along a new dimension"
            )
    return ds


def require_either(ds: xr.Dataset) -> xr.Dataset:
    """A result of `run` or of `robustness`."""
    return require(ds, "regret" if "regret" in require(ds) else "epsilon")


def labels_of(ds: xr.Dataset, dim: str) -> np.ndarray:
    """As plain text. Zarr's strings have a type of their own, which NumPy will not cast."""
    return np.array(ds[dim].values.tolist(), str)


def extra_dims(ds: xr.Dataset) -> list[str]:
    return [str(dim) for dim in ds["status"].dims if dim not in cell_dims(ds)]


def count_samples(ds: xr.Dataset) -> int:
    """With the extra dimensions pooled."""
    return math.prod(ds.sizes[dim] for dim in ("sample", *extra_dims(ds)))


def grouping(ds: xr.Dataset, by: By = None) -> list[str]:
    """By default, the extra dimensions that have labels to tell their groups by."""
    if by is None:
        return [dim for dim in extra_dims(ds) if dim in ds.coords]
    dims = list(dict.fromkeys(validate.texts(by, "by")))
    for dim in dims:
        check_dimension(dim, [*extra_dims(ds), "alpha"])
    return dims


def check_dimension(dim: str, known: Sequence[str]) -> None:
    if not known:
        raise SweepError(
            f"{shorten(dim)!r} is not an extra dimension of the result: it has none beyond its "
            "methods, samples and levels"
        )
    check_choice("dimension", dim, known)


def groups(ds: xr.Dataset, dims: Sequence[str]) -> Iterator[tuple[Place, xr.Dataset]]:
    """Each place along these dimensions, with its part of the result, which is not read yet."""
    labels = {dim: ds.get_index(dim).tolist() for dim in dims}
    ds = ds.assign_coords({dim: labels[dim] for dim in dims if dim not in ds.coords})
    for indices in itertools.product(*(range(ds.sizes[dim]) for dim in dims)):
        where = dict(zip(dims, indices, strict=True))
        part = ds.isel({dim: [i] if dim in cell_dims(ds) else i for dim, i in where.items()})
        yield {dim: labels[dim][i] for dim, i in where.items()}, part


def evenly(count: int, most: int) -> list[int]:
    """At most so many of `count` places, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def thinned(sizes: Mapping[str, int], most: int) -> dict[str, list[int]]:
    """Some places along each dimension, which make at most so many combinations."""
    counts = dict(sizes)
    while math.prod(counts.values()) > max(most, 1):
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = min(counts[longest] - 1, max(most, 1))
    return {dim: evenly(sizes[dim], count) for dim, count in counts.items()}


def describe(place: Place) -> str:
    return ", ".join(
        f"{'α' if dim == 'alpha' else dim} = {label_text(label)}" for dim, label in place.items()
    )


def label_text(label: object) -> str:
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def is_joined(ds: xr.Dataset) -> bool:
    """Whether some cells may come from another study than the one that the result keeps."""
    copied = "best" in ds and "method_name" in ds["best"].dims
    repeated = ds.get_index("sample").has_duplicates
    return bool(_picked(ds) or {*extra_dims(ds)} - {*axes_of(ds)} or copied or repeated)


def axes_of(ds: xr.Dataset) -> list[str]:
    """The study's own parameters that the result has labels of, one or many."""
    return [name for name in str(ds.attrs.get("axes", "")).split() if name in ds.coords]


def picked_axes(ds: xr.Dataset) -> Place:
    """Those of which one value has been selected."""
    return {name: ds[name].item() for name in axes_of(ds) if not ds[name].ndim}


def check_one_study(ds: xr.Dataset) -> None:
    """Before anything is worked out from the result's study."""
    for dim in (dim for dim in axes_of(ds) if ds[dim].ndim):
        value = label_text(ds[dim].values[0].item())
        raise SweepError(
            f"this needs one value of {dim}. Choose, as in --set {dim}={value} (in Python, "
            f"ds.sel({dim}={value}))"
        )
    if dims := extra_dims(ds):
        raise SweepError(
            f"this is worked out from the result's study, and along the dimension {dims[0]!r} it "
            "may hold other studies; use one of the results as it was run"
        )
    if is_joined(ds):
        warn(
            "this is worked out from the one study that the result keeps; if it was joined from "
            "several, that is the first, which these cells may not be from"
        )


def _picked(ds: xr.Dataset) -> bool:
    """`sel` leaves the label of a dimension that it takes away."""
    own = ("training", *axes_of(ds))
    return any(labels.ndim == 0 and name not in own for name, labels in ds.coords.items())


def pick_method(ds: xr.Dataset, method: str | None) -> str:
    """By default the first."""
    method = method or methods_of(ds)[0]
    check_choice("method", method, methods_of(ds))
    return method


def pick_sample(ds: xr.Dataset, sample: int) -> xr.Dataset:
    """One sample, in memory, with its levels rising."""
    numbers = ds["sample"].values
    found = np.flatnonzero(numbers == sample)
    if not len(found):
        raise SweepError(
            f"the result has no sample {sample}; they run from {numbers[0]} to {numbers[-1]}"
        )
    if len(found) > 1:
        raise SweepError(
            f"the result has {len(found)} samples numbered {sample}; "
            "join results along a new dimension, not along 'sample'"
        )
    return ds.isel(sample=found[0], drop=True).compute().sortby("alpha")


def pick_level(ds: xr.Dataset, alpha: float | None) -> float:
    """By default the middle one."""
    levels = np.sort(np.atleast_1d(ds["alpha"].values))
    if alpha is None:
        return float(levels[(len(levels) - 1) // 2])
    alpha = float(alpha)
    nearest = float(levels[np.argmin(np.abs(levels - alpha))])
    if not np.isclose(nearest, alpha):
        raise SweepError(f"the result has no level α = {alpha:g}; the nearest is {nearest:g}")
    return nearest


def pick_levels(ds: xr.Dataset, levels: Sequence[float] | None) -> xr.Dataset:
    return ds.sel(alpha=sorted({pick_level(ds, level) for level in levels})) if levels else ds


def pick_place(ds: xr.Dataset, wanted: Mapping[str, str]) -> xr.Dataset:
    """The part at these labels of extra dimensions, as they are typed."""
    for dim, text in wanted.items():
        check_dimension(dim, extra_dims(ds))
        labels = [label_text(label) for label in ds.get_index(dim).tolist()]
        if text not in labels:
            with contextlib.suppress(ValueError):
                text = label_text(float(text))
        check_choice(f"value of {dim}", text, labels)
        ds = ds.assign_coords({dim: ds.get_index(dim)}).isel({dim: labels.index(text)})
    return ds


def common(array: xr.DataArray, *dims: str) -> np.ndarray:
    """The values along `dims` alone. Joining copies a variable along other dimensions; where the
    copies differ there is no one value, and it is NaN."""
    others = [dim for dim in array.dims if dim not in dims]
    copies = array.transpose(*dims, *others).values
    axes = tuple(range(len(dims), array.ndim))
    low, high = np.fmin.reduce(copies, axes), np.fmax.reduce(copies, axes)
    return np.where(low == high, low, np.nan)
