"""Every model that is fitted to the co-cultures, and the files that hold their optima."""

from collections.abc import Sequence
from pathlib import Path

from scipy.optimize import brentq

from emtpop.common.params import Params
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.statistics.weights import weigh
from replication.studies.co_cultures.experiment import NETWORKS, SLOW_MANIFOLD, problem_for
from replication.studies.co_cultures.two_states import TWO_STATES, two_states

# The searches take too long for every run of the pipeline, which only checks what they found.
OPTIMA = Path(__file__).with_name("optima") / "co_cultures.json"
ON_THE_NETWORK = OPTIMA.with_stem("co_cultures_on_the_network")


def place_of(parameters: Sequence[Parameter], values: dict[str, float]) -> list[float]:
    """Where these `values` lie in the unit cube. One beyond a bound is put on it."""

    def unit(p: Parameter) -> float:
        wanted = min(max(values[p.name], p.lower), p.upper)
        return float(brentq(lambda u: p.value(u) - wanted, 0, 1, xtol=1e-12))

    return list(map(unit, parameters))


def rivals(params: Params) -> dict[str, Simulation]:
    """By name: the network on its slow manifold, and then the models of two states."""
    problems = {name: problem_for(params, name, SLOW_MANIFOLD) for name in NETWORKS}
    measured = next(iter(problems.values()))  # the measurements are the same for all
    problems |= {name: two_states(params, name, measured) for name in TWO_STATES}
    return {name: Simulation(weigh(each.observations), each) for name, each in problems.items()}
