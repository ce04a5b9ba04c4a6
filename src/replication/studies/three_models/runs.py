"""The reference cases and random scenarios in all three models."""

import json

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import Scenario, scenario_from
from replication import data
from replication.studies.runs import condense
from replication.studies.three_models.scenarios import random_scenarios
from replication.workers import map_all


def _course(scenario: Scenario) -> pd.DataFrame:
    """The shares, and the largest standard error of one if the cells are random."""
    run = condense(scenario)
    errors = [run[f"{name}_error"].max() for name in PHENOTYPES if f"{name}_error" in run]
    shares = {name: run[name] for name in PHENOTYPES}
    return pd.DataFrame({"time_h": run["time"], **shares, "error": float(max(errors, default=0))})


def run(params: Params) -> None:
    solver = {"samples": params["studies"]["full_network"]["samples"], "replicates": 16}
    models: dict[str, Params] = {
        "full": {"model": "full_population", "solver": solver},
        "slow_manifold": {"reduction": "slow_manifold", "solver": "grid"},
        "paper": {"solver": "grid"},
    }
    references = params["studies"]["reference_cases"]
    cases = [(name, "reference", settings) for name, settings in references.items()]
    cases += [(str(n), *each) for n, each in enumerate(random_scenarios(params), 1)]
    runs = [
        (
            {"case": name, "kind": kind, "settings": json.dumps(settings), "model": model},
            scenario_from(settings | changes, params),
        )
        for model, changes in models.items()
        for name, kind, settings in cases
    ]
    courses = map_all(_course, [scenario for _, scenario in runs], "three models")
    rows = [course.assign(**labels) for (labels, _), course in zip(runs, courses, strict=True)]
    data.save_solved("three_models", pd.concat(rows))
