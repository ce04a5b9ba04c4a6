"""What tables, pictures and studies read off a result."""

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array


def time_series(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that depend on time alone."""
    return {str(name): v for name, v in result.data_vars.items() if v.dims == result["time"].dims}


def edges_around(centres: Array, widths: Array | float) -> Array:
    return np.append(centres - widths / 2, (centres + widths / 2)[-1])


def marginal(result: xr.Dataset, axis: str) -> tuple[Array, Array]:
    """The edges of an axis, and the share of the cells between them as an array (time, cell)."""
    density, widths = result["density"].transpose("time", axis, ...), result[f"{axis}_width"].values
    values = density.values
    for other in reversed(density.dims[2:]):
        values = values @ result[f"{other}_width"].values
    shares = values * widths / result["cells"].values[:, None]
    return edges_around(result[axis].values, widths), shares
