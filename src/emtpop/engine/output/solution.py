"""What a solver returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.output.histogram import measure
from emtpop.engine.output.history import History

# What the name of a mean level begins with.
MEAN = "mean_"


class Percentiles(NamedTuple):
    """The `levels` (time, quantity, rank) below which these `ranks`, in percent, lie."""

    ranks: Array
    levels: Array


def check_cells(times: Array, cells: Array) -> None:
    broken = ~np.isfinite(cells) | (cells <= 0)
    if broken.any():
        fate = "vanished" if np.isfinite(cells[broken][0]) else "became NaN or infinite"
        raise SolverError(f"the number of cells {fate} by t = {times[broken][0]:g}")


def without_bound(time: float) -> SolverError:
    return SolverError(
        f"the number of cells grows without bound by t = {time:g}: with a competition below zero, "
        "cells help each other more than they crowd each other"
    )


@dataclass
class Marginals:
    """The number of cells between the edges of each axis, as arrays (time, mesh cell).

    Cells with no axes have none. Their total and their shares are `counted` directly, and what is
    reported of them has its `means` over time.
    """

    times: Array
    edges: tuple[Array, ...]
    masses: tuple[Array, ...]
    history: History = field(default_factory=History)
    counted: Mapping[str, Array] = field(default_factory=dict)
    means: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_cells(self.times, self.cells)

    @cached_property
    def cells(self) -> Array:
        return self.masses[0].sum(axis=1) if self.masses else self.counted["cells"]

    def series(self, cell: Cell) -> dict[str, Array]:
        """All that a result of such a `cell` has over time, by name."""
        counted = self.counted
        if cell.axes:
            counted = measure(self.masses[0], self.edges[0], cell.axes[0].name, cell.regions)
        return {**counted, **self.history.labelled, **self.means}


def marginals_of(masses: Array, axes: int) -> Sequence[Array]:
    """The sums over the other one of the last `axes`, by products, which are faster than `sum`."""
    if axes < 2:
        return [masses] * axes
    return masses @ np.ones(masses.shape[-1]), np.ones(masses.shape[-2]) @ masses


@dataclass
class Solution:
    """The number of cells in each mesh cell, as an array (time, *mesh).

    The mesh is that of the first two axes. Any others have their marginals in `further`, and
    all then have `moments`: the means (time, axis) and the covariances (time, axis, axis).

    `errors` holds the estimated error of each measured quantity over time, and `warnings` says in
    sentences why the numbers may be wrong. `last` holds the cells at the end by their label, where
    the masses alone would not let a run go on. Reported levels have `percentiles`, and
    `counted` is as in `Marginals`.
    """

    times: Array
    edges: tuple[Array, ...]
    masses: Array
    errors: Mapping[str, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    further: tuple[Array, ...] = ()
    moments: tuple[Array, Array] | None = None
    last: Sequence[Snapshot] = ()
    percentiles: Percentiles | None = None
    counted: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            sums = *marginals_of(self.masses, self.masses.ndim - 1), *self.further
            self.marginals = Marginals(self.times, self.edges, sums, counted=self.counted)
        self.cells = self.marginals.cells

    def marginal(self, along: int = 0) -> Array:
        return self.marginals.masses[along]
