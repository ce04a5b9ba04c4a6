"""Every model that is fitted to the co-cultures, and the files that hold their optima."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from scipy.optimize import brentq

from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.statistics.weights import weigh
from replication.studies.co_cultures.experiment import NETWORKS, SLOW_MANIFOLD, problem_for
from replication.studies.co_cultures.two_states import TWO_STATES, TwoStates

# The searches take too long for every run of the pipeline, which only checks what they found.
OPTIMA = Path(__file__).with_name("optima") / "co_cultures.json"
ON_THE_NETWORK = OPTIMA.with_stem("co_cultures_on_the_network")


class Rival(NamedTuple):
    """The `problem` gives the measurements, which are the same for all."""

    name: str
    objective: Simulation | TwoStates
    parameters: Sequence[Parameter]
    problem: Problem


def place_of(parameters: Sequence[Parameter], values: dict[str, float]) -> list[float]:
    """Where these `values` lie in the unit cube. One beyond a bound is put on it."""

    def unit(p: Parameter) -> float:
        wanted = min(max(values[p.name], p.lower), p.upper)
        return float(brentq(lambda u: p.value(u) - wanted, 0, 1, xtol=1e-12))

    return list(map(unit, parameters))


def rivals(params: Params) -> Iterator[Rival]:
    """The network on its slow manifold, and then the models of two states."""
    for name in NETWORKS:
        problem = problem_for(params, name, SLOW_MANIFOLD)
        weights = weigh(problem.observations)
        yield Rival(name, Simulation(weights, problem), problem.parameters, problem)
    for name in TWO_STATES:
        model = TwoStates(weights, params["studies"]["co_cultures"], name)
        yield Rival(name, model, model.parameters, problem)
