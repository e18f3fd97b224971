"""What each row is worth, against α."""

from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sweep.arrays import Ints
from sweep.errors import check_choice
from sweep.reports.plots import style
from sweep.reports.plots.figure import Entries, Layout, Notes, compose, facets
from sweep.reports.selection import extra_dims, pick_sample, require

_MOST_ROWS = 12


def plot_price(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    of: str | None = None,
    sample: int = 0,
    **layout: Unpack[Layout],
) -> Axes:
    """Each row's price against α, with a panel for each criterion, or for the one named by `of`.

    The result's study must have `prices = true`.
    """
    ds = require(ds, "price")
    if of is not None:
        check_choice("criterion", of, ds["criterion"].values.tolist())
        ds = ds.sel(criterion=[of])
    one = pick_sample(ds[["price"]].reset_coords(drop=True), sample)
    sizes = np.nan_to_num(np.abs(one["price"].transpose("constraint", ...).values))
    largest = sizes.reshape(len(sizes), -1).max(axis=1)
    used = np.flatnonzero(largest)
    shown = np.sort(used[np.argsort(-largest[used], kind="stable")[:_MOST_ROWS]])
    caption = "The change in the best value for each unit of a row's right side."
    if len(shown) < len(used):
        caption += f" The {len(shown)} largest of {len(largest):,} rows."
    elif 0 < len(shown) < len(largest):
        caption += " The other rows' prices are 0."
    words = Notes("level α", "price", f"the rows' prices in sample {sample}", [], [], caption)
    dims = [dim for dim in extra_dims(ds) if dim in one.dims]
    return compose(ds, facets(one, [*dims, "criterion"], partial(_draw, shown, words)), ax, layout)


def _draw(shown: Ints, words: Notes, one: xr.Dataset, ax: Axes) -> Notes:
    alpha, price = one["alpha"].values, one["price"].transpose("constraint", "alpha").values
    entries: Entries = []
    if len(shown):
        looks = style.curves([style.nth_look(index) for index in range(len(shown))], price[shown])
        for i, look in zip(shown, looks, strict=True):
            entries.append((ax.plot(alpha, price[i], **look)[0], str(one["constraint"].values[i])))
    if not np.nan_to_num(price).any():
        style.remark(ax, "no level has an optimum" if np.isnan(price).all() else "every price is 0")
    ax.update_datalim([(alpha[0], 0.0)])
    style.level_axis(ax, alpha)
    return words._replace(entries=entries)
