"""The search for an optimum on random cells, in which their runs keep correcting an emulator."""

from collections.abc import Sequence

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

# The rest of these bound the search without a guide. It follows so many places at once.
_PLACES_FOLLOWED = 4
# The most rounds of runs.
_MOST_ROUNDS = 60
# The most rounds that may pass without a clear gain in chi-square.
_MOST_IDLE_ROUNDS = 8
# A clear gain is at least this.
_CLEAR_GAIN = 2
# A clear gain is also at least this part of chi-square.
_CLEAR_PART = 0.1
# In the unit cube, the farthest that the emulator may lead from a run.
_TRUSTED = 0.15
# In the unit cube, the scatter that keeps runs from lining up.
_SCATTER = 0.03


class Search:
    """It gathers the `runs` of the model. `optima` are those of its latest `objective`."""

    def __init__(self, simulation: Simulation, tasks: Tasks) -> None:
        self._problem, self._tasks = simulation.problem, tasks
        self.objective, self.runs, self.optima = simulation, list[Run](), list[Point]()
        self._guide = guide_for(simulation) if has_a_guide(simulation) else None
        if self._guide:
            count = len(self._problem.parameters)
            try:
                self.objective, self.optima = optimise(self._guide, count, self._problem, tasks)
            except InputError:  # the model may run where its reduction does not
                self._guide = None
        if not self._guide:
            self._locate()

    @property
    def best_run(self) -> Point:
        """The best of the runs."""
        return min((run.point(self.objective.weights) for run in self.runs), key=by_fit)

    def region(self) -> Region:
        """Around the best optimum so far."""
        place, cells = self.optima[0].place, cells_in_a_run(self._problem, EMULATING)
        return region_around(place, self.objective.slopes(place), self.objective.weights, cells)

    def learn(self, places: Sequence[list[float]]) -> Emulator:
        """Runs the model at these places, and finds the optima of the emulator that results."""
        self._run(places, EMULATING)
        emulator = emulate(self._simulation, self._guide, self.runs)
        starts = [emulator.at(each.place) for each in (self.best_run, *self.optima)]
        emulator, self.optima = polished(emulator, starts, self._tasks)
        self.objective = emulator
        return emulator

    @property
    def _simulation(self) -> Simulation:
        """With the latest weights, since an sd may come from the residuals."""
        return Simulation(self.objective.weights, self._problem)

    def _run(self, places: Sequence[list[float]], purpose: int) -> None:
        guided, done = self._guide is not None, len(self.runs)
        numbered = [(guided, place, purpose, n) for n, place in enumerate(places, done)]
        found = self._tasks.collect("random cells", "runs", run_at, self._simulation, numbered)
        self.runs += [Run(*each) for each in found]

    def _locate(self) -> None:
        """With no guide, runs of a few cells go wherever the emulator leads from the best ones."""
        problem, weights = self._problem, self.objective.weights
        count, random = len(problem.parameters), np.random.default_rng(problem.seed)
        self._run(screening_places(count, problem, least=4 * count).tolist(), LOCATING)
        bests: list[float] = []
        for _ in range(_MOST_ROUNDS):
            starts = promising([run.point(weights) for run in self.runs], _PLACES_FOLLOWED)
            bests.append(starts[0].chi_square)
            emulator = emulate(self._simulation, None, self.runs)
            clear = max(_CLEAR_GAIN, _CLEAR_PART * bests[-1])
            if len(bests) > _MOST_IDLE_ROUNDS and bests[-1 - _MOST_IDLE_ROUNDS] - bests[-1] < clear:
                break
            led = np.array([descend(emulator, each.place, reach=_TRUSTED).place for each in starts])
            scattered = led + random.normal(0, _SCATTER, led.shape)
            self._run(np.clip([*led, *scattered[:2]], 0, 1).tolist(), LOCATING)
        self.objective, self.optima = emulator, [emulator.at(starts[0].place)]
