"""The reference cases in the reduced model and on the full network, which are said to agree."""

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from replication import data
from replication.studies.runs import Case, case, run_and_store

KEPT = ("cells", *PHENOTYPES, *(f"{name}_error" for name in PHENOTYPES))


def cases(params: Params) -> list[Case]:
    solver = {"samples": params["studies"]["full_network"]["samples"]}
    models: dict[str, Params] = {
        "reduced": {},
        "full": {"model": "full_population", "solver": solver},
    }
    return [
        case({"name": name, "model": model}, scenario_from(settings | changes, params))
        for model, changes in models.items()
        for name, settings in params["studies"]["reference_cases"].items()
    ]


def run(params: Params) -> None:
    # Random cells state their own error, so only the reduced model is refined.
    default = cases(params)
    refined = [each.refined() if each.labels["model"] == "reduced" else each for each in default]
    levels = zip(data.LEVELS, (default, refined), strict=True)
    run_and_store({f"both_models/{level}": (each, KEPT) for level, each in levels}, "both models")
