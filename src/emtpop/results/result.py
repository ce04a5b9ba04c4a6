"""A solution as labelled arrays, and its folder on disk."""

import io
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from ruamel.yaml import YAML

from emtpop.common.errors import InputError
from emtpop.common.storage import check_format, new_files, write_table, write_text
from emtpop.results.views import is_whole, pictured, time_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("timeseries.csv", "density.nc", "scenario.yaml", "summary.png")


class Result(xr.Dataset):
    """An xarray Dataset with `cells`, the shares, the entropies and `density` along `time`."""

    __slots__ = ()

    def to_dataframe(self, dim_order: Any = None) -> pd.DataFrame:
        """The time series, a row for each output time, with the columns of `timeseries.csv`.

        Results stacked along new dimensions get a column for each. With a `dim_order`, or with no
        time series left, it is xarray's table of all variables.
        """
        series = time_series(self) if dim_order is None else {}
        if not series:
            return super().to_dataframe(dim_order)
        time, values = self["time"], xr.broadcast(*series.values())
        stacked = [dim for dim in values[0].dims if dim not in time.dims]
        columns = {str(dim): values[0][dim] for dim in stacked}
        columns["_".join(filter(None, ["time", time.attrs.get("units")]))] = time
        columns |= dict(zip(series, values, strict=True))
        sizes = {dim: self.sizes[dim] for dim in (*stacked, *time.dims)}
        flat = {name: v.variable.set_dims(sizes).values.ravel() for name, v in columns.items()}
        return pd.DataFrame(flat)

    @property
    def plot(self) -> Any:  # type: ignore[override]
        """`plot()` is a pyplot figure of the density, the shares, the total and the entropy.

        `plot.scatter` and its kin are xarray's.
        """
        return _Plots(self)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the result folder. An earlier result there is replaced only with `force`.

        A selection or a stack of results gets no picture.
        """
        _write_folder(self, Path(folder), force)


def _write_folder(whole: Result, folder: Path, force: bool) -> None:
    table, arrays, scenario, picture = FILES
    result = _along_time(whole)
    if not {"format_version", "emtpop_version"} <= set(result.attrs):
        raise InputError(f"{folder}: this result has lost its attrs; save it with to_netcdf")
    with new_files(folder, FILES, force) as scratch:
        write_table(scratch / table, result.to_dataframe())
        result.to_netcdf(scratch / arrays, engine="scipy")
        if "scenario" in result.attrs:
            write_text(
                scratch / scenario,
                scenario_text(json.loads(result.attrs["scenario"]), result.attrs),
            )
        if is_whole(result):
            # Imported only now, since a program that draws nothing need not wait for matplotlib.
            from emtpop.results.style import save_figure
            from emtpop.results.summary import draw_summary

            save_figure(draw_summary(pictured(result)), scratch / picture, dpi=125)


class _Plots:
    def __init__(self, result: Result) -> None:
        self._result = result

    def __call__(self) -> "Figure":
        from matplotlib import pyplot

        from emtpop.results.summary import draw_summary

        result = _along_time(self._result)
        if not is_whole(result):
            raise InputError(
                "plot: needs one run with its density and time series; plot a variable instead, "
                "as in result.cells.plot()"
            )
        return draw_summary(pictured(result), pyplot.figure)

    def __getattr__(self, name: str) -> Any:
        result = object.__getattribute__(self, "_result")
        return getattr(xr.Dataset(result.data_vars, result.coords, result.attrs).plot, name)


def _along_time(result: Result) -> Result:
    """One selected time as a series of one."""
    if "time" not in result.coords or result["time"].ndim:
        return result
    return result.expand_dims("time").assign_coords(time=result["time"].expand_dims("time"))


def scenario_text(settings: Mapping[str, Any], attrs: Mapping[str, Any]) -> str:
    """A scenario file, with the versions that `attrs` name."""
    head = {
        "format_version": int(attrs["format_version"]),
        "emtpop_version": attrs["emtpop_version"],
    }
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(head | {"model": settings["model"]} | dict(settings), text)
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
