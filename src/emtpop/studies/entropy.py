"""Entropy-dependent growth: the cases behind Figures 5 and S7."""

from itertools import product

import numpy as np

from emtpop.common import data
from emtpop.common.params import Params
from emtpop.scenario.schema import EntropyScenario, scenario_from
from emtpop.studies.runs import Case, run_levels


def cases(params: Params) -> list[Case]:
    study, found = params["studies"]["entropy"], []
    for growth, noise, start in product(study["growth"], study["noise_x"], study["starts"]):
        shared = {"growth": growth, "noise_x": noise}
        settings = shared | {"model": "entropy_growth", "initial": study["starts"][start]}
        found.append(Case(shared | {"initial": start}, scenario_from(settings, params)))
    return found


def run(params: Params) -> None:
    entropies = np.linspace(6, 10.5, 91)
    curves = {"entropy": entropies}
    for name in params["studies"]["entropy"]["growth"]:
        scenario = scenario_from({"model": "entropy_growth", "growth": name}, params)
        assert isinstance(scenario, EntropyScenario)
        curves[name] = np.array([scenario.growth(entropy) for entropy in entropies])
    data.save_table("entropy_laws", curves)
    run_levels("entropy", cases(params))
