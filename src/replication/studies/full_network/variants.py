"""The reference cases in both models: with each kind and size of jump, and each k."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.circuit import SolvedScenario
from emtpop.scenario.run import compute
from replication import data
from replication.measures.errors import STANDARD_ERRORS
from replication.studies.runs import condense
from replication.workers import map_all

JUMPS: dict[str, dict[str, float]] = {
    "none": {"noise_x": 0, "noise_snail": 0},
    "in x": {"noise_snail": 0},
    "in SNAIL": {"noise_x": 0},
    "both": {},
}


def _pairs(params: Params) -> Iterator[tuple[dict[str, Any], Params, Params]]:
    """The labels of each comparison, with the settings of the full and of the reduced model."""
    study = params["studies"]["full_network"]
    for name, case in params["studies"]["reference_cases"].items():
        full = case | {"model": "full_population", "solver": {"samples": study["samples"]}}
        reduced = case | {"solver": "grid"}
        for jumps, changes in JUMPS.items():
            # With no jumps in SNAIL, cells crawl to a fold, and a mesh would blur them over it.
            solver = {"solver": "stochastic"} if "noise_snail" in changes else {}
            labels = {"case": name, "varied": "jumps", "value": jumps}
            yield labels, full | changes, reduced | changes | solver
        for noise in study["noise_zeb"]:
            labels = {"case": name, "varied": "noise_zeb", "value": str(noise)}
            yield labels, full | {"noise_zeb": noise}, reduced
        for noise in sorted({*study["noise_snail"], params["population"]["noise_snail"]}):
            labels = {"case": name, "varied": "noise_snail", "value": str(noise)}
            yield labels, full | {"noise_snail": noise}, reduced | {"noise_snail": noise}
        for rate in sorted({*study["relaxation_rates"], params["relaxation_rate"]}):
            labels = {"case": name, "varied": "relaxation_rate", "value": str(rate)}
            yield labels, full, reduced | {"relaxation_rate": rate}


def _course(scenario: SolvedScenario) -> pd.DataFrame:
    """The shares, each with the grid's estimate of its error or with some standard errors."""
    sampled = scenario.solver.supports.random
    run = condense(scenario) if sampled else compute(scenario)
    errors = {
        f"{n}_error": run[f"{n}_error"] * (STANDARD_ERRORS if sampled else 1) for n in PHENOTYPES
    }
    return pd.DataFrame(
        {"time_h": run["time"], **{name: run[name] for name in PHENOTYPES}, **errors}
    )


def run(params: Params) -> None:
    pairs = [
        (labels, {"full": scenario_from(full, params), "reduced": scenario_from(reduced, params)})
        for labels, full, reduced in _pairs(params)
    ]
    # The random cells first, since they take longest.
    distinct = list(dict.fromkeys(both[model] for model in pairs[0][1] for _, both in pairs))
    courses = dict(zip(distinct, map_all(_course, distinct, "both models"), strict=True))
    rows = [
        courses[scenario].assign(**labels, model=model)
        for labels, both in pairs
        for model, scenario in both.items()
    ]
    data.save_solved("network_variants", pd.concat(rows))
