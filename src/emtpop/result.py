"""A solution as labelled arrays, and its folder on disk."""

import io
import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from ruamel.yaml import YAML

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.storage import check_format, new_files, stamp, write_table, write_text
from emtpop.population.observables import centres, entropy, share, volumes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emtpop.solvers.base import Solution

FILES = ("timeseries.csv", "density.nc", "scenario.yaml", "summary.png")


class Result(xr.Dataset):
    """An xarray Dataset with `cells`, the shares, the entropies and `density` along `time`."""

    __slots__ = ()

    def to_dataframe(self, dim_order: Any = None) -> pd.DataFrame:
        """The time series, a row for each output time, with the columns of `timeseries.csv`.

        Given a `dim_order`, it is xarray's table of all variables instead.
        """
        if dim_order is not None or "time" not in self.coords:
            return super().to_dataframe(dim_order)
        time = self["time"]
        series = {name: v for name, v in self.data_vars.items() if v.dims == time.dims}
        columns = {f"time_{time.attrs['units']}": time, **series}
        return pd.DataFrame({name: np.atleast_1d(v.values) for name, v in columns.items()})

    def plot(self) -> "Figure":  # type: ignore[override]
        """A pyplot figure of the density over time, the shares, the total and the entropy."""
        from matplotlib import pyplot

        from emtpop.summary import draw_summary

        return draw_summary(self, pyplot.figure)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the result folder. An earlier result there is replaced only with `force`."""
        table, arrays, scenario, picture = FILES
        with new_files(Path(folder), FILES, force) as scratch:
            write_table(scratch / table, self.to_dataframe())
            self.to_netcdf(scratch / arrays, engine="scipy")
            if "scenario" in self.attrs:
                write_text(scratch / scenario, _scenario_text(self.attrs))
            # Imported only now, so that matplotlib and the NetCDF buffers do not peak together.
            from emtpop.style import save_figure
            from emtpop.summary import draw_summary

            save_figure(draw_summary(self), scratch / picture, dpi=125)


def _scenario_text(attrs: Mapping[str, Any]) -> str:
    settings = json.loads(attrs["scenario"])
    head = {
        "format_version": int(attrs["format_version"]),
        "emtpop_version": attrs["emtpop_version"],
    }
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(head | {"model": settings["model"]} | settings, text)
    return text.getvalue()


def load(folder: str | PathLike[str]) -> Result:
    """Read what `Result.save` or `emtpop simulate` wrote."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "density.nc"
    if not path.is_file():
        raise InputError(f"{folder}: is not a result folder: it has no density.nc")
    try:
        data = xr.load_dataset(
            path, engine="scipy", decode_times=False, decode_timedelta=False, mmap=False
        )
    except (ValueError, TypeError, IndexError, KeyError, OSError):
        raise InputError(f"{path}: is damaged or is not a NetCDF file") from None
    check_format(data.attrs.get("format_version"), path)
    return Result(data.data_vars, data.coords, data.attrs)


def check_names(axes: list[str], regions: Iterable[str]) -> None:
    """Refuse names that would collide in the result, or that a NetCDF file cannot hold."""
    names = [*axes, *(f"{axis}_width" for axis in axes), *regions, "cells", f"entropy_{axes[0]}"]
    names += [*(f"{name}_error" for name in names), "time", "density", "entropy_joint"]
    for name in names:
        if names.count(name) > 1 or not (str(name).isidentifier() and name.isascii()):
            raise InputError(
                f"{name!r} is taken or is not an identifier; rename the axis or region"
            )


def labelled(
    solution: "Solution",
    units: Mapping[str, str],
    regions: Mapping[str, tuple[float, float]],
    time_units: str = "h",
) -> Result:
    """Measure a solution. `units` names its axes in order and gives the unit of each."""
    axes, edges = list(units), solution.edges[0]

    def measure(marginal: Array) -> dict[str, tuple[Array, str]]:
        return {
            "cells": (marginal.sum(axis=-1), "cells"),
            **{name: (share(marginal, edges, region), "1") for name, region in regions.items()},
            f"entropy_{axes[0]}": (entropy(marginal, np.diff(edges)), "nat"),
        }

    sizes = volumes(solution.edges)
    series = measure(solution.marginal())
    series["entropy_joint"] = np.array([entropy(m, sizes) for m in solution.masses]), "nat"
    if solution.replicates:
        for name, (values, unit) in measure(solution.replicates[0]).items():
            series[f"{name}_error"] = values.std(axis=1, ddof=1) / np.sqrt(values.shape[1]), unit

    coords: dict[str, Any] = {"time": ("time", solution.times, {"units": time_units})}
    for (name, unit), e in zip(units.items(), solution.edges, strict=True):
        coords[name] = name, centres(e), {"units": unit}
        coords[f"{name}_width"] = name, np.diff(e), {"units": unit}
    data: dict[str, Any] = {n: ("time", v, {"units": unit}) for n, (v, unit) in series.items()}
    per = " / ".join(["cells", *(unit for unit in units.values() if unit != "1")])
    data["density"] = ("time", *axes), solution.masses / sizes, {"units": per}
    return Result(data, coords, stamp() | {"regions": " ".join(regions)})
