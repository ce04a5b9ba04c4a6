"""What tables, pictures and studies read off a result."""

import json
from typing import TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.engine.output.histogram import TINY

# The dimensions of the covariances, which only a result of more than two axes has.
AXIS_PAIR = "axis", "other_axis"
# What cells without walls have in place of a density, and its dimension.
PERCENTILES, PERCENTILE = "percentiles", "percentile"
# The states of the cells at the end, which is all the spread that cells in a few states have.
LAST_STATES = "last_states"
# The region of the cells that are in no phenotype.
OTHER = "other"
# The dimension of dishes of whole cells, with which the names of their own series begin.
DISH = "dish"


class Acted(TypedDict):
    """The `times` at which a `step` of the protocol acted, and those at which its effect `ends`."""

    step: int
    action: str
    times: list[float]
    ends: list[float]


def time_series(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that depend on time, and on no state or characteristic."""
    if "time" not in result.coords:
        return {}
    states = {dim for dim in result.dims if f"{dim}_width" in result.coords} | {
        "sample",
        DISH,
        PERCENTILE,
        *AXIS_PAIR,
    }
    return {
        str(name): v
        for name, v in result.data_vars.items()
        if set(result["time"].dims) <= set(v.dims) and not states & set(v.dims)
    }


def dish_table(result: xr.Dataset) -> pd.DataFrame | None:
    """A row for each dish and output, if the result has dishes."""
    own = {
        str(name).removeprefix(f"{DISH}_"): each
        for name, each in result.data_vars.items()
        if DISH in each.dims
    }
    if not own:
        return None
    arrays = xr.Dataset(own).reset_coords(drop=True)
    table = arrays.to_dataframe(sorted(arrays.dims, key=lambda dim: dim == "time")).reset_index()
    return table.rename(columns={"time": "time_h"})


def has_series(result: xr.Dataset, name: str) -> bool:
    """Whether it holds one value of that name for each time, as a stack of runs does not."""
    return name in result and result[name].dims == ("time",) and result[name].size > 0


def has_density(result: xr.Dataset) -> bool:
    """Whether it holds one run's density on a mesh, with the entropy of the first axis."""
    if "density" not in result or result["density"].ndim < 2 or not result["density"].size:
        return False
    time, axis, *others = result["density"].dims
    meshed = all(f"{dim}_width" in result.coords for dim in (axis, *others))
    return time == "time" and meshed and has_series(result, f"entropy_{axis}")


def has_percentiles(result: xr.Dataset) -> bool:
    """Whether it holds one run's percentiles of a list of species."""
    dims = "time", "species", PERCENTILE
    one_run = PERCENTILES in result and result[PERCENTILES].dims == dims
    return one_run and result[PERCENTILES].size > 0 and all(dim in result.coords for dim in dims)


def is_whole(result: xr.Dataset) -> bool:
    """Whether it is one run, with its total, all its shares and the spread of its cells."""
    spread = has_density(result) or has_percentiles(result) or LAST_STATES in result
    if "regions" not in result.attrs or not spread:
        return False
    return all(has_series(result, name) for name in ("cells", *regions_of(result)))


def edges_around(centres: Array, widths: Array | float) -> Array:
    return np.append(centres - widths / 2, (centres + widths / 2)[-1])


def marginal(result: xr.Dataset, axis: str) -> tuple[Array, Array]:
    """The edges of an axis, and the share of the cells between them as an array (time, cell)."""
    own = result.get(f"density_{axis}")
    density = own if own is not None and axis in own.dims else result["density"]
    density = density.transpose("time", axis, ...)
    widths = result[f"{axis}_width"].values
    values = density.values
    for other in reversed(density.dims[2:]):
        values = values @ result[f"{other}_width"].values
    # Dishes that have all died have no cell anywhere.
    shares = values * widths / np.maximum(result["cells"].values, TINY)[:, None]
    return edges_around(result[axis].values, widths), shares


def regions_of(result: xr.Dataset) -> list[str]:
    return result.attrs.get("regions", "").split()


def shown_regions(result: xr.Dataset, least: float = 0.0) -> list[str]:
    """The regions whose shares it holds, but for an `OTHER` that says nothing.

    That one says nothing if its share is never above the `least`, or if it is alone and always 1.
    """
    regions = [name for name in regions_of(result) if has_series(result, name)]
    if OTHER in regions:
        everything = regions == [OTHER] and np.allclose(result[OTHER], 1)
        if everything or not result[OTHER].max() > least:
            regions.remove(OTHER)
    return regions


def largest_errors(result: xr.Dataset) -> tuple[float, float]:
    """Over all outputs: in a share, and relative in the number of cells."""
    share = max(float(result[f"{name}_error"].max()) for name in regions_of(result))
    return share, float((result["cells_error"] / result["cells"]).max())


def labels_of(result: xr.Dataset) -> list[str]:
    return result.attrs.get("labels", "").split()


def drugs_of(result: xr.Dataset) -> list[str]:
    return result.attrs.get("drugs", "").split()


def protocol_of(result: xr.Dataset) -> list[Acted]:
    return json.loads(result.attrs.get("protocol", "[]"))


def add_protocol(result: xr.Dataset, acted: list[Acted]) -> None:
    if acted:
        result.attrs["protocol"] = json.dumps(acted)


def warnings_of(result: xr.Dataset) -> list[str]:
    """The result's accuracy warnings, which travel and are saved with it."""
    return result.attrs.get("warnings", "").splitlines()


def add_warnings(result: xr.Dataset, more: list[str]) -> None:
    if more:
        result.attrs["warnings"] = "\n".join(warnings_of(result) + more)


def remarks_of(result: xr.Dataset) -> list[str]:
    """What the run said of itself, such as that a default decided it. They are saved with it."""
    return result.attrs.get("remarks", "").splitlines()


def add_remarks(result: xr.Dataset, more: list[str]) -> None:
    if more:
        result.attrs["remarks"] = "\n".join(remarks_of(result) + more)
