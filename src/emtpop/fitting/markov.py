"""The simplest rival: phenotypes that switch and grow at constant rates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.culture import Culture
from emtpop.engine.histogram import overlap
from emtpop.fitting.parameters import Parameter
from emtpop.fitting.predict import Design, Series
from emtpop.fitting.problem import Problem
from emtpop.fitting.search import Objective
from emtpop.scenario.schema import PlaneBox, PopulationScenario, Sorted

# Switches of one cell during the longest experiment: from none that would show, to so many that
# the states are mixed at any time of measurement.
_SWITCHES = 1e-4, 1e3
# The chain frees these if the fit does. The other keys shape only the network's switching.
_SHARED = ("growth", "death", "initial_cells", "initial")


@dataclass(frozen=True)
class Chain(Objective):
    """`fitted` is the optimum of the network's model, for the keys that the chain lacks."""

    problem: Problem
    fitted: Sequence[float]

    step = 1e-5

    @cached_property
    def states(self) -> list[tuple[str, ...]]:
        """Phenotypes that no measurement, sort or rate tells apart are one state."""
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
        return list(alike.values())

    @cached_property
    def parameters(self) -> list[Parameter]:
        longest = self.problem.observations["time_h"].max()
        names = ["+".join(state) for state in self.states]
        lower, upper = (count / longest for count in _SWITCHES)
        switching = [Parameter(f"{a} to {b}", lower, upper) for a, b in permutations(names, 2)]
        return switching + [
            p
            for p in self.problem.parameters
            if p.key.partition(".")[0] in _SHARED and ".snail." not in p.key
        ]

    @cached_property
    def _design(self) -> Design:
        return Design(self.problem.observations)

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self._design.pick(self.series(place, self._design.times))

    def values(self, place: Sequence[float]) -> dict[str, float]:
        return {p.key: float(p.value(u)) for p, u in zip(self.parameters, place, strict=True)}

    def series(self, place: Sequence[float], times: Sequence[Array]) -> list[Series]:
        own, count = self.values(place), len(self.states)
        flows = np.zeros((count, count))
        for (source, target), rate in zip(
            permutations(range(count), 2), own.values(), strict=False
        ):
            flows[target, source] += rate
            flows[source, source] -= rate
        values = self.problem.values(self.fitted) | own
        scenarios = (each.scenario(values) for each in self.problem.experiments)
        return [self._follow(flows, *each) for each in zip(scenarios, times, strict=True)]

    def _follow(self, flows: Array, scenario: PopulationScenario, times: Array) -> Series:
        division, death = (
            np.array([getattr(rates, state[0]) for state in self.states])
            for rates in (scenario.growth, scenario.death)
        )

        def change(state: Array, _: float) -> Array:
            """Of the shares, and of the logarithm of the total."""
            shares = state[1:]
            net = division - death * np.exp(min(state[0], 600))
            mean = net @ shares / shares.sum()
            return np.concatenate([[mean], flows @ shares + (net - mean) * shares])

        start = np.r_[np.log(scenario.initial_cells), self._start(scenario, flows, division, death)]
        with warnings.catch_warnings(action="ignore"):  # its report says the same
            path, report = odeint(
                change, start, times, rtol=1e-9, atol=1e-11, mxstep=5000, full_output=True
            )
        if "successful" not in report["message"]:
            raise SolverError(f"the Markov chain failed: {report['message']}")
        # A state's share stands under its first phenotype; no measurement splits it.
        shares = dict.fromkeys(PHENOTYPES, 0 * times)
        shares |= {state[0]: path[:, 1 + i] for i, state in enumerate(self.states)}
        return shares | {"cells": np.exp(path[:, 0])}

    def _start(
        self, scenario: PopulationScenario, flows: Array, division: Array, death: Array
    ) -> Array:
        settled = _stationary(flows, division, death)
        regions, found = scenario.phenotypes.regions, np.zeros(len(self.states))
        for start in scenario.initial:
            if isinstance(start, PlaneBox):
                inside = {
                    name: overlap(np.array(start.x), span)[0] for name, span in regions.items()
                }
                parts = np.array([sum(map(inside.__getitem__, state)) for state in self.states])
                found += start.share * parts / parts.sum()
            elif isinstance(start, Sorted):
                gates = {
                    s[0]: (i, i + 1.0) for i, s in enumerate(self.states) if s[0] in start.sorted
                }
                found += start.share * Culture(gates, start.purity).sort(
                    settled, np.arange(len(found))
                )
            else:
                found += settled
        return found / found.sum()


def _stationary(flows: Array, division: Array, death: Array) -> Array:
    """The leading eigenvector; where death rates differ, at the total that stops growth."""

    def leading(total: float) -> tuple[float, Array]:
        values, vectors = np.linalg.eig(flows + np.diag(division - death * total))
        shares = np.abs(vectors[:, values.real.argmax()])
        return values.real.max(), shares / shares.sum()

    if not np.ptp(death) or not division.any():
        return leading(0)[1]
    most = 2 * division.max() / max(death.min(), 1e-6 * death.max())
    total = brentq(lambda total: leading(total)[0], 0, most) if leading(most)[0] < 0 else most
    return leading(total)[1]
