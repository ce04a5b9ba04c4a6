"""The best fit of the slow manifold to the co-cultures, run on the full network."""

from functools import partial
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.fitting.emulation.confirmation import jackknife
from emtpop.fitting.emulation.runs import CONFIRMING, cells_in_a_run, run_sample
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.statistics.weights import weigh
from replication.measures.errors import STANDARD_ERRORS
from replication.studies.co_cultures.experiment import (
    FULL_NETWORK,
    MEASURED,
    curve_hours,
    curves,
    measured_hours,
    problem_for,
)
from replication.studies.co_cultures.rivals import place_of
from replication.workers import map_all


def on_the_network(params: Params, name: str, values: dict[str, float]) -> dict[str, Any]:
    """The chi-square and curves at the `values` of the fit of that `name`, on random cells."""
    study, problem = params["studies"]["co_cultures"], problem_for(params, name, FULL_NETWORK)
    hours, weights = curve_hours(study), weigh(problem.observations)
    one = partial(_one_run, problem, place_of(problem.parameters, values), hours)
    runs = np.array(map_all(one, range(study["network_runs"]), "full network"))

    def chi_square(some: Array) -> float:
        predicted = some.mean(axis=0)[:, hours.searchsorted(measured_hours(study))].ravel()
        return float(np.square(weights.residuals(predicted)).sum())

    left_out = np.array([chi_square(np.delete(runs, number, 0)) for number in range(len(runs))])
    return {
        "of": name,
        "cells": len(runs) * cells_in_a_run(problem, CONFIRMING),
        "chi_square": round(chi_square(runs), 1),
        "error": round(STANDARD_ERRORS * float(jackknife(left_out)), 1),
        "curves": curves(study, runs.mean(axis=0)).round(5).to_dict("list"),
    }


def _one_run(problem: Problem, place: list[float], hours: Array, number: int) -> list[Array]:
    found = run_sample(problem, place, [hours] * len(problem.experiments), CONFIRMING, number)
    return [series[MEASURED] for series in found]
