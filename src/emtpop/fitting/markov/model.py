"""The simplest alternative to a network: phenotypes that switch at rates, with no memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.dotted import numbers_in
from emtpop.common.errors import InputError
from emtpop.fitting.markov.culture import RATES, States, culture_of, states_of
from emtpop.fitting.markov.periods import Period, find_periods
from emtpop.fitting.problem.definition import Experiment, Problem
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.problem.predict import Series, Simulation, solve_all
from emtpop.scenario.culture.variants import plan_of

# The most switching rates that a search can fit in reasonable time.
MAX_RATES = 72

# Switches of one cell during the longest experiment: from none that would show, to so many that
# the states are mixed at any time of measurement.
_SWITCHES = 1e-4, 1e3
# Searches also start from so many switches at every rate, since the data then respond to each.
_GUESSES = 0.3, 1, 3
# In the unit cube. It parts each free value from any other value that it happens to equal.
_NUDGE = 1e-9


@dataclass(frozen=True)
class Chain(Simulation):
    """Its `problem` is one of `model: states`, whose last parameters are those of the network that
    lay at the places `shared`. `missed` says what its rates cannot follow, if anything."""

    states: States
    shared: Sequence[float]
    missed: Sequence[str]

    @property
    def identity(self) -> list[Any]:
        return [type(self).__name__, self.weights.sd.tolist(), self.states]

    def guesses(self) -> list[list[float]]:
        rates = len(self.problem.parameters) - len(self.shared)
        places = np.interp(np.log(_GUESSES), np.log(_SWITCHES), (0, 1)).tolist()
        return [[place] * rates + list(self.shared) for place in places]

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.design.pick(self.series(place, self.design.times))

    def series(self, place: Sequence[float], times: Sequence[Array]) -> list[Series]:
        """Those of each experiment at its `times`. A state's share stands under its first
        phenotype, and the others have none, since no measurement splits it."""
        solved = solve_all(self.problem.scenarios(place), times, USUAL)
        each = zip(self.design.names, times, solved, strict=True)
        return [{**dict.fromkeys(names, 0 * own), **series} for names, own, series in each]


def chain_for(network: Simulation, fitted: Sequence[float], merging: bool = True) -> Chain:
    """The rival of a `network` whose optimum is `fitted`, which gives the keys that it lacks.

    With `merging`, phenotypes that nothing tells apart are one state.
    """
    problem = network.problem
    beside = [unit + _NUDGE * i * (1 if unit < 0.5 else -1) for i, unit in enumerate(fitted, 1)]
    scenarios = problem.scenarios(beside)
    apart = tuple((name,) for name in scenarios[0].phenotype_names)
    states = states_of(problem.observations, scenarios) if merging else apart
    rises = [r for each in scenarios for v in plan_of(each).variants for r in v.rises.values()]
    switching, keys = _switching(states, any(any(each.values()) for each in rises))
    if len(keys) > MAX_RATES:
        raise InputError(f"its {len(states)} states would need over {MAX_RATES} rates")
    periods, sets, missed = find_periods(problem, scenarios)
    if len(sets) * len(keys) > MAX_RATES:
        missed = [f"each signal and condition with {MAX_RATES} rates, and has one set for all"]
    if len(sets) * len(keys) > MAX_RATES or not keys:
        periods, sets = [[Period()]] * len(scenarios), [""]
    suffixes = [f" ({name})" for name in sets] if len(sets) > 1 else [""]
    rates = [{key: name + suffix for key, name in keys.items()} for suffix in suffixes]
    experiments = [
        _switched(culture_of(each, scenario, states, switching), each, own, rates, problem)
        for each, scenario, own in zip(problem.experiments, scenarios, periods, strict=True)
    ]
    used = {name for each in experiments for name in each.free.values()}
    shared = {p: unit for p, unit in zip(problem.parameters, fitted, strict=True) if p.name in used}
    lower, upper = (count / problem.observations["time_h"].max() for count in _SWITCHES)
    own = [Parameter(name, lower, upper) for each in rates for name in each.values()]
    posed = replace(problem, parameters=(*own, *shared), experiments=tuple(experiments))
    return Chain(network.weights, posed, states, [*shared.values()], missed if keys else [])


def _switching(states: States, signalled: bool) -> tuple[dict[str, Any], dict[str, str]]:
    """The settings that make the `states` switch, and the name of the rate at each dotted key.

    If the cells are `signalled` by their neighbours, each switch has a rate among the cells of each
    state, and their shares mix these.
    """
    settings: dict[str, Any] = {"switching": {state[0]: {} for state in states}}
    keys = {}
    for number, (source, target) in enumerate(permutations(states, 2)):
        name, row = f"{'+'.join(source)} to {'+'.join(target)}", settings["switching"][source[0]]
        if not signalled:
            keys[f"switching.{source[0]}.{target[0]}"] = name
            continue
        row[target[0]] = constant = f"rate_of_the_chain_{number}"
        settings.setdefault("constants", {})[constant] = 0.0
        settings.setdefault("paracrine", {})[constant] = {}
        keys |= {f"paracrine.{constant}.{s[0]}": f"{name} among {'+'.join(s)}" for s in states}
    return settings, keys


def _switched(
    culture: Experiment,
    network: Experiment,
    periods: Sequence[Period],
    rates: Sequence[dict[str, str]],
    problem: Problem,
) -> Experiment:
    """The `culture` with a step for each of the later `periods`, and those free keys of the
    `network` that it has. `rates` names the parameter at each key, set by set."""
    known = {*numbers_in(culture.settings), *RATES}
    free = {key: name for key, name in network.free.items() if key in known}
    free |= rates[periods[0].rates]
    steps, hours = list(culture.settings["protocol"]), culture.settings["hours"]
    for period in periods[1:]:
        place, own = f"protocol.{len(steps)}", rates[period.rates]
        steps.append({"at": period.time, "set": dict.fromkeys(own, 0.0)})
        free |= {f"{place}.set.{key}": name for key, name in own.items()}
        if moving := network.free.get(f"snail_schedule.{period.point}.0"):
            free[f"{place}.at"] = moving
            hours = max(hours, *(p.upper for p in problem.parameters if p.name == moving))
    settings = culture.settings | {"protocol": steps, "hours": hours, "output_every": hours}
    return replace(culture, settings=settings, free=free)
