"""Reading a result some samples at a time, and exact quantiles of what goes by."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import xarray as xr

from sweep.arrays import Floats, Ints
from sweep.errors import SweepError, shorten
from sweep.reports.selection import cell_dims, extra_dims, require
from sweep.status import Status
from sweep.store.layout import Layout, flat_chunk

Block = dict[str, np.ndarray]  # by variable, for some of the samples

BLOCK_CELLS = 100_000
_BUCKET_BITS = 20  # a float's sign, its exponent, and 8 more bits
_FLAGS = ("status", "ranking")


def blocks(ds: xr.Dataset, *names: str) -> Iterator[Block]:
    """These variables, and the `sample` numbers. Extra dimensions go by as more samples.

    Axes are (method, sample, level, …). The first has length 1 where the methods share a variable.
    """
    ds = require(ds, *names)
    dims = cell_dims(ds)
    per_sample = math.prod(ds.sizes[dim] for dim in dims if dim != "sample")
    chunk = int(ds.attrs.get("samples_per_chunk", 1))
    step = max(BLOCK_CELLS // (per_sample * chunk), 1) * chunk
    samples = ds["sample"].values
    sizes = {dim: ds.sizes[dim] for dim in extra_dims(ds)}
    steps = flat_chunk(sizes, step // len(samples)) | {"sample": step}
    boxes = Layout(sizes | {"sample": len(samples)}, {}, steps)
    for box in map(boxes.box, range(boxes.chunks)):
        some = {dim: slice(box[dim].start, box[dim].stop) for dim in steps}
        own = {dims[0]: 1, **{dim: len(box[dim]) for dim in steps}, "alpha": ds.sizes["alpha"]}
        block = {"sample": np.tile(samples[some["sample"]], math.prod(own[dim] for dim in sizes))}
        for name in names:
            variable = read_box(ds.variables[name], some, block["sample"][0])
            values = variable.set_dims({**own, **variable.sizes}).transpose(*own, ...).values
            values = values.reshape(
                len(values), len(block["sample"]), *values.shape[len(own) - 1 :]
            )
            block[name] = _as_flags(values, name) if name in _FLAGS else values
        yield block


def read_box(variable: xr.Variable, box: dict[str, slice], first: object) -> xr.Variable:
    try:
        return variable.isel(box, missing_dims="ignore").compute()
    except (OSError, RuntimeError, ValueError) as error:
        raise SweepError(
            f"the result is damaged at or after sample {first} ({shorten(error)}); "
            "to mend a Zarr result, run its study again with the same output"
        ) from None


def _as_flags(values: np.ndarray, name: str) -> np.ndarray:
    """`where`, or a join of unlike results, leaves NaN in the gaps: those cells were not run."""
    if values.dtype == np.int8:
        return values
    values = np.nan_to_num(values)
    if not np.isin(values, list(Status)).all():
        raise SweepError(f"{name!r} no longer holds its codes; keep it out of means and arithmetic")
    return values.astype(np.int8)


def quantiles(
    source: Callable[[], Iterable[Floats]], groups: int, shares: Sequence[float]
) -> Floats:
    """As `numpy.nanquantile` of arrays (group, value), joined along their values: (share, group).

    The first pass counts values by their leading bits. The second keeps only the few that share
    those bits with a wanted one.
    """
    zeros, keys, counts = np.zeros(groups, np.int64), np.empty(0, np.int64), np.empty(0, np.int64)
    for block in source():
        zeros += np.count_nonzero(block == 0, axis=1)
        keys, counts = _tally(keys, counts, *np.unique(_keyed(block)[0], return_counts=True))
    zero_keys = _keys(np.arange(groups), np.zeros(groups))
    keys, counts = _tally(keys, counts, zero_keys, zeros)

    sizes = np.bincount(keys >> _BUCKET_BITS, counts, groups).astype(np.int64)
    position = np.asarray(shares)[:, None] * np.maximum(sizes - 1, 0)
    ranks = np.stack([np.floor(position), np.ceil(position)]).astype(np.int64)
    ranks += np.cumsum(sizes) - sizes
    ends = np.cumsum(counts)
    bucket = np.minimum(np.searchsorted(ends, ranks, side="right"), len(keys) - 1)
    wanted = np.unique(keys[bucket])

    # Complex numbers sort by key, and then by value.
    kept, repeats = zero_keys.astype(complex), zeros
    for block in source():
        found, values = _keyed(block)
        chosen = np.isin(found, wanted)
        pairs = found[chosen] + 1j * values[chosen]
        kept, repeats = _tally(kept, repeats, pairs, np.ones(len(pairs), np.int64))
    running = np.cumsum(repeats)
    first = np.minimum(np.searchsorted(kept.real, keys[bucket]), len(kept) - 1)
    within = (running - repeats)[first] + ranks - (ends - counts)[bucket]
    low, high = kept.imag[np.minimum(np.searchsorted(running, within, side="right"), len(kept) - 1)]
    return np.where(sizes > 0, low + (high - low) * (position % 1), np.nan)


def _keyed(block: Floats) -> tuple[Ints, Floats]:
    """The finite values but zeros, which are most of an ε and are only counted."""
    counted = np.isfinite(block) & (block != 0)
    values = block[counted]
    return _keys(
        np.repeat(np.arange(len(block)), np.count_nonzero(counted, axis=1)), values
    ), values


def _keys(group: Ints, values: Floats) -> Ints:
    """Integers in the order of (group, value), equal for values that are close."""
    bits = values.view(np.int64)
    ordered = (bits ^ ((bits >> 63) & (2**63 - 1))) >> (64 - _BUCKET_BITS)
    return (group << _BUCKET_BITS) + ordered + (1 << (_BUCKET_BITS - 1))


def _tally(
    keys: np.ndarray, counts: Ints, more: np.ndarray, more_counts: Ints
) -> tuple[np.ndarray, Ints]:
    merged, place = np.unique(np.concatenate([keys, more]), return_inverse=True)
    return merged, np.bincount(place, np.concatenate([counts, more_counts]), len(merged)).astype(
        np.int64
    )
