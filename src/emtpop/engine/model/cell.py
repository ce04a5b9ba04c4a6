"""What is inside one cell: its variables, how they move and jump, and what is seen of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.symbolic.formulas import ZERO, Formula, variable
from emtpop.engine.model.axis import MESHED_AXES, Axis

# By how much a paracrine signal raises each input: one number, or one for each cell.
Rises = Mapping[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cell:
    """Made by `cell_with_walls` or `cell_without_walls`. States are arrays (variable, cell).

    Attributes:
        subpopulations: The number of the disjoint sets into which the phenotypes divide all cells.
        phenotypes: For each name, which of the subpopulations have that phenotype.
        axes: Its variables, if they have walls. A result then holds their density.
        regions: The interval of the first axis that makes each phenotype.
        cuts: The places on the first axis between one subpopulation and the next.
        equations: Compiled equations, which stand in for the drifts and the noise of any axes.
        at_rest: Where there are no walls, the state from which a culture settles.
        reported: The formulas whose means and percentiles a result holds.
    """

    subpopulations: int
    phenotypes: Mapping[str, Array]
    axes: Sequence[Axis] = ()
    regions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cuts: Array = field(default_factory=lambda: np.empty(0))
    equations: Dynamics | None = None
    at_rest: Array | None = None
    reported: Mapping[str, Formula] = field(default_factory=dict)

    @property
    def variables(self) -> Sequence[str]:
        """Their names."""
        return [axis.name for axis in self.axes] or self._equations.names

    @property
    def inputs(self) -> Sequence[str]:
        """What a paracrine signal can raise: the drifts of its axes, or else its parameters."""
        return self.variables if self.axes else list(self._equations.inputs)

    @property
    def meshed(self) -> bool:
        """Whether a mesh can hold all of its state."""
        return 0 < len(self.axes) <= MESHED_AXES

    @property
    def discrete(self) -> bool:
        """Whether it is in one of a few states, whose number is its only variable."""
        system = self.equations and self.equations.system
        return bool(system and system.subpopulation is variable(0) and system.rates == (ZERO,))

    @property
    def walls(self) -> tuple[Array, Array]:
        """The lower and the upper ones, as columns that broadcast against states."""
        lower, upper = np.array([axis.bounds for axis in self.axes], float).T[..., None]
        return lower, upper

    def subpopulation_at(self, first: Array) -> Array:
        """At each place on the first axis. A wall holds its cells inside."""
        top = np.nextafter(float(self.axes[0].bounds[1]), -np.inf)
        return self.cuts.searchsorted(np.minimum(first, top), side="right")

    def classify(self, states: Array, time: float | Array, rises: Rises | None = None) -> Array:
        """The subpopulation of each cell."""
        if self.axes:
            return self.subpopulation_at(states[0])
        formula = self._equations.system.subpopulation
        return self._equations.values([formula], states, time, rises)[0].astype(np.intp)

    def levels(self, states: Array, time: float | Array, rises: Rises | None = None) -> Array:
        """Of the `reported` formulas, as an array (formula, cell)."""
        if not self.reported:
            return states[:0]
        found = self._equations.values(list(self.reported.values()), states, time, rises)
        for name, levels in zip(self.reported, found, strict=True):
            check_levels(name, levels, time)
        return found

    def by_subpopulation(self, values: Mapping[str, Any] | float) -> Array:
        """One number for all, or else the sum of the `values` of each one's phenotypes."""
        if not isinstance(values, Mapping):
            return np.full(self.subpopulations, values, float)
        parts = (float(value) * self.phenotypes[name] for name, value in values.items())
        return sum(parts, np.zeros(self.subpopulations))

    @property
    def _equations(self) -> Dynamics:
        assert self.equations
        return self.equations


def check_levels(name: str, levels: Array, times: float | Array) -> None:
    """Raises an error if the `levels` of that `name` are not all numbers at these `times`."""
    if np.isfinite(levels).all():
        return
    if when := np.broadcast_to(times, levels.shape)[~np.isfinite(levels)].min():
        raise SolverError(f"{name} is NaN or infinite at t = {when:g} h")
    raise InputError(
        f"{name} has no value at the start, as happens when its formula divides zero by zero; "
        "give a small first level to a species that it is computed from"
    )


def cell_with_walls(
    axes: Sequence[Axis],
    regions: Mapping[str, tuple[float, float]],
    equations: Dynamics | None = None,
) -> Cell:
    """Its phenotypes are `regions` of its first axis, which may overlap and leave gaps."""
    ends = np.unique(np.r_[np.array([*regions.values()], float).ravel(), axes[0].breaks])
    cuts = ends[np.isfinite(ends)].astype(float)
    lowers, uppers = np.r_[-np.inf, cuts], np.r_[cuts, np.inf]
    return Cell(
        subpopulations=len(cuts) + 1,
        phenotypes={
            name: (float(a) <= lowers) & (uppers <= float(b)) for name, (a, b) in regions.items()
        },
        axes=axes,
        regions=regions,
        cuts=cuts,
        equations=equations,
    )


def cell_without_walls(
    equations: Dynamics, phenotypes: Sequence[str], at_rest: Array, reported: Mapping[str, Formula]
) -> Cell:
    """Its `equations` give each cell the number of one of the `phenotypes`."""
    return Cell(
        subpopulations=len(phenotypes),
        phenotypes=dict(zip(phenotypes, np.eye(len(phenotypes), dtype=bool), strict=True)),
        equations=equations,
        at_rest=at_rest,
        reported=reported,
    )
