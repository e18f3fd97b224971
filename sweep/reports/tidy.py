"""A result as one table, with a row for each cell."""

import itertools
from typing import TextIO

import numpy as np
import pandas as pd
import xarray as xr

from sweep.reports.formats import as_cell
from sweep.reports.names import RECONSTRUCTED
from sweep.reports.selection import cell_dims, extra_dims, groups, labels_of, require
from sweep.reports.streams import Block, blocks
from sweep.status import Status

# Columns keep this order whatever the order in the file. Any other variable of the cells follows.
_ORDER = (
    "status",
    "epsilon",
    "regret",
    "violation",
    "value",
    "x",
    "best",
    "worst",
    "beta",
    "efficient",
    "ranking",
)


def write_cells(ds: xr.Dataset, file: TextIO) -> None:
    """A vector becomes columns such as value[lower] and x[x1]. A missing number is empty."""
    ds, header = require(ds), True
    others = [str(name) for name in ds.data_vars if {"sample", "alpha"} <= set(ds[name].dims)]
    names = [n for n in dict.fromkeys([*_ORDER, *others]) if n in ds and "quote" not in ds[n].dims]
    if "regret" in ds:  # a plan is the same in every sample
        names = [name for name in [*names, "training"] if name in ds.variables and name != "x"]
    for place, part in groups(ds, extra_dims(ds)):
        for block in blocks(part, *names):
            table = _rows(part, block, names)
            for position, (dim, label) in enumerate(place.items(), 3):
                table.insert(position, str(as_cell(dim)), as_cell(label), allow_duplicates=True)
            table.to_csv(file, header=header, index=False, lineterminator="\n")
            header = False


def _rows(ds: xr.Dataset, block: Block, names: list[str]) -> pd.DataFrame:
    def column(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, block["status"].shape).transpose(1, 2, 0).ravel()

    compared = cell_dims(ds)[0]
    methods = labels_of(ds, compared)
    columns = {
        compared.removesuffix("_name"): column(
            np.array([as_cell(str(name)) for name in methods], object)[:, None, None]
        ),
        "sample": column(block["sample"][:, None]),
        "alpha": column(ds["alpha"].values),
    }
    for name in names:
        values, meanings = block[name], _meanings(ds, name)
        if meanings:
            values = np.array(meanings, object)[values]
        labels = [ds[dim].values for dim in ds[name].dims if dim not in cell_dims(ds)]
        for index, at in zip(np.ndindex(values.shape[3:]), itertools.product(*labels), strict=True):
            heading = f"{name}[{', '.join(map(str, at))}]" if at else name
            columns[heading] = column(values[..., *index])
    columns["reconstructed"] = column(np.isin(methods, list(RECONSTRUCTED))[:, None, None])
    return pd.DataFrame(columns)


def _meanings(ds: xr.Dataset, name: str) -> list[str]:
    if name == "status":
        return [status.label for status in Status]
    return ds[name].attrs.get("flag_meanings", "").split()
