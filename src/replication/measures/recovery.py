"""How a perturbed culture approaches its final composition."""

import numpy as np
import xarray as xr

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from replication.measures.crossing import first_time


def distance_from_the_end(run: xr.Dataset) -> Array:
    """At each time, the largest difference between a share and its final value."""
    return np.max([abs(run[name].values - run[name].values[-1]) for name in PHENOTYPES], axis=0)


def half_time(run: xr.Dataset) -> float:
    """When the shares have first covered half the way to their final values."""
    distance = distance_from_the_end(run)
    return first_time(run["time"].values, -distance, -distance[0] / 2)
