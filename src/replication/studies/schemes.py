"""The paper's particle scheme beside the grid solver, on the reference cases and for each gamma."""

from typing import Any

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from replication import data
from replication.studies.runs import Case, case, run_cases, store

# The paper chose gamma on simple cases, such as those without mutation.
GAMMA_TRIALS: dict[str, dict[str, Any]] = {"A": {}, "A_still": {"noise_x": 0, "noise_snail": 0}}
KEPT = ("cells", *PHENOTYPES, "density_x")


def cases(params: Params) -> list[Case]:
    def trial(name: str, scheme: str, settings: Params, solver: Any) -> Case:
        scenario = scenario_from({**settings, "solver": solver}, params)
        return case({"name": name, "scheme": scheme}, scenario, "density_x")

    references, found = params["studies"]["reference_cases"], []
    for name, settings in references.items():
        found += [trial(name, solver, settings, solver) for solver in ("grid", "particle")]
        hours = settings.get("hours", params["population"]["hours"])
        once = {"name": "particle", "regrid_every": hours}
        found.append(trial(name, "never regridded", settings, once))
    # As printed it loses its cells before the first regridding, and its equations are stiff.
    brief = references["A"] | {"hours": params["solvers"]["particle"]["regrid_every"]}
    found.append(trial("A", "printed", brief, {"name": "particle", "variant": "printed"}))
    for name, changes in GAMMA_TRIALS.items():
        settings = references["A"] | changes
        if changes:
            found.append(trial(name, "grid", settings, "grid"))
        for gamma in params["studies"]["gammas"]:
            found.append(
                trial(name, f"gamma {gamma:g}", settings, {"name": "particle", "gamma": gamma})
            )
    return found


def run(params: Params) -> None:
    # The particle scheme at the paper's N is the object of study; only the grid is refined.
    default = cases(params)
    groups = (
        default,
        [each.refined() if each.labels["scheme"] == "grid" else each for each in default],
    )
    for level, runs in zip(data.LEVELS, run_cases(groups, "schemes"), strict=True):
        store(f"schemes/{level}", default, runs, KEPT)
