"""Measurements on stored runs."""

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.population.emt import PHENOTYPES


def first_time(times: Array, values: Array, level: float, after: float = 0.0) -> float:
    """When `values` first rise above `level` from `after` on, interpolated; NaN if never."""
    (above,) = np.nonzero((values > level) & (times >= after))
    if not len(above):
        return np.nan
    i = above[0]
    if i == 0 or values[i - 1] > level:
        return float(times[i])
    return float(np.interp(level, values[i - 1 : i + 1], times[i - 1 : i + 1]))


def share_error(run: xr.Dataset, other: xr.Dataset) -> float:
    """The largest difference in any share at any time."""
    return max(float(abs(run[name] - other[name]).max()) for name in PHENOTYPES)


def wasserstein(run: xr.Dataset, other: xr.Dataset) -> xr.DataArray:
    """The distance in molecules between two distributions of x on common bins, at each time."""
    width = float(run["x"][1] - run["x"][0])
    difference = run["density_x"].astype(float) - other["density_x"]
    return abs(difference.cumsum("x")).sum("x") * width**2
