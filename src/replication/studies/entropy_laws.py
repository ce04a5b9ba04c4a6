"""The division rate under each law of entropy-dependent growth, for Figure 5A."""

import numpy as np

from emtpop.biology.emt.entropy_laws import HillLaw, LinearLaw
from emtpop.common.params import Params
from replication import data


def run(params: Params) -> None:
    entropies = np.linspace(6, 10.5, 91)
    curves = {"entropy": entropies}
    for name in params["studies"]["entropy"]["growth"]:
        values = {"rate": params["growth"]["rate"]} | params["entropy_laws"][name]
        law = (HillLaw if values["law"] == "hill" else LinearLaw)(**values)
        curves[name] = np.array([law(entropy) for entropy in entropies])
    data.save_table("entropy_laws", curves)
