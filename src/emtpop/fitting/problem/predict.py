"""What a scenario predicts for each measurement."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from emtpop.common.arrays import Array
from emtpop.engine.solvers.interface import Solver
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import Objective
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario

# `cells` and each phenotype's share over time, the same for each label, and any mean levels.
Series = Mapping[str, Array]

_CURVE_POINTS = 101
# For the derivatives of a prediction that is precise to many digits.
_SHORT_STEP = 1e-5
_SERIES = ["experiment", "quantity", "among"]


class Design:
    """The times that each experiment needs, and how to pick the measurements out of its series."""

    def __init__(self, observations: pd.DataFrame) -> None:
        self._count = len(observations)
        by_experiment = observations.groupby("experiment")["time_h"]
        self.times = [np.union1d(0.0, times) for _, times in by_experiment]
        self.curve_times = [np.linspace(0, each[-1], _CURVE_POINTS) for each in self.times]
        # The names of the series that each experiment's measurements are made of.
        self.names: list[set[str]] = [set() for _ in self.times]
        self._picks = []
        for (number, quantity, among), rows in observations.groupby(_SERIES):
            self.names[number].update(_terms(quantity, among))
            outputs = self.times[number].searchsorted(rows["time_h"])
            self._picks.append((number, (quantity, among), rows.index.to_numpy(), outputs))

    def pick(self, series: Sequence[Series]) -> Array:
        found = np.empty(self._count)
        for number, quantity, rows, outputs in self._picks:
            found[rows] = quantity_of(series[number], *quantity)[outputs]
        return found


@dataclass(frozen=True)
class Simulation(Objective):
    """A model of the `problem`. This one predicts by solving the scenario of each experiment."""

    problem: Problem

    @cached_property
    def step(self) -> float:  # type: ignore[override]
        """A precise solver allows a shorter one."""
        first, *_ = self.problem.scenarios([0.5] * len(self.problem.parameters))
        return _SHORT_STEP if first.solver.supports.precise else super().step

    @property
    def identity(self) -> list[Any]:
        """A fit may solve its problem again on another mesh, or with other walls."""
        settings = [each.settings for each in self.problem.experiments]
        return [*super().identity, [[each["solver"], each.get("domain")] for each in settings]]

    @cached_property
    def design(self) -> Design:
        return Design(self.problem.observations)

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.design.pick(solve_all(self.problem.scenarios(place), self.design.times, scale))


def quantity_of(series: Series, quantity: str, among: str = "") -> Array:
    """The series of a `quantity`, which may be a sum `among` the cells of a label."""
    return np.sum([series[name] for name in _terms(quantity, among)], axis=0)


def _terms(quantity: str, among: str) -> list[str]:
    prefix = f"{among}_" * bool(among)
    return [prefix + name for name in quantity.removeprefix(prefix).split("+")]


def solve_all(
    scenarios: Sequence[CultureScenario], times: Sequence[Array], scale: float
) -> list[Series]:
    """At `scale` times their resolution. Those that differ only in their start share its set-up,
    and so their stationary culture."""
    families = defaultdict(list)
    for number, scenario in enumerate(scenarios):
        families[scenario.model_copy(update={"initial": (), "hours": 0})].append(number)
    found: dict[int, Series] = {}
    for numbers in families.values():
        runs = tuple((scenarios[number], tuple(times[number].tolist())) for number in numbers)
        solver = runs[0][0].solver.refined(scale)
        found |= zip(numbers, _solve_family(runs, solver), strict=True)
    return [found[number] for number in range(len(scenarios))]


# A search returns to its points, and one experiment's own parameter leaves the others as they were.
@lru_cache(maxsize=256)
def _solve_family(
    runs: tuple[tuple[CultureScenario, tuple[float, ...]], ...], solver: Solver
) -> list[Series]:
    timelines = [timeline_for(scenario, np.array(times)) for scenario, times in runs]
    solved = solver.marginals(timelines)
    return [run.series(timelines[0].model.cell) for run in solved]
