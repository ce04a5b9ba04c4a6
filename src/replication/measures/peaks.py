"""How distinct the peaks of a curve are."""

import numpy as np
import xarray as xr
from scipy.signal import find_peaks

from emtpop.common.arrays import Array
from replication.measures.errors import STANDARD_ERRORS

# Below this part of its maximum a stored density is rounding error.
_NOISE = 1e-9


def modes(run: xr.Dataset) -> tuple[Array, Array, Array]:
    """The position, height and prominence of each peak of the final density of x."""
    density = np.pad(run["final_histogram_x"].values.astype(float), 1)
    found, shape = find_peaks(density, height=_NOISE * density.max(), prominence=0)
    return run["x"].values[found - 1], shape["peak_heights"], shape["prominences"]


def mode_depth(run: xr.Dataset, lower: float, upper: float) -> float:
    """How far the density dips beside the most distinct mode in a range, over its height."""
    if "samples" in run:
        return _sure_depth(run, lower, upper)
    places, heights, prominences = modes(run)
    return float((prominences / heights)[(lower <= places) & (places < upper)].max(initial=0))


def _sure_depth(run: xr.Dataset, lower: float, upper: float) -> float:
    """The least depth that counts of cells allow, in whichever width of bins shows most.

    The root of a count has a standard deviation of one half.
    """
    density, depths = run["final_histogram_x"].values.astype(float), [0.0]
    for width in (1, 2, 4, 8):
        counts = (density * float(run["samples"]) / density.sum()).reshape(-1, width).sum(axis=1)
        roots = np.sqrt(np.pad(counts, 1))
        found, shape = find_peaks(roots, prominence=STANDARD_ERRORS)
        places = run["x"].values.reshape(-1, width).mean(axis=1)[found - 1]
        top = roots[found] - STANDARD_ERRORS / 2
        dip = roots[found] - shape["prominences"] + STANDARD_ERRORS / 2
        depths += (1 - (dip / top) ** 2)[(lower <= places) & (places < upper)].tolist()
    return max(depths)


def peak_before(curve: xr.DataArray, time: float) -> float:
    """The largest prominence of a local maximum up to `time`; zero if there is none."""
    found, shape = find_peaks(curve.values, prominence=0)
    return float(shape["prominences"][curve["time"].values[found] <= time].max(initial=0))
