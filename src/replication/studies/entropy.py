"""Entropy-dependent growth: the cases behind Figures 5 and S7."""

from itertools import product

from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from replication.studies.runs import SERIES, Case, case, run_cases, store


def cases(params: Params) -> list[Case]:
    study, found = params["studies"]["entropy"], []
    for growth, noise, start in product(study["growth"], study["noise_x"], study["starts"]):
        shared = {"growth": growth, "noise_x": noise}
        settings = shared | {"model": "entropy_growth", "initial": study["starts"][start]}
        found.append(case(shared | {"initial": start}, scenario_from(settings, params)))
    return found


def run(params: Params) -> None:
    plain, series = cases(params), [*SERIES, "final_entropy_joint"]
    default = [each.keeping("first_histogram_x") for each in plain]
    runs, finer = run_cases([default, [each.refined() for each in plain]], "entropy")
    store("entropy/default", default, runs, [*series, "first_histogram_x"])
    store("entropy/refined", plain, finer, series)
