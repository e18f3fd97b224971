"""One table from the tables of a result's groups."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sweep.reports import streams
from sweep.reports.names import method_index
from sweep.reports.selection import By, Place, cell_dims, grouping, groups
from sweep.store.layout import Layout, flat_chunk

_MOST_AT_ONCE = 250  # groups; a method's bootstrap takes room however few its cells are


def by_group(ds: xr.Dataset, by: By, make: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
    """One table of every group's rows."""
    return stacked((place, make(part)) for place, part in groups(ds, grouping(ds, by)))


def by_method(
    ds: xr.Dataset, by: By, make: Callable[[xr.Dataset], pd.DataFrame], *names: str
) -> pd.DataFrame:
    """As `by_group`, for a table of these variables whose rows are labelled by method.

    Small groups go to `make` many at a time, with their methods end to end and numbered.
    """
    sizes = {dim: ds.sizes[dim] for dim in grouping(ds, by)}
    cells = ds["status"].size // math.prod(sizes.values())
    at_once = min(streams.BLOCK_CELLS // cells, _MOST_AT_ONCE)
    if not sizes or "alpha" in sizes or at_once < 2:
        return by_group(ds, by, make)
    labels = [pd.Index(ds.get_index(d).tolist(), name=d, tupleize_cols=False) for d in sizes]
    boxes, methods, tables = Layout(sizes, {}, flat_chunk(sizes, at_once)), method_index(ds), []
    for box in map(boxes.box, range(boxes.chunks)):
        table = make(_folded(ds, {dim: box[dim] for dim in sizes}, ["status", "regret", *names]))
        shape = (*(len(box[dim]) for dim in sizes), len(methods))
        *places, method = np.unravel_index(table.index.to_numpy(int), shape)
        own = [along[box[along.name].start + i] for along, i in zip(labels, places, strict=True)]
        tables.append(table.set_axis(pd.MultiIndex.from_arrays([methods[method], *own])))
    return pd.concat(tables)


def _folded(ds: xr.Dataset, box: dict[str, range], names: Sequence[str]) -> xr.Dataset:
    """With the groups of a box, in memory, as so many more methods."""
    compared = cell_dims(ds)[0]
    sizes = {dim: len(part) for dim, part in box.items()} | {compared: ds.sizes[compared]}
    some = {dim: slice(part.start, part.stop) for dim, part in box.items()}
    folded = {}
    for name in (name for name in names if name in ds):
        part = streams.read_box(ds.variables[name], some, ds["sample"].values[0])
        part = part.set_dims({**sizes, **part.sizes}).transpose(*sizes, ...)
        rest = part.shape[len(sizes) :]
        folded[name] = (compared, *part.dims[len(sizes) :]), part.values.reshape(-1, *rest)
    labels = {
        dim: ds.variables[dim] for dim in ("sample", "alpha", "criterion") if dim in ds.coords
    }
    return xr.Dataset(folded, {**labels, compared: np.arange(math.prod(sizes.values()))})


def stacked(tables: Iterable[tuple[Place, pd.DataFrame]]) -> pd.DataFrame:
    """The place joins the index after the method, so `table.loc[method]` works as without it."""
    places, parts = zip(*tables, strict=True)
    if not places[0]:
        return parts[0]
    table = pd.concat(parts)
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    labels = [
        pd.Index([place[dim] for place in places], name=dim, tupleize_cols=False)[owner]
        for dim in places[0]
    ]
    table.index = pd.MultiIndex.from_arrays([table.index, *labels])
    return table
