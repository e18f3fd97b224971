"""A result as one table, with a row for each cell."""

from typing import TextIO

import numpy as np
import pandas as pd
import xarray as xr

from sweep.reports.streams import blocks
from sweep.store.formats import as_cell
from sweep.store.layout import FIELDS


def write_cells(ds: xr.Dataset, file: TextIO) -> None:
    """A vector becomes columns such as value[lower] and x[x1]. A missing number is empty."""
    names = ["status", *(name for name in FIELDS if name in ds and name != "status")]
    methods = np.array([as_cell(str(name)) for name in ds["method_name"].values], object)
    for index, block in enumerate(blocks(ds, *names)):
        shape = block["status"].shape

        def column(values: np.ndarray, shape: tuple[int, ...] = shape) -> np.ndarray:
            return np.broadcast_to(values, shape).transpose(1, 2, 0).ravel()

        columns = {
            "method": column(methods[:, None, None]),
            "sample": column(block["sample"][:, None]),
            "alpha": column(ds["alpha"].values),
        }
        for name in names:
            last = FIELDS[name].dims[-1]
            if flags := FIELDS[name].flags:
                labels = np.array([flag.name.lower() for flag in flags], object)
                columns[name] = column(labels[block[name]])
            elif last == "alpha":
                columns[name] = column(block[name])
            else:
                for place, label in enumerate(ds[last].values):
                    columns[f"{name}[{label}]"] = column(block[name][..., place])
        pd.DataFrame(columns).to_csv(file, header=index == 0, index=False, lineterminator="\n")
