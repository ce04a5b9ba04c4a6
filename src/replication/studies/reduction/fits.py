"""The fit of the reduced drift's rate k under each reading of the Riemann sum."""

from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import branches
from emtpop.common.params import Params
from emtpop.common.settings import validated
from replication import data
from replication.studies.quintics import Quintics
from replication.studies.reduction.mismatch import minimise, mismatch, network_paths, reduced_paths
from replication.workers import map_all

_CURVE_POINTS = 40


def fit_rates(params: Params, task: tuple[str, str]) -> list[dict[str, Any]]:
    """Best k and the objective curve for each horizon, with both sources of the branches."""
    convention, level = task
    study, domain, printed = params["studies"]["reduction"], params["domain"], params["printed"]
    network = validated(Network, params["network"], "network")
    tolerance = study["tolerance"] / (100 if level == "refined" else 1)

    def riemann(lower: float, upper: float, count: int = study["points"]) -> np.ndarray:
        return (
            lower + (np.arange(count) + study["conventions"][convention]) * (upper - lower) / count
        )

    snail, mir, zeb = riemann(*domain["snail"]), riemann(*domain["x"]), riemann(*study["zeb"])
    sources = {
        "network": branches(network, tuple(domain["snail"]))(snail),
        "source_quintics": Quintics(printed["source_quintics"], printed["interval_ends"])(snail),
    }
    reduced = {name: reduced_paths(levels, mir, tolerance) for name, levels in sources.items()}
    rates = np.geomspace(study["rates"][0], study["rates"][1], _CURVE_POINTS)
    rows = []
    for horizon in study["horizons"]:
        times = riemann(0, horizon, study["times"])
        full = network_paths(network, snail, mir, zeb, times, tolerance)
        for source, paths in reduced.items():
            objective = partial(mismatch, paths, full, times)
            curve = [objective(rate) for rate in rates]
            best = minimise(objective, rates, curve)
            key = {"branches": source, "convention": convention, "horizon": horizon, "level": level}
            found = {"best": best, "lowest": objective(best)}
            at_used = objective(params["relaxation_rate"])
            rows.append(
                key | found | {"at_used": at_used, "rate": rates.tolist(), "objective": curve}
            )
    return rows


def run(params: Params) -> None:
    tasks = list(product(params["studies"]["reduction"]["conventions"], data.LEVELS))
    data.save_solved("reduction", chain(*map_all(partial(fit_rates, params), tasks, "k")))
