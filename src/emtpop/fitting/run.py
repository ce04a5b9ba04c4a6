"""From a problem to its finished `Fit`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emtpop.common.errors import InputError, SolverError
from emtpop.common.storage import stamp
from emtpop.fitting.emulation.procedure import estimate_by_emulation
from emtpop.fitting.estimation.deterministic import estimate
from emtpop.fitting.estimation.estimate import Estimate
from emtpop.fitting.estimation.walls import far_walls
from emtpop.fitting.markov.comparison import Comparison, compare, scores
from emtpop.fitting.problem.counts import that_hold
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.predict import Simulation, quantity_of
from emtpop.fitting.report import findings
from emtpop.fitting.report.fit_tables import described_doses, with_levels
from emtpop.fitting.report.outcome import FILES, Fit
from emtpop.fitting.search.tasks import Record, resumable, tasks_on
from emtpop.fitting.statistics.inference import CONFIDENCE
from emtpop.fitting.statistics.weights import weigh
from emtpop.results.views import warnings_of
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.run import compute


def fit_into(problem: Problem, folder: Path, force: bool, workers: int) -> Fit:
    """As `run_fit`, but written to the `folder`, and resumed if that holds this fit unfinished.

    Any other fit there is replaced only with `force`.
    """
    weigh(problem.observations).check_enough(len(problem.parameters))
    with resumable(folder, FILES, problem.digest(), force, "fit") as record:
        found = run_fit(problem, workers, record)
        found.save(folder, force=True)
    return found


def run_fit(problem: Problem, workers: int, record: Record | None = None) -> Fit:
    """The fit of the `problem` on so many `workers`, less the searches that the `record` holds."""
    with tasks_on(workers, record) as tasks:
        procedure = estimate_by_emulation if problem.random else estimate
        found = procedure(Simulation(weigh(problem.observations), problem), tasks)
        rival, chain_warnings = compare(found, tasks)
        walls, wall_warnings = far_walls(found, tasks)
    scenarios = found.objective.problem.scenarios(found.best.place)
    warnings = [*findings.warnings(found), *wall_warnings, *chain_warnings]
    warnings += _of_the_runs(problem, scenarios)
    summary = stamp() | _summary(found, rival, warnings)
    summary["walls"] = walls
    summary["refined"] = found.objective.problem.experiments != problem.experiments
    summary["doses"] = described_doses(problem)
    residuals, curves = (with_levels(each(found, rival), problem) for each in (_residuals, _curves))
    tables = residuals, findings.profiles(found), curves
    return Fit(findings.estimates(found), *tables, tuple(scenarios), summary)


def _of_the_runs(problem: Problem, scenarios: list[CultureScenario]) -> Iterator[str]:
    """The warnings of the best `scenarios`. One that all doses of a table share comes once."""
    for _, rows in problem.observations.groupby("table"):
        numbers, whose = rows["experiment"].unique(), defaultdict(list)
        for number in numbers:
            try:
                said = that_hold(warnings_of(compute(scenarios[number])), rows)
            except (InputError, SolverError) as error:
                said = [f"the best scenario is refused: {error}"]
            for warning in said:
                whose[warning].append(problem.experiments[number])
        for warning, own in whose.items():
            names = [own[0].owner] if len(own) == len(numbers) else [each.name for each in own]
            yield f"{'; '.join(names)}: {warning}"


def _summary(found: Estimate, rival: Comparison | None, warnings: list[str]) -> dict[str, Any]:
    problem = found.objective.problem
    names = [p.name for p in problem.parameters]
    return scores(found.objective, found.best, found.test) | {
        "observations": len(problem.observations),
        "confidence": CONFIDENCE,
        "bounds": {p.name: [p.lower, p.upper] for p in problem.parameters},
        "experiments": [each.name for each in problem.experiments],
        "other_optima": [problem.described(point) for point in found.others],
        **found.check.summary(),
        "markov": rival.summary if rival else None,
        "warnings": warnings,
        "thresholds": dict(zip(names, found.thresholds, strict=True)),
        "lack_of_fit": found.test._asdict() if found.test else None,
    }


def _residuals(found: Estimate, rival: Comparison | None) -> pd.DataFrame:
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
        fitted=objective.design.pick(found.check.series(objective.design.times)),
        residual=found.best.residuals,
        markov=rival.chain.predict(rival.best.place, USUAL) if rival else np.nan,
    )


def _curves(found: Estimate, rival: Comparison | None) -> pd.DataFrame:
    problem, times = found.objective.problem, found.objective.design.curve_times
    ours = found.check.series(times)
    theirs = rival.chain.series(rival.best.place, times) if rival else None
    measured = problem.observations[["experiment", "quantity", "among"]].drop_duplicates()
    return pd.concat(
        [
            pd.DataFrame(
                {"experiment": number + 1, "quantity": quantity, "time_h": times[number]}
                | {"fitted": quantity_of(ours[number], quantity, among)}
                | {"markov": quantity_of(theirs[number], quantity, among) if theirs else np.nan}
            )
            for number, quantity, among in measured.itertuples(index=False)
        ],
        ignore_index=True,
    )
