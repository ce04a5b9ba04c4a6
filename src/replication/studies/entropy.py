"""Entropy-dependent growth: the cases behind Figures 5 and S7."""

from itertools import product

from emtpop.common.params import Params
from emtpop.scenario.schema import scenario_from
from replication.studies.runs import Case, run_levels


def cases(params: Params) -> list[Case]:
    study, found = params["studies"]["entropy"], []
    for growth, noise, start in product(study["growth"], study["noise_x"], study["starts"]):
        shared = {"growth": growth, "noise_x": noise}
        settings = shared | {"model": "entropy_growth", "initial": study["starts"][start]}
        found.append(Case(shared | {"initial": start}, scenario_from(settings, params)))
    return found


def run(params: Params) -> None:
    run_levels("entropy", cases(params))
