"""What all solvers share: their interface, their result and their limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, prod

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.common.settings import Settings
from emtpop.engine.model import Model, knots
from emtpop.engine.schedule import with_knots

MAX_STEPS = 1_000_000
MAX_STORED_VALUES = 50_000_000


@dataclass(frozen=True)
class Solution:
    """The number of cells in each mesh cell, as an array (time, *mesh).

    `replicates` holds, for a sampling solver, independent estimates of the marginal along each
    axis, as arrays (time, replicate, mesh cell).
    """

    times: Array
    edges: tuple[Array, ...]
    masses: Array
    replicates: tuple[Array, ...] = ()

    def __post_init__(self) -> None:
        broken = ~np.isfinite(self.cells) | (self.cells <= 0)
        if broken.any():
            fate = "vanished" if np.isfinite(self.cells[broken][0]) else "became NaN or infinite"
            raise SolverError(f"the number of cells {fate} by t = {self.times[broken][0]:g}")

    @cached_property
    def cells(self) -> Array:
        return self.masses.reshape(len(self.times), -1).sum(axis=1)

    def marginal(self, along: int = 0) -> Array:
        if len(self.edges) == 1:
            return self.masses
        # As a product, which is several times faster than `sum` on these shapes.
        ones = np.ones(self.masses.shape[2 - along])
        return ones @ self.masses if along else self.masses @ ones


class Solver(Settings):
    """The settings of a scheme, which know how to run it."""

    @abstractmethod
    def solve(self, model: Model, times: Array) -> Solution:
        """The population at `times`, which rise from zero."""

    @abstractmethod
    def refined(self) -> "Solver":
        """The same scheme with half the discretisation error or less."""


def check_storage(key: str, *shape: int) -> None:
    if prod(shape) > MAX_STORED_VALUES:
        raise InputError(
            f"{key}: storing {' x '.join(map(str, shape))} values is beyond the limit of "
            f"{MAX_STORED_VALUES:,}; raise output_every or lower the resolution"
        )


def check_steps(count: float) -> None:
    if count > MAX_STEPS:
        raise InputError(
            f"solver: the run needs {count:.3g} time steps, beyond the limit of {MAX_STEPS:,}; "
            "shorten it, or slow its fastest rate"
        )


def per_axis(values: tuple[int, ...], model: Model, key: str) -> tuple[int, ...]:
    """One count for each axis; a single one serves all."""
    if len(values) > len(model.axes):
        raise InputError(f"{key}: the model has one axis, but {len(values)} values are given")
    return values * (len(model.axes) // len(values))


def step_times(model: Model, times: Array, longest: float) -> list[Array]:
    """For each output interval, the ends of its steps; none straddles a knot of the forcing."""
    check_steps(times[-1] / longest)
    stops = with_knots(times, knots(model))
    legs = [
        np.linspace(a, b, max(1, ceil((b - a) / longest - 1e-9)) + 1) for a, b in pairwise(stops)
    ]
    return [
        np.concatenate([legs[first][:1], *(leg[1:] for leg in legs[first:last])])
        for first, last in pairwise(stops.searchsorted(times))
    ]
