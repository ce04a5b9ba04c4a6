"""The stored optima of the co-cultures: how well they fit, and whether they still are optima."""

import json
from functools import partial
from typing import Any

import pandas as pd

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.fitting.problem.objective import FINER, NEGLIGIBLE, USUAL
from emtpop.fitting.problem.predict import Simulation, solve_all
from emtpop.fitting.search.least_squares import polish
from emtpop.results.views import warnings_of
from emtpop.scenario.run import compute
from replication import data
from replication.measures.errors import error_of
from replication.measures.rivals import FULL
from replication.studies.co_cultures.experiment import MEASURED, curve_hours, curves
from replication.studies.co_cultures.rivals import ON_THE_NETWORK, OPTIMA, place_of, rivals
from replication.workers import map_all

# A value lies at a bound within this part of its range.
_AT_A_BOUND = 0.002

Tables = dict[str, pd.DataFrame]


def _checked(study: Params, job: tuple[str, Simulation, dict[str, float]]) -> Tables:
    name, objective, optimum = job
    parameters = objective.problem.parameters
    place = place_of(parameters, optimum)
    point, hours = objective.at(place), curve_hours(study)
    if not point.residuals:
        raise InputError(
            f"{name} fails at its stored optimum, so run `make co-cultures`: {point.cause}"
        )
    gain = point.chi_square - polish(objective, point, None, USUAL, 1).chi_square
    error = NEGLIGIBLE + error_of(point.chi_square, objective.at(place, FINER).chi_square)
    scenarios = objective.problem.scenarios(place)
    negative = [each[MEASURED] for each in solve_all(scenarios, [hours] * len(scenarios), USUAL)]
    # Only a whole run asks whether its stationary culture is the only one.
    warnings = warnings_of(compute(scenarios[-1]))
    score = {"model": name, "free": len(place), "chi_square": point.chi_square, "error": error}
    estimates = [
        {"model": name, "parameter": p.name, "value": p.value(unit)}
        | {"at_a_bound": not _AT_A_BOUND < unit < 1 - _AT_A_BOUND}
        for p, unit in zip(parameters, place, strict=True)
    ]
    return {
        "scores": pd.DataFrame([score | {"gain_nearby": gain, "warnings": len(warnings)}]),
        "estimates": pd.DataFrame(estimates),
        "curves": curves(study, negative).assign(model=name),
    }


def _as_stored(stored: dict[str, Any]) -> Tables:
    score = {"model": FULL, "free": 0, "chi_square": stored["chi_square"], "error": stored["error"]}
    rows = pd.DataFrame(stored["curves"]).assign(model=FULL)
    return {"scores": pd.DataFrame([score]), "curves": rows}


def run(params: Params) -> None:
    study, optima = params["studies"]["co_cultures"], json.loads(OPTIMA.read_bytes())
    jobs = [(name, objective, optima[name]) for name, objective in rivals(params).items()]
    found = map_all(partial(_checked, study), jobs, "co-cultures")
    scores = pd.concat([each["scores"] for each in found], ignore_index=True)
    for row in scores[scores["gain_nearby"] > study["stale"]].itertuples():
        print(f"warning: {row.model} fits better beside its stored optimum; run `make co-cultures`")
    found.append(_as_stored(json.loads(ON_THE_NETWORK.read_bytes())))
    for name in found[0]:
        rows = pd.concat(each[name] for each in found if name in each)
        data.save_solved(f"co_cultures/{name}", rows)
