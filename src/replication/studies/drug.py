"""The drug tutorial: a fit to a dose-response, the best schedule, and its chance of a cure."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from emtpop.common.cores.parallel import core_count
from emtpop.common.params import Params
from emtpop.common.progress import showing_progress
from emtpop.fitting.problem import definition as fitting
from emtpop.fitting.report.outcome import Fit
from emtpop.fitting.run import run_fit
from emtpop.optimising.problem import reading as optimising
from emtpop.optimising.report.outcome import Optimum
from emtpop.optimising.run import find_optimum
from emtpop.results.result import Result
from emtpop.results.views import warnings_of
from emtpop.scenario.base import scenario_from, with_overrides
from emtpop.scenario.run import compute
from replication import data

_NETWORK = {"model": "full_population"}


def _fit(params: Params) -> Fit:
    study = params["studies"]["drug"]
    (experiment,) = study["fit"]["experiments"]
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(study["plate"]).to_csv(Path(folder, experiment["data"]), index=False)
        settings = {**study["culture"], "fit": study["fit"]}
        problem = fitting.read_problem(settings, Path(folder), params)
    return run_fit(problem, core_count())


def _optimum(fitted: Params, params: Params) -> Optimum:
    study = params["studies"]["drug"]
    settings = with_overrides(fitted, study["treatment"], params) | {"optimise": study["optimise"]}
    return find_optimum(optimising.read_problem(settings, params), core_count())


def _run(settings: Params, changes: Params, params: Params) -> Result:
    return compute(scenario_from(with_overrides(settings, changes, params), params))


def _response(fitted: Params, params: Params) -> Iterator[dict[str, float]]:
    for level in params["studies"]["drug"]["drawn_levels"]:
        cells = _run(fitted, {"drugs.drug.level": level}, params)["cells"]
        yield {"level": level, "cells": float(cells[-1])}


def _cures(settings: Params, params: Params) -> Iterator[dict[str, Any]]:
    for cells, dishes in params["studies"]["drug"]["dishes"]:
        size = {"initial_cells": cells, "dishes": dishes}
        end = _run(settings, _NETWORK | size, params).isel(time=-1)
        yield size | {"cured": float(end["extinct"]), "cured_error": float(end["extinct_error"])}


def run(params: Params) -> None:
    with showing_progress():
        fit = _fit(params)
        fitted = fit.scenarios[0].model_dump(mode="json", exclude_none=True)
        found = _optimum(fitted, params)
    for warning in (*fit.summary["warnings"], *warnings_of(found.result)):
        print(f"warning: {warning}")
    courses, cures = [], []
    for name, reduced in {"optimum": found.result, "constant": found.constant}.items():
        assert reduced is not None
        settings = json.loads(reduced.attrs["scenario"])
        results = {"slow manifold": reduced, "full network": _run(settings, _NETWORK, params)}
        for model, result in results.items():
            columns = ["time_h", "cells", "cells_error", "mesenchymal", "mesenchymal_error"]
            courses.append(result.to_dataframe()[columns].assign(schedule=name, model=model))
        cures += [{"schedule": name, **row} for row in _cures(settings, params)]
    levels = found.table[found.table["role"] == "schedule"]
    data.save_solved("drug/estimates", fit.estimates)
    data.save_solved("drug/response", list(_response(fitted, params)))
    data.save_solved("drug/levels", levels[["from_h", "optimum", "constant"]])
    data.save_solved("drug/courses", pd.concat(courses))
    data.save_solved("drug/cures", cures)
