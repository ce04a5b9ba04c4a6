"""The reduced drift, and the fit of its rate under each reading of the Riemann sum."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from emtpop.common import data
from emtpop.common.parallel import map_all
from emtpop.common.params import Params
from emtpop.common.settings import validated
from emtpop.regulation import fit
from emtpop.regulation.bifurcation import bifurcation
from emtpop.regulation.network import Network
from emtpop.regulation.quintics import Quintics
from emtpop.regulation.reduction import ReducedDrift, branches

_CURVE_POINTS = 40
_DRIFT_POINTS = 501
_COMPARED_LEVELS = 201


def fit_rates(params: Params, task: tuple[str, str]) -> list[dict[str, Any]]:
    """Best k and the objective curve for each horizon, with both sources of the branches."""
    convention, level = task
    study, domain, printed = params["studies"]["reduction"], params["domain"], params["printed"]
    network = Network(**params["network"])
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
    reduced = {name: fit.reduced_paths(levels, mir, tolerance) for name, levels in sources.items()}
    rates = np.geomspace(study["rates"][0], study["rates"][1], _CURVE_POINTS)
    rows = []
    for horizon in study["horizons"]:
        times = riemann(0, horizon, study["times"])
        full = fit.network_paths(network, snail, mir, zeb, times, tolerance)
        for source, paths in reduced.items():
            objective = partial(fit.mismatch, paths, full, times)
            curve = [objective(rate) for rate in rates]
            best = fit.minimise(objective, rates, curve)
            key = {"branches": source, "convention": convention, "horizon": horizon, "level": level}
            found = {"best": best, "lowest": objective(best)}
            at_used = objective(params["relaxation_rate"])
            rows.append(key | found | {"at_used": at_used, "rate": rates, "objective": curve})
    return rows


def compare_zeros(drift: ReducedDrift, network: Network, domain: Params) -> dict[str, Any]:
    """Scan f_r for its zeros, and set them beside the network's equilibria."""
    snail = np.linspace(domain["snail"][0], domain["snail"][1], _COMPARED_LEVELS)
    found = bifurcation(network, tuple(domain["snail"])).equilibria(snail)
    x = np.arange(0, 1.1 * found.mir.max(), 5.0)
    values = drift(x, snail[:, None])
    row, cell = np.nonzero((values[:, 1:] > 0) != (values[:, :-1] > 0))
    before, after = values[row, cell], values[row, cell + 1]
    zeros = x[cell] + (x[1] - x[0]) * before / (before - after)
    if not np.array_equal(row, found.index):
        return {"compared": len(found.mir), "mismatches": len(found.mir), "distance": np.inf}
    return {
        "compared": len(found.mir),
        "mismatches": int(((before > after) != found.stable).sum()),
        "distance": round(float(np.abs(zeros - found.mir).max()), 3),
    }


def run(params: Params) -> None:
    study, domain = params["studies"]["reduction"], params["domain"]
    network = validated(Network, params["network"], "network")
    drift = ReducedDrift(branches(network, tuple(domain["snail"])), params["relaxation_rate"])
    x = np.linspace(domain["x"][0], domain["x"][1], _DRIFT_POINTS)
    curves = {str(s): drift(x, np.array(float(s))).round(3) for s in study["drift_at"]}
    data.save_table("reduction/drift", {"x": x, **curves})
    data.save_table("reduction/zeros", [compare_zeros(drift, network, domain)])

    tasks = list(product(study["conventions"], data.LEVELS))
    fits = pd.DataFrame(
        row for rows in map_all(partial(fit_rates, params), tasks, "k") for row in rows
    )
    data.save_table("reduction/best", fits.drop(columns=["rate", "objective"]), digits=5)
    own = fits[fits["branches"] == "network"]
    curves = own[own["level"] == "default"].explode(["rate", "objective"]).infer_objects()
    data.save_table("reduction/objective", curves[["convention", "horizon", "rate", "objective"]])
    data.save_metrics(
        "reduction",
        {
            f"best_k_{convention}_T{horizon}": data.metric(pair["best"], 5)
            for (convention, horizon), pair in own.groupby(["convention", "horizon"], sort=False)
        },
    )
