"""What a weighted sample can foresee of its rates, which sets its steps and bounds its jumps."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.motion.cell_rates import (
    SWITCHING,
    highest_between,
    looks_around,
)
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.motion.rates import known_rates, rounded_up

# The candidates for jumps that a cell may expect in a step, which bounds their memory.
_CANDIDATES_PER_STEP = 8
# While the tails matter, the steps follow this part of the fastest rate of jumps, so that a cell
# is split before it has made many.
_FOLLOWED_JUMPS = 0.5


class Outlook:
    """From `start` to `end` within a `period`, for the cells of the `mover`.

    Laws of the cell cannot be foreseen. They count with the `typical` value of each row.

    Attributes:
        rates: Their range during that time.
    """

    def __init__(
        self, mover: Mover, period: Period, start: float, end: float, typical: Array | float = 0.0
    ) -> None:
        self._mover, self._period, own = mover, period, mover.own
        self.rates, self._times = mover.rates, np.array([start, end])
        if own.laws:
            self._times = looks_around(period, start, end)
            looks, values = known_rates(own, period)
            self._values = values.take(looks.searchsorted(self._times), axis=-1, mode="clip")
            self._highest = highest_between(self._values.max(axis=1)).max(axis=1)
            self._values += (own.of_cells * np.reshape(typical, (-1, 1)))[..., None]
            self.rates = mover.rates.under(self._values)

    @property
    def bounds(self) -> Array:
        """On the rate of each channel of jumps, as far as the cells have shown them."""
        mover, fastest = self._mover, self._mover.rates.fastest.copy()
        for row in {row for row, _ in mover.own.laws if row < SWITCHING}:
            fastest[row] = rounded_up(max(fastest[row], self._highest[row]))
        return mover.channels.bounds(fastest)

    @property
    def jumping(self) -> float:
        """The fastest rate at which a lineage jumps."""
        return float(self.rates.fastest[self._mover.channels.rows].max())

    @property
    def least_density(self) -> float:
        """The steps per unit of time that the candidates for jumps need.

        A division rate that is known beforehand sets shorter steps than that anyway.
        """
        if not (self._mover.dynamics.noisy.any() and self._mover.jumps_freely):
            return 0.0
        return float(self.bounds.sum()) / _CANDIDATES_PER_STEP

    def step_density(self, deep: bool = False) -> float:
        """The steps per unit of time, for a sample that is `deep` in the tails or is not."""
        followed = _FOLLOWED_JUMPS * self.jumping * deep
        density = self._mover.step_density(self._period, followed, self.rates)
        if self._mover.own.laws and self._changes:
            density = float(rounded_up(density))
        return max(density, self.least_density)

    def mean_density(self) -> float:
        """About the mean number of steps per unit of time, where drugs decay."""
        mover = self._mover
        if not (mover.own.laws and self._changes):
            return self.step_density()
        mean = np.trapezoid(self._values, self._times)[..., None] / np.ptp(self._times)
        rates = mover.rates.under(mean)
        candidates = mover.channels.bounds(rates.fastest).sum() * mover.dynamics.noisy.any()
        return max(mover.step_density(self._period, 0, rates), candidates / _CANDIDATES_PER_STEP)

    def advantages(self) -> tuple[Array, Array]:
        """The ends of some parts of its time, and the `RateRange.advantage` during each."""
        if not self._mover.own.laws:
            return self._times[1:], np.array([self.rates.advantage])
        found = self._mover.rates.advantages(self._values)
        return self._times[1:], np.maximum(found[:-1], found[1:])

    @property
    def _changes(self) -> bool:
        return bool(self._mover.own.of_cells.any() or np.ptp(self._values, axis=-1).any())
