"""The rates of a cell in each subpopulation, where some are numbers and some follow laws."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.model.cell import Cell, Rises
from emtpop.engine.model.culture import Culture, Rate
from emtpop.engine.model.drugs.laws import Law, looks
from emtpop.engine.model.timeline import Period

# The rows of a mover's rates. Those of switching to each phenotype come last.
DIVISION, KILL, JUMP, SWITCHING = range(4)
# A period in which a drug decays is looked at so many times at least.
_FEWEST_LOOKS = 5


class CellRates:
    """Some `rates` of a `cell`, each of which makes a row. Their laws read its `dynamics`.

    Attributes:
        numbers: An array (row, subpopulation), which is zero for a function and for a law.
        laws: Each by its row and its subpopulation.
        known: Those of the laws whose values are known without following a cell.
        of_cells: Whether each of the numbers stands for one of the other laws.
    """

    def __init__(self, cell: Cell, dynamics: Dynamics, rates: Sequence[Rate]) -> None:
        self.numbers = np.zeros((len(rates), cell.subpopulations))
        self.laws, self._dynamics = dict[tuple[int, int], Law](), dynamics
        for row, rate in enumerate(rates):
            if not isinstance(rate, Mapping):
                self.numbers[row] = 0.0 if callable(rate) else rate
                continue
            laws = {name: each for name, each in rate.items() if isinstance(each, Law)}
            self.numbers[row] = cell.by_subpopulation({n: rate[n] for n in rate if n not in laws})
            for name, law in laws.items():
                self.laws |= {(row, int(own)): law for own in np.flatnonzero(cell.phenotypes[name])}
        self.known = {at: law for at, law in self.laws.items() if cell.discrete or not law.of_cells}
        self.of_cells = np.zeros(self.numbers.shape, bool)
        for place in self.laws.keys() - self.known.keys():
            self.of_cells[place] = True

    def under(self, drugs: Array, rises: Rises | None = None) -> Array:
        """With the `known` laws, at these levels (drug, ...): as (row, subpopulation, ...)."""
        found = np.multiply.outer(self.numbers, np.ones(drugs.shape[1:]))
        values = self._values(list(self.known.values()), drugs[:0], 0.0, rises, drugs)
        for place, each in zip(self.known, values, strict=True):
            found[place] = each
        return found

    def of(
        self, states: Array, subpopulations: Array, times: Array, rises: Rises, drugs: Array
    ) -> Array:
        """Those of some cells at these `times` of their own, as an array (row, cell)."""
        found = self.numbers[:, subpopulations]
        for own in {own for _, own in self.laws}:
            if len(cells := np.flatnonzero(subpopulations == own)):
                laws = {row: law for (row, other), law in self.laws.items() if other == own}
                felt = {name: rise[cells] for name, rise in rises.items()}
                given = states[:, cells], times[cells], felt, drugs[:, cells]
                for row, values in zip(laws, self._values([*laws.values()], *given), strict=True):
                    found[row, cells] = values
        return found

    def _values(
        self,
        laws: list[Law],
        states: Array,
        times: float | Array,
        rises: Rises | None,
        drugs: Array,
    ) -> list[Array]:
        found = self._dynamics.values([law.formula for law in laws], states, times, rises, drugs)
        return [law.rounded(values) for law, values in zip(laws, found, strict=True)]


def looks_around(period: Period, start: float, end: float) -> Array:
    """Times of the `period`, from `start` or just before to `end` or just after, between which no
    drug's level that still matters changes by much."""
    if not (decays := tuple(drug.decay for drug in period.model.drugs if drug.decay)):
        return np.array([start, end])
    times = period.start + _looks(decays, period.end - period.start)
    times[-1] = period.end
    # One more on either side shows whether a rate has a peak just within.
    return times[max(times.searchsorted(start, "right") - 2, 0) : times.searchsorted(end) + 2]


def lasting(model: Culture, duration: float) -> float:
    """The part of a `duration` for which the rates of one moment hold, while drugs decay."""
    return min([duration, *(1 / drug.decay for drug in model.drugs if drug.decay)])


@lru_cache(maxsize=64)
def _looks(decays: tuple[float, ...], duration: float) -> Array:
    return np.union1d(looks(decays, duration), np.linspace(0, duration, _FEWEST_LOOKS))


def highest_between(values: Array) -> Array:
    """A bound on rates between each two looks, from their `values` (..., look).

    A peak between two looks stands out by less than the changes beside it.
    """
    changes = maximum_filter1d(np.abs(np.diff(values)), 3, mode="nearest")
    return np.maximum(values[..., :-1], values[..., 1:]) + changes
