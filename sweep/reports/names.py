"""The names of methods, and the mark on those that are reconstructions."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr

# Written from accounts of them, and not checked against their own papers. The table of methods
# says so too, but importing it would bring in cvxpy.
RECONSTRUCTED = frozenset({"das", "chakraborty", "guzel", "toksari", "pal", "nayak", "yager"})
BUILT_IN = RECONSTRUCTED | {"borza", "mehra", "exact", "stanojevic"}
MARK = "†"
FOOTNOTE = f"{MARK} reconstructed: not checked against the method's own paper"


def methods_of(ds: xr.Dataset) -> list[str]:
    """Or the plans, of a robustness result."""
    return [str(name) for name in ds["plan" if "regret" in ds else "method_name"].values]


def method_index(ds: xr.Dataset) -> pd.Index:
    return pd.Index(methods_of(ds), name="plan" if "regret" in ds else "method")


def marked(method: str) -> str:
    return method + MARK * (method in RECONSTRUCTED)


def flagged(table: pd.DataFrame) -> pd.DataFrame:
    """With the last column `reconstructed`, if its rows are methods. The index is unchanged."""
    if table.index.names[0] not in ("method", "plan"):
        return table
    return table.assign(reconstructed=table.index.get_level_values(0).isin(RECONSTRUCTED))


def in_words(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last
