"""Long runs, for the statements on what happens eventually."""

from typing import Any

from emtpop.common.params import Params, merged
from replication import data
from replication.studies import entropy, population
from replication.studies.runs import SERIES, Case, run_and_store


def population_cases(params: Params, **shared: Any) -> list[Case]:
    study = params["studies"]["eventually"]
    times = {key: study[key] for key in ("hours", "output_every")}
    found = population.combinations(params, study["lists"].values(), **times, **shared)
    return [each.keeping("final_histogram_x") for each in found]


def entropy_cases(params: Params) -> list[Case]:
    usual, hours = params["entropy_growth"], params["studies"]["eventually"]["entropy_hours"]
    changes = {
        "entropy_growth": {"hours": hours, "output_every": hours / 400},
        "studies": {"entropy": {key: [usual[key]] for key in ("growth", "noise_x")}},
    }
    return entropy.cases(merged(params, changes))


STUDIES = {
    "population_eventually": (population_cases, (*SERIES, "final_histogram_x")),
    "entropy_eventually": (entropy_cases, ("cells", "entropy_x")),
}


def run(params: Params) -> None:
    groups = {}
    for name, (cases, kept) in STUDIES.items():
        default = cases(params)
        for level, each in zip(data.LEVELS, (default, [c.refined() for c in default]), strict=True):
            groups[f"eventually/{name}/{level}"] = each, kept
    run_and_store(groups, "eventually")
