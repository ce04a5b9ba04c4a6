"""The targets of networks from files: speed against libroadrunner, memory and compilation."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from replay import replayed
from sbml_peer import SbmlPeer, lives
from solvers import Row, peak_memory, timed
from speed_up import speed_up

from emtpop import Scenario
from emtpop.scenario.run import compute

NETWORKS = Path(__file__).parent / "networks"
CULTURE = {"model": "network", "time_unit": "hours", "growth": 0.03, "death": 0, "hours": 720}
TIAN = {
    "sbml": NETWORKS / "tian2013.ant",
    "parameters": {"TGF0": 1.8},
    "noise_relative": 0.3,
    "phenotypes": {
        "epithelial": {"Ecad": [2.2, None]},
        "hybrid": {"Ecad": [0.6, 2.2]},
        "mesenchymal": {"Ecad": [None, 0.6]},
    },
    "protocol": [{"at": 480, "set": {"parameters.TGF0": 0}}],
}
# Its complexes do not jump, lest one exceed the total of its parts.
_UNBOUND = "snail", "SNAIL", "miR34", "zeb", "ZEB", "miR200", "tgf", "TGF", "Ecad", "Ncad"
HONG = {
    "sbml": NETWORKS / "hong2015.ant",
    "noise_relative": dict.fromkeys([*_UNBOUND, "ovol2", "OVOL2"], 0.1),
    "solver": {"samples": 16_000},
}


def _speed_up(scenario: Scenario, count: int) -> float:
    cells = lives(scenario, count, seed=0)
    return speed_up(scenario, cells, replayed(scenario, *cells), partial(SbmlPeer, scenario))


def _fresh(cells: int, **environment: str) -> list[float]:
    """What the last lines of this file print, from a process of its own."""
    threaded = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    printed = subprocess.check_output(
        [sys.executable, __file__, str(cells)], env=threaded | environment
    )
    return list(map(float, printed.split()))


def speed_ups() -> Iterator[Row]:
    tian, title = Scenario(**CULTURE | TIAN), "speed-up on libroadrunner"
    yield f"Tian's circuit: {title}, with daily outputs", _speed_up(tian, 1000), ">=", 50
    alike = tian.replace(output_every=tian.hours)
    yield f"Tian's circuit: {title}, with the last state alone", _speed_up(alike, 1000), ">=", 50
    hong = Scenario(**CULTURE | HONG)
    yield f"Hong's stiff circuit: {title}, with daily outputs", _speed_up(hong, 400), ">=", 10


def compilation_and_memory() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        (cold, _), (warm, _) = (_fresh(320, NUMBA_CACHE_DIR=empty) for _ in range(2))
    yield (
        "first compilation of the integrator and of Tian's equations, seconds",
        cold - warm,
        "",
        np.nan,
    )
    (_, one), (_, two) = _fresh(1_000_000), _fresh(2_000_000)
    yield "a million cells of Tian's circuit, MB", one, "<=", 1000
    yield "each further million cells of Tian's circuit, MB", two - one, "", np.nan


if __name__ == "__main__":
    scenario = Scenario(**CULTURE | TIAN | {"solver": {"samples": int(sys.argv[1])}})
    print(timed(partial(compute, scenario), 1e-9)[0], peak_memory())
