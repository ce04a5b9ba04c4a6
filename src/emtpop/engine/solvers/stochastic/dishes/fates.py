"""When whole cells may meet a fate during one step, and which: a row of their own rates, or none.

This is thinning (Lewis and Shedler, 1979). Candidates come at a bound on the sum of a cell's rates,
and the rates of that moment decide each. The bound follows the drugs as they decay. Where a law
reads the cell, a copy of it first goes ahead to the end of the step, since until its next fate its
path is certain.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.equations.integrator.jump_law import no_jumps
from emtpop.engine.model.drugs.laws import Law, values_of, with_levels
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.motion.cell_rates import (
    CellRates,
    highest_between,
    looks_around,
)
from emtpop.engine.solvers.stochastic.motion.mover import Mover

# Over the highest rate that a cell's steps have shown, a bound on that between their stages.
_MARGIN = 1.25
# The most values of laws that are worked out at once.
_MOST_VALUES = 1_000_000
# A rate may pass its bound by this factor, which is within the error of a path.
_HARMLESS_EXCESS = 1.01


class Fates:
    """For these `cells` and their daughters. It refuses a law that is no rate in their dishes.

    Attributes:
        highest: The known rates at some looks, as an array (row, subpopulation, look). Each is the
            highest in any of the dishes.
    """

    def __init__(self, cells: Cells, mover: Mover, step: Step) -> None:
        self._mover, self._step, self._own = mover, step, mover.own
        self.highest = mover.own.numbers[..., None]
        # The bound is a peak for each subpopulation, times any shape: a height between two times.
        self._shape: tuple[Array, Array] | None = None
        self._peaks = mover.own.numbers.sum(axis=0)
        if mover.own.laws or mover.model.responses:
            self._follow_the_drugs(np.flatnonzero(np.bincount(cells.groups)))

    def candidates(
        self, cells: Cells, clocks: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The next time of each after these `clocks`, or else the step's end; and its bound."""
        peaks, end = self._peaks, self._step.end
        # Any other cell may be in another subpopulation by then.
        resting = self._mover.model.cell.discrete
        bounds = peaks[cells.subpopulations] if resting else np.full(len(clocks), peaks.max())
        if self._own.of_cells.any():
            bounds += _MARGIN * self.ahead(cells, clocks).sum(axis=0)
            if (bounds * (end - clocks)).max() > MAX_STEPS:
                raise too_fast()
        with np.errstate(divide="ignore"):
            waits = random.standard_exponential(len(clocks)) / bounds
        if self._shape is None:
            return np.minimum(clocks + waits, end), bounds
        times, heights = self._shape
        passed = np.r_[0, np.cumsum(heights * np.diff(times))]
        reached = np.interp(clocks, times, passed) + waits
        pieces = passed[1:-1].searchsorted(reached, "right")
        stops = times[pieces] + (reached - passed[pieces]) / heights[pieces]
        return np.clip(stops, clocks, end), bounds * heights[pieces]

    def decided(
        self, cells: Cells, chosen: Array, times: Array, bounds: Array, random: np.random.Generator
    ) -> Array:
        """The row of the fate of each of the `chosen` cells, or one beyond the last for none."""
        if self._own.laws:
            reached = self.rates(cells.take(chosen), times).cumsum(axis=0)
            self._check_bounds(reached[-1], bounds, times)
        else:
            reached = self._own.numbers.cumsum(axis=0).take(cells.subpopulations[chosen], axis=1)
        return (bounds * random.random(len(chosen)) >= reached).sum(axis=0)

    def rates(self, cells: Cells, times: Array) -> Array:
        """Those of the `cells` at these `times`, as an array (row, cell)."""
        drugs = self._step.drugs(times, cells.groups)
        rises = self._mover.rises(self._step.shares, drugs, cells.groups)
        return self._own.of(cells.states, cells.subpopulations, times, rises, drugs)

    def ahead(self, cells: Cells, clocks: Array) -> Array:
        """The highest rates (row, cell) that they would meet from these `clocks` on, in the rows
        that have laws of the cell."""
        times = clocks, np.full(len(clocks), self._step.end)
        later = self._mover.move(cells, self._step, no_jumps(len(clocks)), times=times).fastest
        return np.fmax(later, self.rates(cells, clocks) * self._own.of_cells.any(1, keepdims=True))

    def _follow_the_drugs(self, dishes: Array) -> None:
        step, own = self._step, self._own
        times, dishes = looks_around(step.period, step.start, step.end), self._unlike(dishes)
        self.highest = np.zeros((*own.numbers.shape, len(times)))
        for some in np.array_split(dishes, -(-len(dishes) * self.highest.size // _MOST_VALUES)):
            rates = checked_rates(own, self._mover, step, some, times)
            self.highest = np.maximum(self.highest, rates.max(axis=2, initial=0))
        totals = highest_between(self.highest.sum(axis=0))
        self._peaks, heights = totals.max(axis=1), totals.max(axis=0)
        if (heights * np.diff(times.clip(step.start, step.end))).sum() > MAX_STEPS:
            raise too_fast()
        if np.ptp(heights) and not own.of_cells.any():
            # No height is zero, so that each wait ends at one time.
            heights = np.maximum(heights / heights.max(), np.finfo(float).eps)
            self._peaks = (totals / heights).max(axis=1)
            self._shape = times.clip(step.start, step.end), heights

    def _unlike(self, dishes: Array) -> Array:
        """One of the `dishes` for each medium and each signal that the known laws may read."""
        step = self._step
        felt = step.drugs(step.period.start, dishes)
        if self._mover.model.cell.discrete and step.shares is not None:
            felt = np.vstack([felt, step.shares[dishes].T])
        if not np.ptp(felt, axis=1).any():
            return dishes[:1]
        order = np.lexsort(felt)
        return dishes[order[np.r_[True, np.diff(felt[:, order]).any(axis=0)]]]

    def _check_bounds(self, rates: Array, bounds: Array, times: Array) -> None:
        for time in times[rates > _HARMLESS_EXCESS * bounds][:1]:
            raise SolverError(
                f"a rate has a peak near t = {time:g} h that is too brief to be followed in "
                "dishes; make its formula less steep, or lower solver.step_fraction"
            )


def too_fast() -> InputError:
    """For rates at which a cell would have too many candidates."""
    return InputError(
        f"dishes: at the fastest growth, kill, jumps and switches, a cell would take over "
        f"{MAX_STEPS:,} steps; lower that rate, or leave out `dishes` to solve the equation"
    )


def checked_rates(rates: CellRates, mover: Mover, step: Step, dishes: Array, times: Array) -> Array:
    """Their values (row, subpopulation, dish, time) in these `dishes`, at some `times`.

    Raises `InputError` if one of their known laws, or one of the cell's responses, is out of range.
    """
    model, drugs = mover.model, step.drugs(times[None], dishes[:, None])
    found = rates.under(drugs, mover.rises(step.shares, drugs, dishes[:, None]))

    def situation(place: int) -> str:
        dish, look = divmod(place, len(times))
        return f"in a dish at t = {times[look]:g}{with_levels(model.drugs, drugs[:, dish, look])}"

    responses: list[Law] = list(model.responses.values())
    for law, values in zip(responses, values_of(responses, drugs), strict=True):
        law.check(values, situation)
    for place, law in rates.known.items():
        law.check(found[place], situation)
    return found
