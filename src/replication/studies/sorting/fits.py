"""Both reductions fitted to the sorting experiment, the paper's on both readings of the marker."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from emtpop.common.cores.parallel import core_count
from emtpop.common.params import Params
from emtpop.common.progress import showing_progress
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.run import run_fit
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import tasks_on
from emtpop.fitting.statistics.weights import weigh
from replication import data
from replication.measures.errors import error_of
from replication.studies.sorting.problem import problem_for
from replication.studies.sorting.scoring import scored, within_each_walls
from replication.studies.sorting.two_states import fit_two_states

Tables = Iterator[tuple[str, pd.DataFrame]]


def _papers_reduction(params: Params, reading: str) -> Tables:
    """Its fit, and the full network at the fitted values."""
    problem = problem_for(params, reading)
    with showing_progress():
        found = run_fit(problem, core_count())
    yield "estimates", found.estimates
    yield "profiles", found.profiles
    summary = found.summary
    for number, sort in enumerate(summary["experiments"], 1):
        own = found.curves[found.curves["experiment"] == number]
        yield "curves", own[["time_h"]].assign(share=own["fitted"], model="population", sort=sort)
    values = found.estimates.set_index("parameter")["value"].to_dict()
    yield "walls", pd.DataFrame(within_each_walls(params, reading, "population", values))
    full = scored(params, reading, "full network", values, "fit")
    yield "curves", full.curves.assign(model="full network")
    finer = summary["finer"]["chi_square"]
    scores: list[dict[str, Any]] = [
        {"model": "population", "free": summary["parameters"], "lack_of_fit": found.chi_square}
        | {"threshold": max(summary["thresholds"].values())}
        | {"error": error_of(found.chi_square, finer), "warnings": " | ".join(summary["warnings"])},
        {"model": "full network", "free": 0} | {k: full.score[k] for k in ("lack_of_fit", "error")},
    ]
    yield "scores", pd.DataFrame(scores)


def _slow_manifold(params: Params, reading: str) -> Tables:
    """Its best values alone, since the network's own fit gives the intervals."""
    problem = problem_for(params, reading, "slow manifold")
    objective = Simulation(weigh(problem.observations), problem)
    with showing_progress(), tasks_on(core_count()) as tasks:
        _, (best, *_) = optimise(objective, len(problem.parameters), problem, tasks)
    values = problem.values(best.place)
    yield "slow_manifold", pd.DataFrame(values.items(), columns=["parameter", "value"])
    yield "walls", pd.DataFrame(within_each_walls(params, reading, "slow manifold", values))


def run(params: Params) -> None:
    study = params["studies"]["sorting"]
    usual = study["network"]["reading"]
    fits = [(_papers_reduction, each) for each in study["readings"]] + [(_slow_manifold, usual)]
    tables = [
        (name, rows.assign(reading=reading))
        for fit, reading in fits
        for name, rows in fit(params, reading)
    ]
    tables += fit_two_states(params, problem_for(params, usual))
    for name in dict(tables):
        data.save_solved(
            f"sorting/{name}", pd.concat(rows for each, rows in tables if each == name)
        )
