"""The reduced drift, its zeros and the fitted k, as tables."""

from typing import Any

import numpy as np

from emtpop.biology.emt.bifurcation import bifurcation
from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import ReducedDrift, branches
from emtpop.common.params import Params
from emtpop.common.settings import validated
from replication import data
from replication.measures.errors import metric

_DRIFT_POINTS = 501
_COMPARED_LEVELS = 201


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
    levels = branches(network, tuple(domain["snail"]))
    drift = ReducedDrift(levels, params["relaxation_rate"])
    x = np.linspace(domain["x"][0], domain["x"][1], _DRIFT_POINTS)
    curves = {str(s): drift(x, np.array(float(s))).round(3) for s in study["drift_at"]}
    data.save_table("reduction/drift", {"x": x, **curves})
    # With a point on each side of every fold, where the drift may jump.
    snail = np.union1d(
        np.linspace(domain["snail"][0], domain["snail"][1], _COMPARED_LEVELS),
        np.add.outer(np.round(levels.folds, 2), [-0.01, 0.01]),
    )
    curves = {str(at): drift(np.array(float(at)), snail).round(3) for at in study["drift_across"]}
    data.save_table("reduction/across", {"snail": snail, **curves}, digits=8)
    data.save_table("reduction/zeros", [compare_zeros(drift, network, domain)])

    fits = data.solved("reduction")
    data.save_table("reduction/best", fits.drop(columns=["rate", "objective"]), digits=5)
    own = fits[fits["branches"] == "network"]
    curves = own[own["level"] == "default"].explode(["rate", "objective"]).infer_objects()
    data.save_table(
        "reduction/objective", curves[["convention", "horizon", "rate", "objective"]], 5
    )
    data.save_metrics(
        "reduction",
        {
            f"best_k_{convention}_T{horizon}": metric(pair["best"], 5)
            for (convention, horizon), pair in own.groupby(["convention", "horizon"], sort=False)
        },
    )
