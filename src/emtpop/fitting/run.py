"""From a problem to its finished `Fit`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emtpop.common.errors import InputError, SolverError
from emtpop.common.storage import check_folder, locked, stamp
from emtpop.fitting import findings
from emtpop.fitting.estimate import Estimate, Population, estimate, optimise
from emtpop.fitting.markov import Chain
from emtpop.fitting.outcome import FILES, Fit
from emtpop.fitting.predict import quantity_of, solve_all
from emtpop.fitting.problem import Problem
from emtpop.fitting.search import USUAL, Objective, Point
from emtpop.fitting.tasks import Record, Tasks, tasks_on
from emtpop.fitting.weights import CONFIDENCE, weigh
from emtpop.results.views import doubts
from emtpop.scenario.run import compute

UNFINISHED = "unfinished.json"

_CURVE_POINTS = 101


def fit_into(problem: Problem, folder: Path, force: bool, workers: int) -> Fit:
    """A folder that holds this fit unfinished resumes it."""

    def checked() -> Record:
        record = Record(folder / UNFINISHED, problem.digest()) if folder.is_dir() else None
        if record and record.of_another_fit and not force:
            raise InputError(
                f"{folder}: holds a different, unfinished fit; use --force to replace it"
            )
        check_folder(folder, FILES, force or bool(record and record.done))
        return record or Record(folder / UNFINISHED, problem.digest())

    checked()
    weigh(problem.observations).check_enough(len(problem.parameters))
    with locked(folder, "fit"):
        record = checked()  # again: another may have run meanwhile
        try:
            found = run_fit(problem, workers, record)
        except InputError:
            (folder / UNFINISHED).unlink(missing_ok=True)  # it would fail again
            raise
        found.save(folder, force=True)
        (folder / UNFINISHED).unlink()
    return found


def run_fit(problem: Problem, workers: int, record: Record | None = None) -> Fit:
    weights = weigh(problem.observations)
    with tasks_on(workers, record or Record()) as tasks:
        found = estimate(Population(weights, problem), tasks)
        rival, why_not = fit_rival(Chain(weights, problem, found.best.place), tasks)
    scenarios, estimates = problem.scenarios(found.best.place), findings.estimates(found)
    cautions = [*findings.cautions(found, estimates), *why_not]
    for experiment, scenario in zip(problem.experiments, scenarios, strict=True):
        try:
            cautions += [f"{experiment.name}: {doubt}" for doubt in doubts(compute(scenario))]
        except (InputError, SolverError) as error:
            cautions.append(f"{experiment.name}: the best scenario is refused: {error}")
    summary = stamp() | _summary(found, rival) | {"warnings": cautions}
    tables = _residuals(found, rival), findings.profiles(found), _curves(found, rival)
    return Fit(estimates, *tables, tuple(scenarios), summary)


Rival = tuple[Chain, Point]


def fit_rival(chain: Chain, tasks: Tasks) -> tuple[Rival | None, list[str]]:
    try:
        if not chain.parameters:
            return (chain, chain.at([])), []
        chain, optima = optimise(chain, len(chain.parameters), chain.problem, tasks)
    except InputError as error:
        return None, [f"the Markov chain could not be fitted: {str(error).removeprefix('fit: ')}"]
    return (chain, optima[0]), []


def _scores(objective: Objective, point: Point) -> dict[str, Any]:
    weights, count = objective.weights, len(point.place)
    return {
        "chi_square": point.chi_square,
        "aic": weights.aic(point.chi_square, count),
        "parameters": count,
        "p_value": weights.p_value(point.chi_square, count),
    }


def _summary(found: Estimate, rival: Rival | None) -> dict[str, Any]:
    problem, weights = found.objective.problem, found.objective.weights

    def described(point: Point) -> dict[str, Any]:
        return {"chi_square": point.chi_square, "values": problem.values(point.place)}

    same, moved = found.finer
    summary = _scores(found.objective, found.best) | {
        "observations": len(weights.sd),
        "confidence": CONFIDENCE,
        "threshold": weights.threshold,
        "bounds": {p.key: [p.lower, p.upper] for p in problem.parameters},
        "experiments": [each.name for each in problem.experiments],
        "other_optima": list(map(described, found.others)),
        "finer": {"chi_square": same.chi_square, "optimum": described(moved)}
        if same.residuals
        else None,
        "markov": None,
    }
    if rival:
        chain, point = rival
        states = ["+".join(state) for state in chain.states]
        summary["markov"] = _scores(*rival) | {
            "states": states,
            "values": chain.values(point.place),
        }
    return summary


def _residuals(found: Estimate, rival: Rival | None) -> pd.DataFrame:
    objective, weights = found.objective, found.objective.weights
    rows = objective.problem.observations
    names = [each.name for each in objective.problem.experiments]
    table = pd.DataFrame(
        {"experiment": rows["experiment"] + 1, "name": np.take(names, rows["experiment"])}
    )
    table = table.join(rows[["quantity", "label", "row", "time_h", "observed"]])
    return table.assign(
        sd=weights.sd * np.where(weights.relative, weights.observed, 1),
        sd_from=weights.source,
        fitted=objective.predict(found.best.place, USUAL),
        residual=found.best.residuals,
        markov=rival[0].predict(rival[1].place, USUAL) if rival else np.nan,
    )


def _curves(found: Estimate, rival: Rival | None) -> pd.DataFrame:
    problem = found.objective.problem
    times = [np.linspace(0, each[-1], _CURVE_POINTS) for each in found.objective.design.times]
    ours = solve_all(problem.scenarios(found.best.place), times, USUAL)
    theirs = rival[0].series(rival[1].place, times) if rival else None
    measured = problem.observations[["experiment", "quantity"]].drop_duplicates()
    return pd.concat(
        [
            pd.DataFrame(
                {"experiment": number + 1, "quantity": quantity, "time_h": times[number]}
                | {"fitted": quantity_of(ours[number], quantity)}
                | {"markov": quantity_of(theirs[number], quantity) if theirs else np.nan}
            )
            for number, quantity in measured.itertuples(index=False)
        ],
        ignore_index=True,
    )
