"""The paper's reduction fitted to the sorting experiment, on both readings of the marker."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.parallel import core_count
from emtpop.common.params import Params
from emtpop.common.progress import showing_progress
from emtpop.fitting.outcome import Fit
from emtpop.fitting.run import run_fit
from emtpop.scenario.base import Scenario, scenario_from
from emtpop.scenario.run import compute
from replication import data
from replication.measures.errors import STANDARD_ERRORS, error_of
from replication.studies.sorting.problem import problem_for
from replication.studies.sorting.two_states import fit_two_states


def _on_the_full_network(params: Params, scenario: Scenario, low: list[str]) -> pd.DataFrame:
    settings = scenario.model_dump(mode="json", exclude={"relaxation_rate", "solver"})
    solver = {"samples": params["studies"]["full_network"]["samples"]}
    full = scenario_from(settings | {"model": "full_population", "solver": solver}, params)
    table = compute(full).to_dataframe()
    # The error of a sum of two shares is that of the third.
    (alone,) = low if len(low) == 1 else set(PHENOTYPES) - set(low)
    shares = {"share": table[low].sum(axis=1), "error": table[f"{alone}_error"]}
    return table[["time_h"]].assign(**shares)


def _tables(params: Params, reading: str, found: Fit) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "estimates", found.estimates
    yield "profiles", found.profiles
    summary, lack, spread = found.summary, 0.0, 0.0
    for number, (sort, scenario) in enumerate(
        zip(summary["experiments"], found.scenarios, strict=True), 1
    ):
        own = found.curves[found.curves["experiment"] == number]
        yield "curves", own[["time_h"]].assign(share=own["fitted"], model="population", sort=sort)
        full = _on_the_full_network(
            params, scenario, params["studies"]["sorting"]["readings"][reading]
        )
        yield "curves", full.assign(model="full network", sort=sort)
        rows = found.residuals[found.residuals["experiment"] == number].merge(full, on="time_h")
        residuals = (rows["observed"] - rows["share"]) / rows["sd"]
        # Added up, since the errors of one run's times are not independent.
        lack, spread = (
            lack + (residuals**2).sum(),
            spread + (2 * residuals.abs() * rows["error"] / rows["sd"]).sum(),
        )
    finer = summary["finer"]["chi_square"]
    # The column of the warnings keeps its released name.
    scores: list[dict[str, Any]] = [
        {"model": "population", "free": summary["parameters"], "lack_of_fit": found.chi_square}
        | {"threshold": summary["threshold"]}
        | {"error": error_of(found.chi_square, finer), "cautions": " | ".join(summary["warnings"])},
        {
            "model": "full network",
            "free": 0,
            "lack_of_fit": lack,
            "error": STANDARD_ERRORS * spread,
        },
    ]
    yield "scores", pd.DataFrame(scores)


def run(params: Params) -> None:
    readings, tables = params["studies"]["sorting"]["readings"], []
    for reading in readings:
        with showing_progress():
            found = run_fit(problem_for(params, reading), core_count())
        tables += [
            (name, rows.assign(reading=reading)) for name, rows in _tables(params, reading, found)
        ]
    tables += fit_two_states(
        problem_for(params, next(iter(readings))), params["studies"]["sorting"]
    )
    for name in dict(tables):
        data.save_solved(
            f"sorting/{name}", pd.concat(rows for each, rows in tables if each == name)
        )
