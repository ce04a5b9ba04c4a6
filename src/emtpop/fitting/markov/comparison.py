"""Whether the data favour the network or a Markov chain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.errors import InputError
from emtpop.fitting.estimation.estimate import Estimate, tested
from emtpop.fitting.markov.culture import RATES
from emtpop.fitting.markov.model import Chain, chain_for
from emtpop.fitting.markov.periods import names_read
from emtpop.fitting.problem.objective import Objective, Point
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import LackOfFit
from emtpop.fitting.statistics.misfit import misfit
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import Saved
from emtpop.tables.vocabulary import LEVEL

# The verdicts in fit.json.
NETWORK, CHAIN, NEITHER = "the network", "the chain", "neither"
# A smaller difference in AIC favours neither model.
CLEAR = 2


class Comparison(NamedTuple):
    """The fitted `chain`, its `best` point and its part of fit.json."""

    chain: Chain
    best: Point
    summary: dict[str, Any]


def compare(found: Estimate, tasks: Tasks) -> tuple[Comparison | None, list[str]]:
    """A chain beside the network's estimate, unless none can be fitted; and any warnings.

    A network that beats a chain of merged states must also beat that of all its phenotypes, since a
    state that nobody measures can delay a response as the network does.
    """
    network, problem = found.objective, found.objective.problem
    scenarios = problem.scenarios(found.best.place)
    # Cells that switch at rates are a chain already, and a chain has no levels.
    if scenarios[0].switches or (problem.observations["type"] == LEVEL).any():
        return None, []
    for cause in _unknown_to_a_chain(scenarios):
        return None, [f"the fit is not compared with a Markov chain, which knows no {cause}"]
    try:
        fits = [fit_chain(chain_for(network, found.best.place), tasks)]
        if _verdict(found, *fits[0]) == NETWORK and max(map(len, fits[0][0].states)) > 1:
            # Its searches are slow, and it has guesses of its own beside this one start.
            briefly = replace(network, problem=replace(problem, starts=1))
            fits.append(fit_chain(chain_for(briefly, found.best.place, merging=False), tasks))
    except InputError as error:
        return None, [f"the Markov chain could not be fitted: {str(error).removeprefix('fit: ')}"]
    summary = _described(*fits[0]) | {
        "favoured": _verdict(found, *fits[-1]),
        "three_states": _described(*fits[1]) if len(fits) > 1 else None,
    }
    return Comparison(*fits[0], summary), [
        f"the Markov chain cannot follow {cause}, so a worse fit by it says nothing for the network"
        for cause in fits[-1][0].missed[:1]
    ]


def _unknown_to_a_chain(scenarios: Sequence[CultureScenario]) -> Iterator[str]:
    for scenario in scenarios:
        if any(isinstance(each, Saved) for each in scenario.initial):
            yield "saved start"
        for name in sorted(names_read(scenario, RATES) & set(scenario.species)):
            yield f"rate that follows the species {name}"
        if scenario.phenotype_names != scenarios[0].phenotype_names:
            yield "phenotypes that differ between experiments"


def fit_chain(chain: Chain, tasks: Tasks) -> tuple[Chain, Point]:
    """The `chain` with any sd that its residuals give, and its optimum."""
    if not chain.problem.parameters:
        return chain, chain.at([])
    chain, optima = optimise(chain, len(chain.problem.parameters), chain.problem, tasks)
    return chain, optima[0]


def favoured(lead_in_aic: float, lead_in_fit: float, flexible: bool) -> str:
    """The model that the data favour, given how much lower the network's AIC and deviance are.

    The network must lead in both, and against a `flexible` chain. AIC alone would let it win on
    the very data of a chain, merely because that was given more rates than it needs.
    """
    if flexible and min(lead_in_aic, lead_in_fit) > CLEAR:
        return NETWORK
    return CHAIN if lead_in_aic < -CLEAR else NEITHER


def scores(objective: Objective, best: Point, test: LackOfFit | None) -> dict[str, Any]:
    """What fit.json says of any model, from its `best` point and its `test` of fit."""
    return {
        "chi_square": best.chi_square,
        "aic": objective.weights.aic(np.array(best.residuals), len(best.place)),
        "parameters": len(best.place),
        "p_value": test.p_value if test else None,
        "misfit": misfit(objective.weights, best.residuals),
    }


def _verdict(found: Estimate, chain: Chain, best: Point) -> str:
    weights, ours = found.objective.weights, np.array(found.best.residuals)
    theirs = np.array(best.residuals)
    in_aic = chain.weights.aic(theirs, len(best.place)) - weights.aic(ours, len(found.best.place))
    in_fit = chain.weights.deviance(theirs) - weights.deviance(ours)
    return favoured(in_aic, in_fit, flexible=not chain.missed)


def _described(chain: Chain, best: Point) -> dict[str, Any]:
    states = ["+".join(state) for state in chain.states]
    return scores(chain, best, tested(chain, best)) | {
        "states": states,
        "values": chain.problem.values(best.place),
    }
