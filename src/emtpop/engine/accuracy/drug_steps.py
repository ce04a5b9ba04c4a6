"""Time steps that follow what drugs do, by bisection of the steps that a model takes without them.

The steps then have few different lengths, for each of which a solver can keep its operators.
"""

from collections.abc import Hashable

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import NOTABLE_MOVE, TimeScales, check_steps
from emtpop.engine.model.timeline import Period

# A step is halved so many times at most, which keeps its ends apart in spite of rounding.
_MOST_HALVINGS = 24


class DrugSteps:
    """For the model of these `scales`. It judges by exact means, so it misses no pulse."""

    def __init__(self, scales: TimeScales) -> None:
        self._scales, terms = scales, scales.drug_terms
        lengths = NOTABLE_MOVE * np.c_[[axis.length for axis in scales.model.cell.axes]]
        self._effects = np.vstack(
            [terms.division, terms.kill, scales.mixing * terms.jump, terms.pushes / lengths]
        )
        # Repeated doses soon bring the same levels again.
        self._counts: dict[Hashable, float] = {}
        self._known: dict[Hashable, Array] = {}

    def count(self, period: Period, fraction: float) -> float:
        """About the number of steps in the `period`, without making them."""
        if (key := _setting(period)) not in self._counts:
            table = period.table(self._scales.drug_terms.laws)
            rates = self._scales.rates_under(period, table.values.T)
            self._counts[key] = float(np.trapezoid(rates, table.times))
        return self._counts[key] / fraction

    def halved(self, period: Period, ends: Array, fraction: float) -> Array:
        """The `ends` of its steps, with more where a step is over that `fraction` of the drugs'
        time scale, or where their effect changes too much within it."""
        elapsed = ends - period.start
        key = _setting(period), fraction, (elapsed / elapsed[-1]).round(9).tobytes()
        if key not in self._known:
            self._known[key] = self._places(period, elapsed, fraction)
        return np.unique(np.interp(self._known[key], np.arange(len(ends)), ends))

    def _places(self, period: Period, elapsed: Array, fraction: float) -> Array:
        """The new ends, in units of the given steps."""
        numbers = np.arange(len(elapsed), dtype=float)
        found, starts, length = [numbers], numbers[:-1], 1.0
        while len(starts) and len(found) <= _MOST_HALVINGS:
            times = np.interp(starts + np.c_[[0, length / 2, length]], numbers, elapsed)
            starts, length = starts[self._too_long(period, times, fraction)], length / 2
            found.append(starts + length)
            starts = np.r_[starts, starts + length]
            check_steps(sum(map(len, found)))
        return np.sort(np.concatenate(found))

    def _too_long(self, period: Period, times: Array, fraction: float) -> Array:
        """For each step, whose start, middle and end are a column of the `times`."""
        halves = period.table(self._scales.drug_terms.laws).mean(times[:-1], times[1:])
        rates, steps = self._scales.rates_under(period, halves), times[2] - times[0]
        faster, slower = rates.max(axis=0), np.maximum(rates.min(axis=0), 1 / period.run_length)
        change = np.minimum(np.abs((halves[1] - halves[0]) @ self._effects.T).max(axis=1), faster)
        # A step spreads an effect evenly, so it acts at the wrong time on cells that change
        # meanwhile. That error may be as large as the trapezoidal rule's is for the other terms.
        mistimed = change * slower * steps**2 / 4 > fraction**3 / 12
        return mistimed | (faster * steps > fraction * (1 + 1e-6))


def _setting(period: Period) -> Hashable:
    """All that decides the rates of one model during the `period`."""
    drugs, duration = period.medium.levels(period.start).tobytes(), period.end - period.start
    return drugs, duration, period.levels, period.slopes, period.run_length
