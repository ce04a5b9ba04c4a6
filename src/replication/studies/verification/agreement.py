"""The grid and particle solvers against the stochastic one, and the grid against itself."""

from typing import Any

import numpy as np

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from replication.measures.distances import share_error
from replication.studies.runs import condense

_RANDOM_HOURS = 480


def random_settings(params: Params, number: int) -> dict[str, Any]:
    """A scenario in the paper's ranges; every third has a SNAIL schedule and uneven death."""
    random = np.random.default_rng([params["studies"]["verification"]["seed"], number])

    def snail() -> float:
        return round(random.uniform(*params["domain"]["snail"]), -2)

    settings = {
        "snail_half_life": round(120 * 4 ** random.random()),
        "noise_x": round(1000 * 5 ** random.random()),
        "noise_snail": round(2500 * 4 ** random.random()),
        "growth": str(random.choice(list(params["growth"]["scenarios"]))),
        "initial": random.choice([*params["starts"], "uni"], random.integers(1, 4), False).tolist(),
        "hours": _RANDOM_HOURS,
    }
    if number % 3 != 2:
        return settings | {"snail_mean": snail()}
    death = {name: params["population"]["death"] * 4 ** random.random() for name in PHENOTYPES}
    return settings | {"snail_schedule": [[t, snail()] for t in (0, 100, 300)], "death": death}


def scenarios(params: Params) -> dict[str, Params]:
    count = params["studies"]["verification"]["random_scenarios"]
    drawn = {f"random {i}": random_settings(params, i) for i in range(count)}
    return params["studies"]["reference_cases"] | drawn


def compare(params: Params, name: str) -> list[dict[str, Any]]:
    """Every share and the total, a fifth of the way through and at the end, by each solver."""
    study, settings = params["studies"]["verification"], scenarios(params)[name]
    solvers = {
        "grid": {"name": "grid"},
        "particle": {"name": "particle", **study["compared"]},
        "stochastic": {"name": "stochastic", "samples": study["samples"]},
    }
    hours = settings.get("hours", params["population"]["hours"])
    runs = {
        key: condense(
            scenario_from({**settings, "solver": solver, "output_every": hours / 5}, params)
        )
        for key, solver in solvers.items()
    }
    return [
        {"case": name, "time": hours * fifth / 5, "quantity": quantity}
        | {key: float(run[quantity][fifth]) for key, run in runs.items()}
        | {"sampling_error": float(runs["stochastic"][f"{quantity}_error"][fifth])}
        for fifth in (1, 5)
        for quantity in (*PHENOTYPES, "cells")
    ]


def grid_error(params: Params, settings: Params) -> tuple[float, float]:
    """The default grid's error in shares and relative error in cells, over all output times.

    The scheme is of second order, so its error is 4/3 of the change on refining twofold.
    """
    default, refined = (
        condense(scenario_from({**settings, "solver": {"name": "grid", "refine": refine}}, params))
        for refine in (1, 2)
    )
    cells = float(np.abs(default["cells"] / refined["cells"] - 1).max())
    return 4 / 3 * share_error(default, refined), 4 / 3 * cells
