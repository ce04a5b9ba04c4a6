"""The search for an optimum of the network, in which runs of it keep correcting an emulator."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from emtpop.common.errors import InputError
from emtpop.fitting.emulation.emulator import Emulator, Run, emulate, run_at
from emtpop.fitting.emulation.guide import guide_for, has_a_guide
from emtpop.fitting.emulation.region import Region, region_around
from emtpop.fitting.emulation.runs import EMULATING, LOCATING, cells_in_a_run
from emtpop.fitting.problem.objective import Point, by_fit
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.search.least_squares import descend
from emtpop.fitting.search.multistart import optimise, polished, promising, screening_places
from emtpop.fitting.search.tasks import Tasks

# Without a guide: the places that are followed at once, the most rounds of runs, and the rounds
# that may pass without a clear gain in chi-square.
_FOLLOWED, _MOST_ROUNDS, _PATIENCE = 4, 60, 8
_CLEAR_GAIN, _CLEAR_PART = 2, 0.1
# In the unit cube: the farthest that the emulator may lead from a run, and the scatter that keeps
# runs from lining up.
_TRUSTED, _SCATTER = 0.15, 0.03


class Search:
    """It gathers the `runs` of the network. `optima` are those of its latest `objective`."""

    def __init__(self, network: Simulation, tasks: Tasks) -> None:
        self._problem, self._tasks = network.problem, tasks
        self.objective, self.runs, self.optima = network, list[Run](), list[Point]()
        self._guide = guide_for(network) if has_a_guide(network) else None
        if self._guide:
            count = len(self._problem.parameters)
            try:
                self.objective, self.optima = optimise(self._guide, count, self._problem, tasks)
            except InputError:  # the network may run where its reduction does not
                self._guide = None
        if not self._guide:
            self._locate()

    @property
    def shown(self) -> Point:
        """The best of the runs."""
        return min((run.point(self.objective.weights) for run in self.runs), key=by_fit)

    def region(self) -> Region:
        """Around the best optimum so far."""
        place, cells = self.optima[0].place, cells_in_a_run(self._problem, EMULATING)
        return region_around(place, self.objective.slopes(place), self.objective.weights, cells)

    def learn(self, places: Sequence[list[float]]) -> Emulator:
        """Runs the network at these places, and finds the optima of the emulator that results."""
        self._run(places, EMULATING)
        emulator = emulate(self._network, self._guide, self.runs)
        starts = [emulator.at(each.place) for each in (self.shown, *self.optima)]
        emulator, self.optima = polished(emulator, starts, self._tasks)
        self.objective = emulator
        return emulator

    @property
    def _network(self) -> Simulation:
        """With the latest weights, since an sd may come from the residuals."""
        return Simulation(self.objective.weights, self._problem)

    def _run(self, places: Sequence[list[float]], purpose: int) -> None:
        guided, done = self._guide is not None, len(self.runs)
        numbered = [(guided, place, purpose, n) for n, place in enumerate(places, done)]
        found = self._tasks.collect("network", "runs", run_at, self._network, numbered)
        self.runs += [Run(*each) for each in found]

    def _locate(self) -> None:
        """With no guide, runs of a few cells go wherever the emulator leads from the best ones."""
        problem, weights = self._problem, self.objective.weights
        count, random = len(problem.parameters), np.random.default_rng(problem.seed)
        self._run(screening_places(count, problem, least=4 * count).tolist(), LOCATING)
        bests: list[float] = []
        for _ in range(_MOST_ROUNDS):
            starts = promising([run.point(weights) for run in self.runs], _FOLLOWED)
            bests.append(starts[0].chi_square)
            emulator = emulate(self._network, None, self.runs)
            clear = max(_CLEAR_GAIN, _CLEAR_PART * bests[-1])
            if len(bests) > _PATIENCE and bests[-1 - _PATIENCE] - bests[-1] < clear:
                break
            led = np.array(list(map(partial(_led_from, emulator), starts)))
            scattered = led + random.normal(0, _SCATTER, led.shape)
            self._run(np.clip([*led, *scattered[:2]], 0, 1).tolist(), LOCATING)
        self.objective, self.optima = emulator, [emulator.at(starts[0].place)]


def _led_from(emulator: Emulator, start: Point) -> list[float]:
    """As far along the emulator's descent as it can be trusted."""
    place = start.place
    for _ in range(10):
        further = descend(emulator, place, most_steps=1).place
        if further == place or np.abs(np.subtract(further, start.place)).max() > _TRUSTED + 1e-9:
            break
        place = further
    return place
