"""How sensitivity indices are ranked."""

import xarray as xr


def importance(indices: xr.Dataset) -> xr.DataArray:
    """What coefficients are ranked by: the total index, or the swing of a tornado."""
    if "total" in indices:
        return indices["total"]
    ends = xr.concat(
        [indices["low"], indices["high"], indices["base"].broadcast_like(indices["low"])], "end"
    )
    return ends.max("end") - ends.min("end")
