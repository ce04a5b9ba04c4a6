"""The headline numbers of the stored runs, each with its error from the second resolution."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from replication import data
from replication.claims.evidence import Evidence, at, final
from replication.measures import snail_cycle
from replication.measures.errors import metric
from replication.measures.lookup import Runs

_DECIMALS = dict.fromkeys(PHENOTYPES, 4) | {"cells": 0, "entropy_x": 3, "entropy_joint": 3}


def advection(levels: list[Evidence]) -> None:
    def measure(function: Callable[..., float], name: str, decimals: int, *more: Any) -> Any:
        values = [function(e.advection(name), e.params["phenotypes"], *more) for e in levels]
        return metric(values, decimals)

    inductions = ("short", "long", "short_control", "long_control")
    ramps = ("heterogeneous", "printed_slope")
    data.save_metrics(
        "advection",
        {
            "recovery_hours": {
                name: measure(snail_cycle.recovery_hours, name, 1) for name in inductions
            },
            "hybrid_hours": {
                way: measure(snail_cycle.hybrid_hours, "homogeneous", 1, way == "met")
                for way in ("emt", "met")
            },
            "partial_share": {name: measure(snail_cycle.partial_share, name, 3) for name in ramps},
        },
    )


def _final_values(runs: list[Runs], labels: dict[str, Any]) -> dict[str, dict[str, float]]:
    pair = [each(**labels) for each in runs]
    return {name: metric([final(run, name) for run in pair], n) for name, n in _DECIMALS.items()}


def _save_finals(study: str, runs: list[Runs]) -> None:
    rows = []
    for labels in runs[0].cases.to_dict("records"):
        row = labels | {"hours": float(runs[0](**labels)["time"][-1])}
        for name, found in _final_values(runs, labels).items():
            row |= {name: found["value"], f"{name}_error": found["error"]}
        rows.append(row)
    data.save_table(f"{study}_final", pd.DataFrame(rows))


def population(levels: list[Evidence]) -> None:
    runs = [e.population for e in levels]
    _save_finals("population", runs)
    cases = levels[0].params["studies"]["reference_cases"]
    data.save_metrics("population", {name: _final_values(runs, c) for name, c in cases.items()})


def entropy(levels: list[Evidence]) -> None:
    _save_finals("entropy", [e.entropy for e in levels])
    time, found = levels[0].threshold("entropy_growth_time"), {}
    for start in levels[0].params["studies"]["entropy"]["starts"]:
        pair = [e.entropy(initial=start) for e in levels]
        found[start] = {
            f"cells_{time:g}h": metric([at(run, "cells", time) for run in pair], 0),
            "final_entropy": metric([final(run, "entropy_x") for run in pair], 3),
        }
    data.save_metrics("entropy", found)


def run(params: Params) -> None:
    levels = [Evidence(params, level) for level in data.LEVELS]
    for write in (advection, population, entropy):
        write(levels)
