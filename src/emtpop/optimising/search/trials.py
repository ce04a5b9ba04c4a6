"""The outputs at a place in the unit cube, from the model or from a stand-in for it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.workers import Threads, working_on
from emtpop.common.errors import InputError, SolverError
from emtpop.common.progress import showing_progress
from emtpop.fitting.emulation.runs import EMULATING, solver_of_a_run
from emtpop.optimising.problem.definition import Problem
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.run import solve_culture

# A run of the search has this part of the scenario's dishes.
_PART_OF_THE_DISHES = 1 / 4
# But it has at least so many, unless the scenario has fewer.
_FEWEST_DISHES = 48
# What the name of an output's standard error ends in.
ERROR = "_error"


class Trial(NamedTuple):
    """A place in the unit cube and the outputs there, which are none if the model fails.
    On random cells they include their standard errors.

    `cause` says why it fails there, or why a search that ended there may have ended too soon.
    """

    place: list[float]
    outputs: dict[str, float]
    cause: str = ""


class Precision(NamedTuple):
    """The `step` of a derivative in the unit cube, and the relative gain that ends a search."""

    step: float
    tolerance: float


SMOOTH = Precision(step=1e-5, tolerance=1e-7)
# A mesh and the steps of cells change with the parameters, which a shorter step would magnify.
ROUGH = Precision(step=2e-3, tolerance=1e-4)


@dataclass(frozen=True)
class Model(ABC):
    """What gives a search the outputs that the `problem` reads."""

    problem: Problem

    @property
    def identity(self) -> list[Any]:
        """What tells it from the other models of one optimisation, in a record of their tasks."""
        return [type(self).__name__, self.problem.digest()]

    @property
    def precision(self) -> Precision | None:
        """That with which it can be followed downhill, or None if its outputs jump."""
        return SMOOTH

    @property
    def reach(self) -> list[float] | float:
        """How far a search may move on it along each axis."""
        return 1.0

    @abstractmethod
    def outputs(self, place: Sequence[float]) -> dict[str, float]:
        """May raise `InputError` or `SolverError`."""

    def at(self, place: Sequence[float] | Array) -> Trial:
        """The trial at this `place`."""
        place = [float(each) for each in place]
        try:
            outputs = self.outputs(place)
        except (InputError, SolverError) as error:
            return Trial(place, {}, str(error))
        for quantity in (q for q in self.problem.quantities if outputs.keys() >= set(q.names)):
            if not np.isfinite([quantity.of(outputs), *(outputs[n] for n in quantity.names)]).all():
                return Trial(place, {}, f"{quantity.text} is not a finite number")
        return Trial(place, outputs)


class Dosing(Model):
    """It has only the outputs that need no solver."""

    def outputs(self, place: Sequence[float]) -> dict[str, float]:
        return self.problem.exact_outputs(self.problem.scenario(place))


class Simulation(Model):
    """It solves the scenario, without the checks and refinements of a reported run.

    All its runs on random cells have the same random numbers, which no reported run has.
    """

    @property
    def precision(self) -> Precision | None:
        own = self.problem.own
        if any(step.when for step in own.protocol):
            return None
        return SMOOTH if own.solver.supports.precise else ROUGH

    def outputs(self, place: Sequence[float]) -> dict[str, float]:
        scenario = self.problem.scenario(place)
        with showing_progress(False):
            series = _series(for_the_search(scenario, self.problem.seed))
        names = [name + ending for name in self.problem.names for ending in ("", ERROR)]
        ends = {name: float(series[name][-1]) for name in names if name in series}
        return {n: scenario.constants[n] for n in self.problem.names if n not in ends} | ends


def for_the_search(scenario: CultureScenario, seed: int) -> CultureScenario:
    """If it is random, with fewer cells or dishes, which follow from that `seed`."""
    if not scenario.is_random:
        return scenario
    changes = {"solver": solver_of_a_run(scenario, seed, EMULATING, 0)}
    if count := scenario.dishes:
        fewer = max(round(count * _PART_OF_THE_DISHES), min(count, _FEWEST_DISHES))
        changes |= {"dishes": fewer, "output_every": scenario.hours}
    return scenario.model_copy(update=changes)


def _series(scenario: CultureScenario) -> dict[str, Array]:
    if scenario.dishes:
        with working_on(Threads(1)):  # the runs share out the cores
            return {str(name): each.values for name, each in solve_culture(scenario).items()}
    timeline = timeline_for(scenario, np.array([0, scenario.hours]))
    errors = {}
    if scenario.is_random:
        (solution,) = scenario.solver.solve_together([timeline])
        run, errors = solution.marginals, {n + ERROR: e for n, e in solution.errors.items()}
    else:
        (run,) = scenario.solver.marginals([timeline])
    return run.series(timeline.model.cell) | run.history.drugs | errors


def errors_in(outputs: dict[str, float]) -> dict[str, float]:
    """The standard errors among these `outputs`, by the names of what they belong to."""
    return {name: outputs[name + ERROR] for name in outputs if name + ERROR in outputs}


def ranked(problem: Problem, trials: Iterable[Trial]) -> list[Trial]:
    """Those that did not fail, best first. One that keeps the limits beats any that does not."""
    return sorted((each for each in trials if each.outputs), key=lambda t: problem.rank(t.outputs))
