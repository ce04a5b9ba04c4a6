"""How far two runs are apart."""

from collections.abc import Callable

import xarray as xr

from emtpop.biology.emt.phenotypes import PHENOTYPES


def share_error(run: xr.Dataset, other: xr.Dataset) -> float:
    """The largest difference in any share at any time."""
    return max(float(abs(run[name] - other[name]).max()) for name in PHENOTYPES)


def wasserstein(run: xr.Dataset, other: xr.Dataset) -> xr.DataArray:
    """The distance in molecules between two distributions of x on common bins, at each time."""
    width = float(run["x"][1] - run["x"][0])
    difference = run["density_x"].astype(float) - other["density_x"]
    return abs(difference.cumsum("x")).sum("x") * width**2


def gamma_errors(
    schemes: Callable[..., xr.Dataset], name: str, gammas: list[float]
) -> dict[float, float]:
    """The particle scheme's mean Wasserstein error in one case, for each gamma."""
    exact = schemes(name=name, scheme="grid")
    runs = {gamma: schemes(name=name, scheme=f"gamma {gamma:g}") for gamma in gammas}
    return {gamma: float(wasserstein(run, exact).mean()) for gamma, run in runs.items()}
