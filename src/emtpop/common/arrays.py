"""The array type of every signature, and grids of points."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def open_grid(coordinates: Sequence[Array]) -> tuple[Array, ...]:
    return np.meshgrid(*coordinates, indexing="ij", sparse=True)


def outer(factors: Sequence[Array]) -> Array:
    return reduce(np.multiply.outer, factors)
