"""How distinct the peaks of a curve are."""

import numpy as np
import xarray as xr
from scipy.signal import find_peaks

from emtpop.common.arrays import Array

# Below this part of its maximum a stored density is rounding error.
_NOISE = 1e-9


def modes(run: xr.Dataset) -> tuple[Array, Array, Array]:
    """The position, height and prominence of each peak of the final density of x."""
    density = np.pad(run["final_histogram_x"].values.astype(float), 1)
    found, shape = find_peaks(density, height=_NOISE * density.max(), prominence=0)
    return run["x"].values[found - 1], shape["peak_heights"], shape["prominences"]


def mode_depth(run: xr.Dataset, lower: float, upper: float) -> float:
    """How far the density dips beside the most distinct mode in a range, over its height."""
    places, heights, prominences = modes(run)
    return float((prominences / heights)[(lower <= places) & (places < upper)].max(initial=0))


def peak_before(curve: xr.DataArray, time: float) -> float:
    """The largest prominence of a local maximum up to `time`; zero if there is none."""
    found, shape = find_peaks(curve.values, prominence=0)
    return float(shape["prominences"][curve["time"].values[found] <= time].max(initial=0))
