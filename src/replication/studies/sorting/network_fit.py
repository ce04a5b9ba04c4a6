"""The full network itself, fitted to the sorting experiment."""

from typing import Any

import numpy as np
import pandas as pd

from emtpop.common.cores.parallel import core_count
from emtpop.common.params import Params
from emtpop.common.progress import showing_progress
from emtpop.fitting.emulation.procedure import estimate_by_emulation
from emtpop.fitting.estimation.estimate import Estimate
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.predict import Simulation, quantity_of
from emtpop.fitting.report import findings
from emtpop.fitting.search.tasks import tasks_on
from emtpop.fitting.statistics.weights import weigh
from replication import data
from replication.studies.sorting.problem import problem_for
from replication.studies.sorting.scoring import scored

MODEL = "full network"


def _walls(params: Params, found: Estimate, farther: Point) -> list[dict[str, Any]]:
    """Both chi-squares rest on as many fresh cells as the fit's own; one run would be too noisy."""
    reading = params["studies"]["sorting"]["network"]["reading"]
    values = found.objective.problem.values(found.best.place)
    shares = scored(params, reading, MODEL, values, "fit").score
    # The length of the residuals' standard errors, in one of the two computations.
    noise = found.check.residual_error / np.sqrt(2)
    return [
        {"reading": reading, "model": MODEL, "walls": walls, **more}
        | {"lack_of_fit": point.chi_square}
        | {"error": 2 * np.sqrt(point.chi_square) * noise + noise**2}
        for walls, point, more in (("fit", found.best, shares), ("farther", farther, {}))
    ]


def run(params: Params) -> None:
    study = params["studies"]["sorting"]
    reading = study["network"]["reading"]
    problem = problem_for(params, reading, MODEL)
    with showing_progress(), tasks_on(core_count()) as tasks:
        found = estimate_by_emulation(Simulation(weigh(problem.observations), problem), tasks)
        farther = found.check.point_in(problem_for(params, reading, MODEL, "farther"), tasks)
    times, low = found.objective.design.curve_times, "+".join(study["readings"][reading])
    curves = [
        pd.DataFrame({"sort": experiment.name, "time_h": own, "share": quantity_of(series, low)})
        for experiment, own, series in zip(
            problem.experiments, times, found.check.series(times), strict=True
        )
    ]
    sampling = found.check.summary()["sampling"]
    score = {"lack_of_fit": found.best.chi_square, "error": sampling["chi_square_error"]}
    for warning in found.check.warnings(found):
        print(f"warning: {warning}")
    data.save_solved("network_fit/estimates", findings.estimates(found))
    data.save_solved("network_fit/scores", [score])
    data.save_solved("network_fit/curves", pd.concat(curves))
    data.save_solved("network_fit/walls", _walls(params, found, farther))
