"""The co-cultures as measurements, and as fits of the network.

EpCAM-negative cells are the mesenchymal ones. Hybrids count as positive, and divide as those do.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Problem, read_problem

LABEL, MEASURED = "venus", "venus_mesenchymal"
SLOW_MANIFOLD, FULL_NETWORK = {"reduction": "slow_manifold"}, {"model": "full_population"}
HOURS_IN_A_DAY = 24
_GATES = {"positive": ["epithelial", "hybrid"], "negative": ["mesenchymal"]}
_OF_SNAIL = "snail_mean", "noise_snail", "snail_half_life"
_COMPETITION = {
    "competition.epithelial+hybrid.mesenchymal": "weight",
    "competition.mesenchymal.epithelial+hybrid": "weight",
}
_PARACRINE = {"paracrine.mesenchymal": "paracrine"}
# What each fit frees beside SNAIL's keys and the capacity, with the name of its bounds.
NETWORKS: dict[str, dict[str, str]] = {
    "network alone": {},
    "network with competition": _COMPETITION,
    "network with a paracrine signal": _PARACRINE,
    "network with both": _COMPETITION | _PARACRINE,
}


class Dish(NamedTuple):
    """One replicate of the `culture` of that number, which starts from its own day 0.

    The labelled cells are the `share` of all, from the sort `labelled` with that `purity`. The
    `others` are a pure sort. `negative` is the share of EpCAM-negative cells among the labelled
    ones on each later day, and `sd` the standard deviation of the culture's replicates.
    """

    culture: int
    labelled: str
    share: float
    purity: float
    others: str
    negative: Array
    sd: Array


def dishes(study: Params) -> Iterator[Dish]:
    for number, culture in enumerate(study["cultures"], 1):
        switched = np.array(culture["switched"]) / 100
        sd, sort = switched[:, 1:].std(axis=0, ddof=1), culture["labelled"]
        for row in switched:
            negative, purity = row[1:] if sort == "positive" else 1 - row[1:], float(1 - row[0])
            yield Dish(number, sort, culture["share"], purity, culture["others"], negative, sd)


def measured_hours(study: Params) -> Array:
    return HOURS_IN_A_DAY * np.array(study["days"][1:], float)


def curve_hours(study: Params) -> Array:
    measured = measured_hours(study)
    return np.union1d(np.arange(0, measured[-1], HOURS_IN_A_DAY / 2), measured)


def curves(study: Params, negative: Any) -> pd.DataFrame:
    """The mean over each culture's replicates of `negative`, an array (dish, curve hour)."""
    cultures = pd.Index([dish.culture for dish in dishes(study)], name="culture")
    table = pd.DataFrame(negative, cultures, pd.Index(curve_hours(study), name="time_h"))
    return table.groupby("culture").mean().stack().rename("share").reset_index()


def problem_for(params: Params, name: str, model: Params) -> Problem:
    """The fit of that `name` among the `NETWORKS`, with the keys that choose a `model`."""
    study = params["studies"]["co_cultures"]
    bounds, rates = study["bounds"], study["division"]
    free = {key: bounds[key] for key in _OF_SNAIL}
    free["death"] = [rates["positive"] / cells for cells in reversed(bounds["capacity"])]
    free |= {key: bounds[kind] for key, kind in NETWORKS[name].items()}
    growth = {phenotype: rates[sort] for sort, gate in _GATES.items() for phenotype in gate}
    experiments = []
    with tempfile.TemporaryDirectory() as folder:
        for number, dish in enumerate(dishes(study)):
            columns = {"day": study["days"][1:], MEASURED: dish.negative, f"{MEASURED}_sd": dish.sd}
            pd.DataFrame(columns).to_csv(Path(folder, f"dish{number}.csv"), index=False)
            experiments.append({"data": f"dish{number}.csv", "initial": _start(dish)})
        section = {"free": free, "experiments": experiments}
        settings = {"growth": growth, "initial_cells": study["cells"], "fit": section, **model}
        return read_problem(settings, Path(folder), params)


def _start(dish: Dish) -> list[dict[str, Any]]:
    labelled = {"sorted": _GATES[dish.labelled], "purity": dish.purity, "label": LABEL}
    others = [{"sorted": _GATES[dish.others], "share": 1 - dish.share}] * (dish.share < 1)
    return [labelled | {"share": dish.share}, *others]
