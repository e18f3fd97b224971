"""One table from the tables of a result's groups."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from sweep.reports.selection import By, Place, grouping, groups


def by_group(ds: xr.Dataset, by: By, make: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
    """One table of every group's rows."""
    return stacked((place, make(part)) for place, part in groups(ds, grouping(ds, by)))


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
