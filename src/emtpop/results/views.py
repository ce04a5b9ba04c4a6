"""What tables, pictures and studies read off a result."""

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array


def time_series(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that depend on time, and on no state or characteristic."""
    if "time" not in result.coords:
        return {}
    states = {dim for dim in result.dims if f"{dim}_width" in result.coords} | {"sample"}
    return {
        str(name): v
        for name, v in result.data_vars.items()
        if set(result["time"].dims) <= set(v.dims) and not states & set(v.dims)
    }


def is_whole(result: xr.Dataset) -> bool:
    """Whether it is one run, with all that its picture shows."""
    if "density" not in result or result["density"].ndim < 2 or "regions" not in result.attrs:
        return False
    time, axis, *others = result["density"].dims
    series = ["cells", f"entropy_{axis}", *result.attrs["regions"].split()]
    meshed = all(f"{dim}_width" in result.coords for dim in (axis, *others))
    return time == "time" and meshed and all(name in result for name in series)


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


def first_axis_only(result: xr.Dataset) -> xr.Dataset:
    """The result with its density summed over any other axis."""
    time, axis = result["density"].dims[:2]
    edges, shares = marginal(result, str(axis))
    density = shares * result["cells"].values[:, None] / np.diff(edges)
    return result.drop_vars("density").assign(density=((time, axis), density))


def doubts(result: xr.Dataset) -> list[str]:
    """The result's accuracy warnings, which travel and are saved with it."""
    return result.attrs.get("warnings", "").splitlines()


def add_doubts(result: xr.Dataset, more: list[str]) -> None:
    if more:
        result.attrs["warnings"] = "\n".join(doubts(result) + more)
