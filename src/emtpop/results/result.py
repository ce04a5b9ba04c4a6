"""A solution as labelled arrays, and its folder on disk."""

import json
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from emtpop.common.errors import InputError
from emtpop.common.storage import check_format, new_files, write_table, write_text
from emtpop.results.scenario_files import scenario_files
from emtpop.results.views import dish_table, has_series, time_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("timeseries.csv", "density.nc", "scenario.yaml", "summary.png")
DISH_TABLE = "dishes.csv"


class Result(xr.Dataset):
    """What `simulate`, `solve` and `load` give: an xarray Dataset whose variables have `units`.

    All of xarray works on it. The names below are those of a scenario, whose first axis x is
    miR-200; a `Model` of your own gives the names of its axes and regions instead.

    A result of `model: network` has no density and no entropy. It has `cells`, a share for each of
    your phenotypes and for `other`, any labels, and `mean_ID` and `percentiles` of the species.
    One of `model: states` has only `cells`, the share of each state, and any labels and drugs.

    Attributes:
        time: The output times.
        cells: The total number of cells.
        epithelial, hybrid, mesenchymal: The share of the cells in each phenotype.
        entropy_x, entropy_joint: The entropy of the first axis, and of the first two, in nats.
        cells_error, hybrid_error, ...: The estimated error of the total, of each share and of
            `entropy_x`, in the same unit. For random cells it is the standard error. The
            advection model has none.
        density: Cells per unit of the first two axes. The mesh is uneven, so multiply by the
            widths, such as `x_width` and `snail_width`, before you sum.
        means, covariances, density_x, ...: Only with more than two axes, as in `full_population`:
            the moments of the cells' states, and the density of each axis.
        venus_cells, venus_hybrid, ...: Only with a label, here `venus`: the number of its cells
            and the shares among them, each with its error. The shares among no cells are NaN.
        olaparib, olaparib_exposure: Only with a drug, here `olaparib`: its level, and the integral
            of that over time. An output at the time of a dose has the level just before it.
        last_density, last_states, ...: Only with a label, a network, states or more than two axes:
            the cells at the end, from which another run can go on.
        extinct, extinct_error: Only with `dishes`: the share of the dishes that have no cell, and
            its standard error. `cells` is then the mean of the dishes, and the shares and means
            are those among all their cells, which are NaN once there are none.
        dish_cells, dish_hybrid, ...: Only with `dishes`: the cells and the shares of each `dish`,
            as in `dishes.csv`.
        division_rate: Only in `entropy_growth`: the rate that the entropy sets.
        path_x, path_zeb, path_threshold, weight, snail, snail_offset: Only in `advection`: the
            path of each cell, the cells that it stands for, the signal, and its offset from that.
        other: Only in `network`: the share of the cells that are in none of its phenotypes.
        mean_ZEB, mean_ZEB_error, ...: Only in `network`: the mean over the cells of each species,
            by its id and in the file's own unit, and the standard error of that mean.
        percentiles: Only in `network`: the level below which a `percentile` of the cells lie, by
            default from 1 to 99, as in `result.percentiles.sel(species="ZEB", percentile=50)`.
        attrs: Holds the `scenario` as JSON, and any `warnings` and `remarks`, one on each line.
            `protocol` lists, as JSON, the `times` at which each step acted. `solver` holds
            the solver's settings after any refinement, and `between_outputs` the further points
            that the picture draws, such as those just after a dose; both likewise as JSON.

    Example:
        >>> import emtpop
        >>> result = emtpop.simulate(emtpop.Scenario(initial=["epi", "mes"], hours=24))
        >>> start = result.sel(time=0)
        >>> print(f"{start.mesenchymal:.2f}")
        0.50
        >>> print(f"{(start.density * start.x_width * start.snail_width).sum():.0f}")
        100
    """

    __slots__ = ()

    def to_dataframe(self, dim_order: Any = None) -> pd.DataFrame:
        """Make a table of the time series.

        Args:
            dim_order: Leave it out for the time series. With a list of the dimensions, or if no
                time series is left, the table is xarray's own, of all variables.

        Returns:
            A pandas DataFrame with a row for each output time, and the columns of
            `timeseries.csv`. Results stacked along new dimensions get a column for each.

        Example:
            >>> import emtpop
            >>> result = emtpop.simulate(emtpop.Scenario(growth=0.02, death=0, hours=48))
            >>> result.to_dataframe()[["time_h", "cells"]].round()
               time_h  cells
            0     0.0  100.0
            1    24.0  162.0
            2    48.0  261.0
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
        """`plot()` draws what the result holds: the shares, the total, the density and so on.

        Of species, it draws the mean and spread of up to 12 that change. Choose others with a
        list, as in `result.sel(species=["ZEB", "SNAIL"]).plot()`.

        It takes no arguments. `plot.scatter` and its kin are xarray's.

        Returns:
            A pyplot figure, which `matplotlib.pyplot.show()` displays.

        Raises:
            InputError: This is a stack of runs, or lacks `cells` over time. Plot one variable
                instead, as in `result.hybrid.plot()`.

        Example:
            >>> import emtpop
            >>> result = emtpop.simulate(emtpop.Scenario(hours=24))
            >>> result.plot().savefig("summary.pdf")
        """
        return _Plots(self)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the result to a folder, from which `load` reads it again.

        The files are `timeseries.csv`, `density.nc`, `summary.png` and, for a scenario,
        `scenario.yaml`. A network is copied beside that, as `network_*.xml` or `network_*.ant`,
        so the folder can be run again anywhere. Dishes add `dishes.csv`. A stack of results, or a
        selection that lacks `cells`, gets no picture.

        Args:
            folder: It is made if need be, and other files in it are left alone.
            force: Whether to replace an earlier result there.

        Raises:
            InputError: The folder holds a result and `force` is not set, it cannot be written, or
                the result has lost its `attrs`.

        Example:
            >>> import os
            >>> import emtpop
            >>> result = emtpop.simulate(emtpop.Scenario(hours=24))
            >>> result.save("run")
            >>> sorted(os.listdir("run"))
            ['density.nc', 'scenario.yaml', 'summary.png', 'timeseries.csv']
        """
        table, arrays, scenario, picture = FILES
        result, folder = _along_time(self), Path(folder)
        if not {"format_version", "emtpop_version"} <= set(result.attrs):
            raise InputError(f"{folder}: this result has lost its attrs; save it with to_netcdf")
        settings = result.attrs.get("scenario")
        texts = scenario_files(scenario, json.loads(settings), result.attrs) if settings else {}
        dishes = dish_table(result)
        with new_files(folder, files_in(folder, dishes is not None), force) as scratch:
            if dishes is not None:
                write_table(scratch / DISH_TABLE, dishes)
            write_table(scratch / table, result.to_dataframe())
            result.to_netcdf(scratch / arrays, engine="scipy")
            for name, text in texts.items():
                write_text(scratch / name, text)
            if has_series(result, "cells"):
                # Only now, since a program that draws nothing need not wait for matplotlib.
                from emtpop.results.pictures.style import save_figure
                from emtpop.results.pictures.summary import draw_summary

                save_figure(draw_summary(result), scratch / picture, dpi=125)


def files_in(folder: Path, dishes: bool) -> tuple[str, ...]:
    """Those that a result replaces there. One without `dishes` spares a user's own dishes.csv."""
    earlier = b""
    with suppress(OSError), (folder / DISH_TABLE).open("rb") as file:
        earlier = file.readline(100) if (folder / FILES[1]).exists() else b""
    return (*FILES, DISH_TABLE) if dishes or earlier.startswith(b"dish,time_h,cells") else FILES


class _Plots:
    __doc__ = Result.plot.__doc__  # what `help(result.plot)` shows

    def __init__(self, result: Result) -> None:
        self._result = result

    def __call__(self) -> "Figure":
        from matplotlib import pyplot

        from emtpop.results.pictures.summary import draw_summary

        result = _along_time(self._result)
        if not has_series(result, "cells"):
            raise InputError(
                "plot: needs one run with its cells over time; plot a variable instead, "
                "as in result.hybrid.plot()"
            )
        return draw_summary(result, pyplot.figure)

    def __getattr__(self, name: str) -> Any:
        result = object.__getattribute__(self, "_result")
        return getattr(xr.Dataset(result.data_vars, result.coords, result.attrs).plot, name)


def _along_time(result: Result) -> Result:
    """One selected time as a series of one."""
    if "time" not in result.coords or result["time"].ndim:
        return result
    return result.expand_dims("time").assign_coords(time=result["time"].expand_dims("time"))


def arrays_in(folder: str | PathLike[str]) -> Path:
    """The `density.nc` of a result's `folder`, which may also name that file itself."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "density.nc"
    if not path.is_file():
        raise InputError(f"{folder}: is not a result folder: it has no density.nc")
    return path


def load(folder: str | PathLike[str]) -> Result:
    """Read what `Result.save` or `emtpop simulate` wrote.

    Args:
        folder: The result's folder, or the `density.nc` in it.

    Returns:
        The `Result`, wholly in memory. Its warnings stay in its `attrs` and are not issued again.

    Raises:
        InputError: There is no result, or it is damaged or in a newer format.

    Example:
        >>> import emtpop
        >>> result = emtpop.simulate(emtpop.Scenario(hours=24))
        >>> result.save("run")
        >>> emtpop.load("run").identical(result)
        True
    """
    path = arrays_in(folder)
    try:
        data = xr.load_dataset(
            path, engine="scipy", decode_times=False, decode_timedelta=False, mmap=False
        )
    except (ValueError, TypeError, IndexError, KeyError, OSError):
        raise InputError(f"{path}: is damaged or is not a NetCDF file") from None
    check_format(data.attrs.get("format_version"), path)
    return Result(data.data_vars, data.coords, data.attrs)
