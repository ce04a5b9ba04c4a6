"""Figure 1: each mechanism alone, and all together, in a toy model."""

import numpy as np

from emtpop.common.params import Params
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.definition import Model
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.choose import choose_solver
from replication import data


def run(params: Params) -> None:
    toy = params["studies"]["toy"]

    def model(growth: bool, regulation: bool, transitions: bool) -> Model:
        rate = toy["relaxation_rate"] * regulation
        axis = Axis(
            "y",
            tuple(toy["domain"]),
            drift=lambda y: rate * (toy["attractor"] - y),
            noise=toy["noise"] * transitions,
        )
        return Model(
            axes=[axis],
            initial=lambda y: np.exp(
                -(((y - toy["start"]["mean"]) / toy["start"]["spread"]) ** 2) / 2
            ),
            division_rate=toy["division_rate"] * (growth or transitions),
            # Jumps happen at division, so they are shown alone by letting as many cells die.
            death_rate=toy["death_rate"] if growth else toy["division_rate"] * transitions,
        )

    mechanisms = {
        "growth": model(True, False, False),
        "regulation": model(False, True, False),
        "transitions": model(False, False, True),
        "together": model(True, True, True),
    }
    solver = choose_solver("grid", 1, params)
    columns: dict[str, np.ndarray] = {}
    for name, each in mechanisms.items():
        solution = solver.solve(each, np.array([0.0, toy["duration"]]))
        (edges,) = solution.edges
        start, end = (solution.masses / np.diff(edges)).round(5)
        columns |= {"y": centres(edges), "start": start, name: end}
    data.save_table("toy", columns)
