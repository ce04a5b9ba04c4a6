"""The sorting experiment as a fit.

It is of the means with their standard errors, so chi-square is the lack of fit.
"""

import tempfile
from pathlib import Path

import pandas as pd

from emtpop.biology.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.fitting.problem import Problem, read_problem
from replication.measures.errors import standard_errors


def problem_for(params: Params, reading: str, model: Params | None = None) -> Problem:
    """The keys of `model` replace those that choose the paper's reduction on the grid."""
    study = params["studies"]["sorting"]
    low = study["readings"][reading]
    gates = {"low": low, "high": [name for name in PHENOTYPES if name not in low]}
    experiments = [{"data": sort, "initial": [{"sorted": gates[sort]}]} for sort in gates]
    growth = dict.fromkeys(PHENOTYPES, study["division_rate"])
    free = study["free"] | {f"growth.{'+'.join(low)}": study["low_rate"]}
    section = {"free": free, "experiments": experiments}
    with tempfile.TemporaryDirectory() as folder:
        for sort, measured in study["measured"].items():
            errors = standard_errors(measured["sd"], study["replicates"])
            columns = {"week": study["weeks"], f"{'+'.join(low)} (%)": measured["mean"]}
            rows = pd.DataFrame(columns | {f"{'+'.join(low)}_sd": errors})
            rows.to_csv(Path(folder, sort), index=False)
        settings = {"growth": growth, "fit": section, **(model or {"solver": "grid"})}
        return read_problem(settings, Path(folder), params)
