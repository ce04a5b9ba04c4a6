"""Whether the data favour the circuit or a Markov chain."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.fitting.estimation.estimate import Estimate, tested
from emtpop.fitting.markov.model import MAX_RATES, Chain
from emtpop.fitting.problem.objective import Objective, Point
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import LackOfFit
from emtpop.fitting.statistics.misfit import misfit
from emtpop.scenario.culture.starts import Saved

# The verdicts in fit.json, which calls the circuit by the name of its key.
CIRCUIT, CHAIN, NEITHER = "the network", "the chain", "neither"
# A smaller difference in AIC favours neither model.
CLEAR = 2


class Comparison(NamedTuple):
    """The fitted `chain`, its `best` point and its part of fit.json."""

    chain: Chain
    best: Point
    summary: dict[str, Any]


def compare(found: Estimate, tasks: Tasks) -> tuple[Comparison | None, list[str]]:
    """A chain beside the circuit's estimate, unless none can be fitted; and any warnings.

    A circuit that beats a chain of merged states must also beat that of all three, since a state
    that nobody measures can delay a response as the circuit does.
    """
    for scenario in found.objective.problem.scenarios(found.best.place):
        if not scenario.signal:  # the chain has the paper's phenotypes, and follows its signal
            return None, []
        saved = ["saved start" for each in scenario.initial if isinstance(each, Saved)]
        for key in (*scenario.treatments, *saved):
            return None, [f"the fit is not compared with a Markov chain, which knows no {key}"]
    merged = Chain(found.objective.weights, found.objective.problem, found.best.place)
    try:
        fits = [fit_chain(merged, tasks)]
        if _verdict(found, *fits[0]) == CIRCUIT and len(merged.states) < len(PHENOTYPES):
            # Its searches are slow, and it has guesses of its own beside this one start.
            briefly = replace(merged.problem, starts=1)
            fits.append(fit_chain(replace(merged, problem=briefly, merging=False), tasks))
    except InputError as error:
        return None, [f"the Markov chain could not be fitted: {str(error).removeprefix('fit: ')}"]
    summary = _described(*fits[0]) | {
        "favoured": _verdict(found, *fits[-1]),
        "three_states": _described(*fits[1]) if len(fits) > 1 else None,
    }
    rigid = (
        f"the Markov chain would need over {MAX_RATES} rates to follow each signal and condition; "
        "it has one set for all instead, so a worse fit by it says nothing for the network"
    )
    return Comparison(*fits[0], summary), [] if fits[-1][0].flexible else [rigid]


def fit_chain(chain: Chain, tasks: Tasks) -> tuple[Chain, Point]:
    """The `chain` with any sd that its residuals give, and its optimum."""
    if not chain.parameters:
        return chain, chain.at([])
    chain, optima = optimise(chain, len(chain.parameters), chain.problem, tasks)
    return chain, optima[0]


def favoured(lead_in_aic: float, lead_in_fit: float, flexible: bool) -> str:
    """The model that the data favour, given how much lower the circuit's AIC and deviance are.

    The circuit must lead in both, and against a `flexible` chain. AIC alone would let it win on
    the very data of a chain, merely because that was given more rates than it needs.
    """
    if flexible and min(lead_in_aic, lead_in_fit) > CLEAR:
        return CIRCUIT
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
    return favoured(in_aic, chain.weights.deviance(theirs) - weights.deviance(ours), chain.flexible)


def _described(chain: Chain, best: Point) -> dict[str, Any]:
    states = ["+".join(state) for state in chain.states]
    return scores(chain, best, tested(chain, best)) | {
        "states": states,
        "values": chain.values(best.place),
    }
