"""Published networks: a default run on one thread, against libroadrunner run cell by cell.

    python benchmarks/panel.py FOLDER

FOLDER holds SBML or Antimony files. Each runs for 240 of its own units of time, taken as hours,
with `noise_relative` 0.1. Run nothing beside it. It writes `results/panel.csv`.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import roadrunner
from replay import replayed
from sbml_peer import SbmlPeer, lives
from solvers import timed
from speed_up import no_better

from emtpop import Scenario
from emtpop.common.arrays import Array
from emtpop.common.storage import write_table
from emtpop.scenario.kinds.network.schema import network_of
from emtpop.scenario.run import compute

RESULTS = Path(__file__).parent / "results" / "panel.csv"
# The cells by which the accuracy is matched, and the seconds for which each side is timed at least.
CELLS, SECONDS = 40, 1.5
# They ride among so many, since the crowd decides on the method and shares its first path.
CROWD = 2000
# An error is relative to the level, or to this part of the highest level of that species.
_FLOOR = 1e-3


def measured(path: Path) -> dict[str, object]:
    """Our time is that of the whole run, with its outputs and its estimate of the error."""
    scenario = Scenario(
        model="network", sbml=path, time_unit="hours", hours=240, noise_relative=0.1
    )
    crowd, chosen = lives(scenario, CROWD, seed=0), slice(None, None, CROWD // CELLS)
    starts, jumps = (each[chosen] for each in crowd)
    peer = SbmlPeer(scenario, 1e-10)

    def followed(tolerance: float | None = None) -> Array:
        if tolerance:
            peer.tighten(tolerance)
        return np.array([peer.follow(*life) for life in zip(starts, jumps, strict=True)])

    exact = followed()
    scale = np.abs(exact) + _FLOOR * np.abs([*exact, *starts]).max(axis=0) + np.finfo(float).tiny

    def error(states: Array) -> float:
        return np.quantile((np.abs(states - exact) / scale).max(axis=1), 0.9)

    ours = error(replayed(scenario, *crowd)[chosen])
    tolerance = no_better(ours, lambda each: error(followed(each)))
    theirs = error(followed(tolerance))
    compute(scenario.replace(solver={"samples": 320}, hours=24))
    before = timed(followed, SECONDS)[0]
    seconds = timed(partial(compute, scenario), 3 * SECONDS)[0]
    per_cell = (before + timed(followed, SECONDS)[0]) / 2 / CELLS
    return {
        "network": path.stem,
        "species": len(network_of(scenario).variables),
        "error": ours,
        "peer_error": theirs,
        "peer_tolerance": tolerance,
        "seconds": seconds,
        "speed_up": per_cell * scenario.solver.samples / seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a folder of .xml or .ant files")
    folder = parser.parse_args().folder
    if not (paths := sorted([*folder.glob("*.xml"), *folder.glob("*.ant")])):
        parser.error(f"{folder} holds no such files")
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    rows = []
    for path in paths:
        rows.append(measured(path))
        print(*rows[-1].values(), sep="\t", flush=True)
    table = pd.DataFrame(rows).sort_values(["species", "network"])
    write_table(RESULTS, table, digits=3)
    print(f"geometric mean of the speed-ups: {np.exp(np.log(table['speed_up']).mean()):.3g}")


if __name__ == "__main__":
    main()
