"""Models of two states, EpCAM-low and EpCAM-high, for the same data.

The last lets each state change the other's division, as in the scripts that P. Jain published with
the data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import odeint

from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import NEGLIGIBLE, Objective
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.weights import weigh

_SWITCHING = Parameter("to_low", 1e-6, 0.1), Parameter("to_high", 1e-6, 0.1)
_SLOWING = Parameter("low_slowed", -1, 1), Parameter("high_slowed", -1, 1)


@dataclass(frozen=True)
class TwoStates(Objective):
    study: Params
    parameters: tuple[Parameter, ...]
    times: Array

    step = 1e-5

    def shares(self, place: Sequence[float], times: Array) -> Array:
        """Of EpCAM-low cells, as an array (sort, time)."""
        p = {"low_rate": self.study["two_states"]["slow_rate"], "low_slowed": 0, "high_slowed": 0}
        p |= {each.key: each.value(unit) for each, unit in zip(self.parameters, place, strict=True)}

        def change(low: Array, _: float) -> Array:
            high = 1 - low
            lead = p["low_rate"] * (1 - p["low_slowed"] * high)
            lead -= self.study["division_rate"] * (1 - p["high_slowed"] * low)
            return lead * low * high + p["to_low"] * high - p["to_high"] * low

        purity = self.study["two_states"]["purity"]
        return odeint(change, [purity, 1 - purity], np.r_[0, times], rtol=1e-10, atol=1e-12)[1:].T

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.shares(place, self.times).ravel()


def fit_two_states(problem: Problem, study: Params) -> Iterator[tuple[str, pd.DataFrame]]:
    own_rate = Parameter("low_rate", *study["low_rate"])
    models = {
        "two states": _SWITCHING,
        "two states, free division": (*_SWITCHING, own_rate),
        "two states, interacting": (*_SWITCHING, *_SLOWING),
    }
    times = problem.observations["time_h"].unique()
    dense = np.linspace(0, times[-1], 57)
    for name, parameters in models.items():
        model = TwoStates(weigh(problem.observations), study, parameters, times)
        _, (best, *_) = optimise(model, len(parameters), problem, Tasks(None, Record()))
        score = {"model": name, "free": len(parameters), "lack_of_fit": best.chi_square}
        yield "scores", pd.DataFrame([score | {"error": NEGLIGIBLE}])
        for experiment, shares in zip(
            problem.experiments, model.shares(best.place, dense), strict=True
        ):
            rows = {"time_h": dense, "share": shares, "model": name, "sort": experiment.name}
            yield "curves", pd.DataFrame(rows)
