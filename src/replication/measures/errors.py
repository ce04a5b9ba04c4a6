"""The error of a stored number, from its value at a second resolution or in other samples."""

from collections.abc import Iterable, Sequence
from math import floor, log10
from typing import Any

import numpy as np

# How many of them count as the error of a sampled number.
STANDARD_ERRORS = 3


def error_of(default: Any, refined: Any) -> Any:
    """Bounds the error of `default` if refining removes at least a third of it.

    Shares lose three quarters of theirs, but the entropy of a sharp peak only four tenths.
    """
    return 3 * abs(default - refined)


def sampling_error(pooled: float, groups: Sequence[float]) -> float:
    """From the values that independent groups of the cells give alone.

    Noise also biases a maximum or an entropy, in a group by the root of their number more than in
    all together, or by more still. That bounds the bias which is left.
    """
    root = np.sqrt(len(groups))
    bias = abs(np.mean(groups) - pooled) / (root - 1)
    return float(STANDARD_ERRORS * np.std(groups, ddof=1) / root + bias)


def standard_errors(sds: Sequence[float], count: int) -> Any:
    """Of means of `count` values, from standard deviations that have the divisor `count`."""
    return np.divide(sds, np.sqrt(count - 1))


def rounded(value: float, error: float, most_decimals: int) -> tuple[float, float]:
    """Both to the second digit of the error, which is rounded up and so covers the rounding too."""
    decimals = min(1 - floor(log10(error)), most_decimals) if error else most_decimals
    unit = 10.0**-decimals
    return round(float(value), decimals) + 0.0, round(
        unit * (int(error / unit + 0.5) + 1), decimals
    )


def metric(levels: Iterable[float], most_decimals: int) -> dict[str, float]:
    """A rounded value with its error, from its values at the two resolutions."""
    default, refined = levels
    value, error = rounded(default, error_of(default, refined), most_decimals)
    return {"value": value, "error": error}
