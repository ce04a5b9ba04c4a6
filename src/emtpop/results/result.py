"""A solution as labelled arrays, and its folder on disk."""

import io
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from ruamel.yaml import YAML

from emtpop.common.errors import InputError
from emtpop.common.storage import check_format, new_files, write_table, write_text
from emtpop.results.views import time_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        columns = {f"time_{time.attrs['units']}": time, **time_series(self)}
        return pd.DataFrame({name: np.atleast_1d(v.values) for name, v in columns.items()})

    def plot(self) -> "Figure":  # type: ignore[override]
        """A pyplot figure of the density over time, the shares, the total and the entropy."""
        from matplotlib import pyplot

        from emtpop.results.summary import draw_summary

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
            from emtpop.results.style import save_figure
            from emtpop.results.summary import draw_summary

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
