"""How far two runs are apart."""

import xarray as xr

from emtpop.biology.phenotypes import PHENOTYPES


def share_error(run: xr.Dataset, other: xr.Dataset) -> float:
    """The largest difference in any share at any time."""
    return max(float(abs(run[name] - other[name]).max()) for name in PHENOTYPES)


def wasserstein(run: xr.Dataset, other: xr.Dataset) -> xr.DataArray:
    """The distance in molecules between two distributions of x on common bins, at each time."""
    width = float(run["x"][1] - run["x"][0])
    difference = run["density_x"].astype(float) - other["density_x"]
    return abs(difference.cumsum("x")).sum("x") * width**2
