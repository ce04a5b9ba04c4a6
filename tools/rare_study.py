"""Relapses from rare cells: how often two stated errors cover the known answer, over many seeds.

The answers come from quadrature and two equations for the switch, and from a separate simulation of
1.3 million cells for the full network.
"""

from typing import Any, NamedTuple

import pandas as pd
from scratch import ROOT

from emtpop import Scenario
from emtpop.common.storage import write_table
from emtpop.scenario.run import compute
from replication.workers import map_all

SEEDS = 20
# Above X = 3 a cell stays for good. It gets there at 4e-9 an hour, mostly by two quick jumps.
SWITCH = "species X=1; -> X; 2*(piecewise(1, X<3, 20) - X)"


class Relapse(NamedTuple):
    """The `keys` of a scenario, and the number of `cells` at its end, with its relative `error`."""

    keys: dict[str, Any]
    cells: float
    error: float


def switch(phenotypes: dict[str, Any]) -> Relapse:
    keys = {"model": "network", "sbml": {"text": SWITCH}, "time_unit": "hours"}
    keys |= {"phenotypes": phenotypes, "noise_relative": 0.205, "growth": 0.03, "death": 3e-10}
    drug = {"at": 240, "set": {"kill": {"sensitive": 0.05}}}
    return Relapse(keys | {"hours": 600, "output_every": 120, "protocol": [drug]}, 2.04e6, 0.02)


def circuit(snail: float, hours: float, cells: float, error: float) -> Relapse:
    keys = {"model": "full_population", "snail_mean": snail, "death": 1.82e-10}
    drug = {"at": 360, "set": {"kill": {"epithelial": 0.05, "hybrid": 0.05}}}
    return Relapse(keys | {"hours": hours, "output_every": 360, "protocol": [drug]}, cells, error)


RELAPSES = {
    "A one-gene switch": switch({"sensitive": {"X": [None, 3]}}),
    "The full network at 195K": circuit(195e3, 1080, 5.7e4, 0.12),
    "The full network at 210K": circuit(210e3, 720, 1.23e5, 0.03),
}


def last_cells(relapse: Relapse, **solver: int) -> tuple[float, float]:
    """And their stated error, from ten million cells at first and with no refinement."""
    result = compute(Scenario(**relapse.keys, initial_cells=1e7, solver=solver))
    return float(result["cells"][-1]), float(result["cells_error"][-1])


def _row(task: tuple[str, int]) -> dict[str, Any]:
    name, seed = task
    cells, error = last_cells(RELAPSES[name], seed=seed)
    return {
        "case": name,
        "seed": seed,
        "known": RELAPSES[name].cells,
        "cells": cells,
        "error": error,
    }


if __name__ == "__main__":
    rows = map_all(_row, [(name, seed) for name in RELAPSES for seed in range(SEEDS)], "relapses")
    write_table(ROOT / "benchmarks/results/rare_cells.csv", pd.DataFrame(rows), digits=3)
