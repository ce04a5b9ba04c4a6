"""When a curve passes a level."""

import numpy as np

from emtpop.common.arrays import Array


def first_time(times: Array, values: Array, level: float, after: float = 0.0) -> float:
    """When `values` first rise above `level` from `after` on, interpolated; NaN if never."""
    (above,) = np.nonzero((values > level) & (times >= after))
    if not len(above):
        return np.nan
    i = above[0]
    if i == 0 or values[i - 1] > level:
        return float(times[i])
    return float(np.interp(level, values[i - 1 : i + 1], times[i - 1 : i + 1]))
