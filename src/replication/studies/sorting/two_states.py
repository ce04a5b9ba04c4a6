"""Models of two states, EpCAM-low and EpCAM-high, for the same data.

The last lets each state change the other's division, as in the scripts that P. Jain published with
the data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Experiment, Problem
from emtpop.fitting.problem.objective import NEGLIGIBLE, USUAL
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.problem.predict import Simulation, solve_all
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.weights import weigh

# They are also the sorts, in the order of the experiments.
_STATES = "low", "high"
_SWITCHING = Parameter("to_low", 1e-6, 0.1), Parameter("to_high", 1e-6, 0.1)
_SLOWING = Parameter("low_slowed", -1, 1), Parameter("high_slowed", -1, 1)


def _problem_for(params: Params, measured: Problem, parameters: Sequence[Parameter]) -> Problem:
    """The model that frees these `parameters`, for the sorts that were `measured`."""
    study = params["studies"]["sorting"]
    rates = {"low_rate": study["two_states"]["slow_rate"], "high_rate": study["division_rate"]}
    settings = {
        "model": "states",
        "states": _STATES,
        "constants": rates | dict.fromkeys(["low_slowed", "high_slowed", "low", "high"], 0),
        "paracrine": {"low": {"low": 1}, "high": {"high": 1}},  # each state's share, by its name
        "growth": {
            "low": "low_rate * (1 - low_slowed * high)",
            "high": "high_rate * (1 - high_slowed * low)",
        },
        "switching": {"low": {"high": "to_high"}, "high": {"low": "to_low"}},
        "solver": "ode",
    }
    free, experiments = {f"constants.{p.key}": p.name for p in parameters}, []
    purity = study["two_states"]["purity"]
    for sort, low in zip(_STATES, (purity, 1 - purity), strict=True):
        initial = [{"name": "low", "share": low}, {"name": "high", "share": 1 - low}]
        experiments.append(Experiment(sort, settings | {"initial": initial}, free, params))
    return replace(
        measured,
        parameters=tuple(parameters),
        experiments=tuple(experiments),
        observations=measured.observations.assign(quantity="low"),
    )


def fit_two_states(params: Params, measured: Problem) -> Iterator[tuple[str, pd.DataFrame]]:
    """The scores and the curves of each model, fitted to the sorts that were `measured`."""
    own_rate = Parameter("low_rate", *params["studies"]["sorting"]["low_rate"])
    models = {
        "two states": _SWITCHING,
        "two states, free division": (*_SWITCHING, own_rate),
        "two states, interacting": (*_SWITCHING, *_SLOWING),
    }
    dense = np.linspace(0, measured.observations["time_h"].max(), 57)
    for name, parameters in models.items():
        problem = _problem_for(params, measured, parameters)
        model = Simulation(weigh(measured.observations), problem)
        _, (best, *_) = optimise(model, len(parameters), problem, Tasks(None, Record()))
        score = {"model": name, "free": len(parameters), "lack_of_fit": best.chi_square}
        yield "scores", pd.DataFrame([score | {"error": NEGLIGIBLE}])
        solved = solve_all(problem.scenarios(best.place), [dense] * len(_STATES), USUAL)
        for sort, series in zip(_STATES, solved, strict=True):
            rows = {"time_h": dense, "share": series["low"], "model": name, "sort": sort}
            yield "curves", pd.DataFrame(rows)
