"""The error of a stored number, from its value at a second resolution."""

from collections.abc import Iterable
from typing import Any


def error_of(default: Any, refined: Any) -> Any:
    """Bounds the error of `default` if refining removes at least a third of it.

    Shares lose three quarters of theirs, but the entropy of a sharp peak only four tenths.
    """
    return 3 * abs(default - refined)


def metric(levels: Iterable[float], decimals: int) -> dict[str, float]:
    """A rounded value with its error, which is rounded up and so covers the rounding too."""
    default, refined = levels
    unit = 10.0**-decimals
    error = unit * (int(error_of(default, refined) / unit + 0.5) + 1)
    return {"value": round(float(default), decimals) + 0.0, "error": round(error, decimals)}
