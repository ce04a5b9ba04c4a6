"""The course of a fit of the network: locate, emulate, profile, and confirm on fresh cells.

The searches see only a smooth emulator. The network is run wherever they end, and the emulator is
corrected, until that no longer changes what they found.
"""

from collections.abc import Sequence

import numpy as np

from emtpop.fitting.estimate import (
    Estimate,
    Population,
    Profiled,
    optimise,
    polished,
    profiled,
    tested,
)
from emtpop.fitting.intervals import Interval
from emtpop.fitting.network.confirmation import confirm
from emtpop.fitting.network.emulator import Emulator, Run, emulate, run_at
from emtpop.fitting.network.guide import guide_for
from emtpop.fitting.network.region import Region, region_around
from emtpop.fitting.network.runs import EMULATING, FewCells, cells_in_a_run
from emtpop.fitting.objective import Point
from emtpop.fitting.tasks import Tasks

_MOST_MOVES, _MOST_CHECKS = 8, 5
# An interval is confirmed if runs at its ends move them by less than this part of its width.
_CONFIRMED = 0.1


class _Search:
    """It gathers the `runs` of the network. `optima` are those of its latest `objective`."""

    def __init__(self, network: Population, tasks: Tasks) -> None:
        problem = network.problem
        self._tasks, self._guide, self.runs = tasks, guide_for(network), list[Run]()
        first = self._guide or FewCells(network.weights, problem)
        found = optimise(first, len(problem.parameters), problem, tasks)
        self.objective: Population = found[0]
        self.optima = found[1]
        self._problem, self._cells = problem, cells_in_a_run(problem, EMULATING)

    def region(self) -> Region:
        """Around the best optimum so far."""
        place, objective = self.optima[0].place, self.objective
        return region_around(place, objective.slopes(place), objective.weights, self._cells)

    def learn(self, places: Sequence[list[float]], region: Region) -> Emulator:
        """Runs the network at these places, and finds the optima of the emulator that results."""
        network = Population(self.objective.weights, self._problem)
        numbered = [(place, len(self.runs) + i) for i, place in enumerate(places)]
        found = self._tasks.collect("network", "runs", _run, network, numbered)
        self.runs += [Run(*each) for each in found]
        emulator = emulate(network, self._guide, self.runs, region)
        # The best run too, lest the emulator lead away from what the network has shown.
        shown = min(self.runs, key=lambda run: run.chi_square(network.weights))
        places = [shown.place, *(each.place for each in self.optima)]
        starts = [emulator.at(place) for place in places]
        emulator, self.optima = polished(emulator, starts, self._tasks)
        self.objective = emulator
        return emulator


def estimate_network(network: Population, tasks: Tasks) -> Estimate:
    """As `estimate`, for random cells. Its `best` point is the network's own."""
    network.weights.check_enough(len(network.problem.parameters))
    search = _Search(network, tasks)
    for _ in range(_MOST_MOVES):
        region = search.region()
        places = region.places() + [each.place for each in search.optima[1:]]
        emulator = search.learn(places, region)
        if region.holds(search.optima[0].place):
            break
    found, unconfirmed = _checked_profiles(search, emulator, tasks)
    fresh = confirm(found.objective, found.best.place, unconfirmed, tasks)
    return Estimate(*found, fresh.point, tested(found.objective, fresh.point), fresh)


def _run(network: Population, place: list[float], number: int) -> Run:
    return run_at(network, guide_for(network), place, number)


def _checked_profiles(
    search: _Search, emulator: Emulator, tasks: Tasks
) -> tuple[Profiled[Emulator], str]:
    """The profiles of an emulator that knows runs at the ends of the ones before; and a warning
    if those runs still moved an end."""
    found = profiled(emulator, search.optima, tasks)
    for _ in range(_MOST_CHECKS):
        search.objective, search.optima = found.objective, [found.best, *found.others]
        ends = [point.place for each in found.intervals for point in _ends(each)]
        known, before = len(search.runs), found.intervals
        emulator = search.learn([found.best.place, *ends], search.region())
        found = profiled(emulator, search.optima, tasks)
        moved = max(map(_move, before, found.intervals))
        if moved < _CONFIRMED:
            causes = [run.cause for run in search.runs[known:] if run.cause]
            unchecked = "an interval is unchecked, since the network fails at its end: "
            return found, unchecked + causes[0] if causes else ""
    return found, (
        f"the intervals are uncertain: the last runs of the network still moved an end by "
        f"{moved:.0%} of its interval; raise solver.samples"
    )


def _ends(interval: Interval) -> list[Point]:
    """On each side, the point of the profile that is nearest to the end."""
    held, points = interval.profile.held, [each for each in interval.points if each.residuals]
    return [min(points, key=lambda p: abs(p.place[held] - end.place)) for end in interval.ends]


def _move(before: Interval, after: Interval) -> float:
    """Of the end that moved most, as a part of the interval's width."""
    old, new = ([end.place for end in each.ends] for each in (before, after))
    return float(np.abs(np.subtract(new, old)).max() / max(np.ptp(old), np.ptp(new), 1e-12))
