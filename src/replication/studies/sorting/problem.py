"""The sorting experiment as a fit.

It is of the means with their standard errors, so chi-square is the lack of fit.
"""

import tempfile
from pathlib import Path

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Problem, read_problem
from replication.measures.errors import standard_errors

# The keys of a scenario that choose each model, by its name in the tables.
MODELS: dict[str, Params] = {
    "population": {"solver": "grid"},
    "slow manifold": {"solver": "grid", "reduction": "slow_manifold"},
    "full network": {"model": "full_population"},
}


def walls_of(params: Params, model: str) -> dict[str, Params]:
    """The domains by name: that of the model's `fit`, a `farther` one, and the `paper`'s."""
    walls = params["studies"]["sorting"]["walls"]
    own = walls["reduced" if model == "population" else "network"]
    return {"fit": own, "farther": walls["farther"], "paper": params["domain"]}


def problem_for(
    params: Params, reading: str, model: str = "population", walls: str = "fit"
) -> Problem:
    """The fit of one of the `MODELS` within these `walls`, on one `reading` of the marker."""
    study = params["studies"]["sorting"]
    low = study["readings"][reading]
    gates = {"low": low, "high": [name for name in PHENOTYPES if name not in low]}
    experiments = [{"data": sort, "initial": [{"sorted": gates[sort]}]} for sort in gates]
    growth = dict.fromkeys(PHENOTYPES, study["division_rate"])
    free = study["free"] | {f"growth.{'+'.join(low)}": study["low_rate"]}
    starts = (study if model == "population" else study["network"])["starts"]
    section = {"free": free, "experiments": experiments, "starts": starts}
    with tempfile.TemporaryDirectory() as folder:
        for sort, measured in study["measured"].items():
            errors = standard_errors(measured["sd"], study["replicates"])
            columns = {"week": study["weeks"], f"{'+'.join(low)} (%)": measured["mean"]}
            rows = pd.DataFrame(columns | {f"{'+'.join(low)}_sd": errors})
            rows.to_csv(Path(folder, sort), index=False)
        settings = {"growth": growth, "domain": walls_of(params, model)[walls], "fit": section}
        return read_problem({**settings, **MODELS[model]}, Path(folder), params)
