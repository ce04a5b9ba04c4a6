"""The error of a stored number, from its value at a second resolution or in other samples."""

from collections.abc import Iterable, Sequence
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


def metric(levels: Iterable[float], decimals: int) -> dict[str, float]:
    """A rounded value with its error, which is rounded up and so covers the rounding too."""
    default, refined = levels
    unit = 10.0**-decimals
    error = unit * (int(error_of(default, refined) / unit + 0.5) + 1)
    return {"value": round(float(default), decimals) + 0.0, "error": round(error, decimals)}
