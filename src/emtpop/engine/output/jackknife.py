"""Standard errors by the jackknife, from estimates that each leave one replicate out."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.output.histogram import TINY


def leaving_one_out(parts: Array) -> Array:
    """The sum of the replicates' `parts` (first axis), and then its estimate without each."""
    whole, count = parts.sum(axis=0), len(parts)
    return np.concatenate([whole[None], (whole - parts) * (count / (count - 1))])


def standard_error(estimates: Array) -> Array:
    """Of the first of the `estimates`, from the others. A share that only one replicate has cells
    for could be anything, and one that none has cells for has no error."""
    others = estimates[1:]
    # The squares of a vast population would overflow.
    scale = np.abs(others).max(axis=0) + TINY
    error = scale * (others / scale).std(axis=0) * np.sqrt(len(others) - 1)
    return np.where(np.isnan(estimates[0]), 0.0, np.nan_to_num(error, nan=1.0))
