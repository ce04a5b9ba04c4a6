"""The simplest alternative to the circuit: phenotypes that switch at rates, with no memory."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.fitting.markov.chain import States, follow
from emtpop.fitting.markov.periods import Period, find_periods
from emtpop.fitting.problem.parameters import Parameter, values_at
from emtpop.fitting.problem.predict import Series, Simulation
from emtpop.scenario.culture.starts import Sorted

# The most switching rates that a search can fit in reasonable time.
MAX_RATES = 72

# Switches of one cell during the longest experiment: from none that would show, to so many that
# the states are mixed at any time of measurement.
_SWITCHES = 1e-4, 1e3
# Searches also start from so many switches at every rate, since the data then respond to each.
_GUESSES = 0.3, 1, 3
# The chain frees these if the fit does. The other keys shape only the circuit's switching.
_SHARED = re.compile(
    r"growth|death|initial_cells|initial\.(?!\d+\.(snail|zeb))|snail_schedule\.\d+\.0"
)


@dataclass(frozen=True)
class Chain(Simulation):
    """`fitted` is the optimum of the circuit's model, for the keys that the chain lacks.

    With `merging`, phenotypes that no measurement, sort or rate tells apart are one state.
    """

    fitted: Sequence[float]
    merging: bool = True

    step = 1e-5

    @cached_property
    def states(self) -> States:
        """The phenotypes of each state."""
        groups = [set(name.split("+")) for name in self.problem.observations["quantity"].unique()]
        scenarios = self.problem.scenarios(self.fitted)
        groups += [
            set(s.sorted) for each in scenarios for s in each.initial if isinstance(s, Sorted)
        ]
        rates = [rate for each in scenarios for rate in (each.growth, each.death)]
        alike: dict[tuple[float, ...], tuple[str, ...]] = {}
        for name in PHENOTYPES:
            marks = *(name in group for group in groups), *(getattr(rate, name) for rate in rates)
            alike[marks] = (*alike.get(marks, ()), name)
        return tuple(alike.values()) if self.merging else tuple((name,) for name in PHENOTYPES)

    @cached_property
    def flexible(self) -> bool:
        """Whether it has a set of rates for each period and condition; else these are too many."""
        return len(find_periods(self.problem)[1]) * len(self._switches) <= MAX_RATES

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The switching rates, set by set, and then the keys that it shares with the circuit."""
        longest = self.problem.observations["time_h"].max()
        lower, upper = (count / longest for count in _SWITCHES)
        _, sets = self._periods
        suffixes = [f" ({name})" for name in sets] if len(sets) > 1 else [""]
        names = [switch + suffix for suffix in suffixes for switch in self._switches]
        return [Parameter(name, lower, upper) for name in names] + list(self._shared.values())

    def guesses(self) -> list[list[float]]:
        shared = [self.fitted[i] for i in self._shared]
        places = np.interp(np.log(_GUESSES), np.log(_SWITCHES), (0, 1)).tolist()
        return [[place] * (len(self.parameters) - len(shared)) + shared for place in places]

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.design.pick(self.series(place, self.design.times))

    def values(self, place: Sequence[float]) -> dict[str, float]:
        """The value of each of its parameters at this `place`."""
        return values_at(self.parameters, place)

    def series(self, place: Sequence[float], times: Sequence[Array]) -> list[Series]:
        """The series of each experiment at its `times`, for the parameters at this `place`."""
        own, count = self.values(place), len(self._switches)
        values, rates = self.problem.values(self.fitted) | own, tuple(own.values())
        found = []
        for experiment, periods, stops in zip(
            self.problem.experiments, self._periods[0], times, strict=True
        ):
            scenario = experiment.scenario(values)
            switching = tuple(
                (0.0 if point is None else scenario.signal[point][0], rates[n * count :][:count])
                for point, n in periods
            )
            found.append(follow(scenario, self.states, switching, tuple(stops.tolist())))
        return found

    @cached_property
    def _switches(self) -> list[str]:
        return [f"{a} to {b}" for a, b in permutations(map("+".join, self.states), 2)]

    @cached_property
    def _shared(self) -> dict[int, Parameter]:
        return {i: p for i, p in enumerate(self.problem.parameters) if _SHARED.match(p.key)}

    @cached_property
    def _periods(self) -> tuple[list[tuple[Period, ...]], list[str]]:
        if self.flexible:
            return find_periods(self.problem)
        return [(Period(None, 0),)] * len(self.problem.experiments), ["all"]
