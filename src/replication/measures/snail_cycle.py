"""Measurements on the characteristics of a SNAIL cycle: a rise, perhaps a plateau, and a fall."""

import numpy as np
import xarray as xr

from emtpop.common.arrays import Array
from emtpop.common.params import Params
from replication.measures.crossing import first_time


def _mean(run: xr.Dataset, values: Array) -> Array:
    return np.average(values, axis=-1, weights=run["weight"].values)


def turning_time(run: xr.Dataset) -> float:
    """When the withdrawal of SNAIL begins."""
    snail = run["snail"].values
    return float(run["time"].values[snail == snail.max()][-1])


def epithelial_share(run: xr.Dataset, cuts: Params) -> Array:
    return _mean(run, run["path_x"].values >= cuts["epithelial_from"])


def crossing_times(run: xr.Dataset, level: float, returning: bool) -> Array:
    """When each cell last falls below `level` during the rise, or climbs above it after the turn.

    NaN for a cell that is not below it at the turn.
    """
    times, paths, turn = run["time"].values, run["path_x"].values.T, turning_time(run)
    low = paths[:, times.searchsorted(turn)] < level
    if returning:
        found = [first_time(times, path, level, turn) for path in paths]
    else:
        found = [-first_time(-times[::-1], path[::-1], level, -turn) for path in paths]
    return np.where(low, found, np.nan)


def hybrid_hours(run: xr.Dataset, cuts: Params, returning: bool) -> float:
    """The median time that a cell takes to cross the hybrid range."""
    upper, lower = (
        crossing_times(run, cuts[c], returning) for c in ("epithelial_from", "hybrid_from")
    )
    return float(np.nanmedian(np.abs(upper - lower)))


def hours_between(run: xr.Dataset, levels: Array, returning: bool) -> Array:
    """The mean time from each level of miR-200 to the next, of the cells that cross them all."""
    moments = np.array([crossing_times(run, level, returning) for level in levels])
    return np.abs(np.diff(moments[:, np.isfinite(moments).all(axis=0)], axis=0)).mean(axis=1)


def recovery_hours(run: xr.Dataset, cuts: Params) -> float:
    """The median time from the start of withdrawal until a cell is epithelial again."""
    back = crossing_times(run, cuts["epithelial_from"], returning=True)
    return float(np.nanmedian(back)) - turning_time(run)


def partial_share(run: xr.Dataset, cuts: Params) -> float:
    """Cells that become hybrid but never mesenchymal, and end epithelial.

    The first quarter of the rise is left out, while the start settles on the stable states.
    """
    settled = run["path_x"].values[run["time"].values >= turning_time(run) / 4]
    lowest, upper = settled.min(axis=0), cuts["epithelial_from"]
    return float(
        _mean(run, (cuts["hybrid_from"] <= lowest) & (lowest < upper) & (settled[-1] >= upper))
    )


def zeb_at(run: xr.Dataset, level: float, returning: bool) -> float:
    """The median ZEB of cells at the moment their miR-200 passes `level`."""
    moments, times = crossing_times(run, level, returning), run["time"].values
    paths = run["path_zeb"].values.T
    return float(
        np.nanmedian([np.interp(t, times, z) for t, z in zip(moments, paths, strict=True)])
    )
