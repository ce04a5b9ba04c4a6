"""The targets of dishes of whole cells. Run this file for its rows alone, with nothing beside it.

A number after its name scales all sizes, for a quick trial.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import roadrunner_peer
import sbml_peer
from file_networks import CULTURE, TIAN
from replay import replayed
from solvers import Row, peak_memory, ratio
from speed_up import speed_up

from emtpop import Scenario
from emtpop.common.cores.workers import Threads, working_on
from emtpop.scenario.run import compute

FULL = {"model": "full_population", "initial": "hyb", "snail_mean": 210_000, "hours": 720}
# Pairs of runs for each ratio.
ROUNDS = 3


def _lives(scenario: Scenario) -> float:
    """Its cell-hours, as a number of cells that live through the whole run."""
    return scenario.dishes * float(compute(scenario)["cells"].integrate("time")) / scenario.hours


def _saturated(culture: Scenario, dishes: int, cells: float) -> Scenario:
    """The crowd takes as many cells as are born."""
    death = max(culture.growth.values()) / round(cells)
    return culture.replace(dishes=dishes, initial_cells=round(cells), death=death)


def _beside_roadrunner(scale: float) -> Iterator[Row]:
    """It follows as many cell-hours with as many jumps, but has no births or deaths to keep."""
    full, tian, count = Scenario(**FULL), Scenario(**CULTURE | TIAN), round(200 * scale**0.5)
    cells = roadrunner_peer.lives(full, count, seed=0)
    cases = {
        "the full network": (
            full,
            (cells, roadrunner_peer.same_lives(full, *cells), partial(roadrunner_peer.Peer, full)),
        )
    }
    cells = sbml_peer.lives(tian, count, seed=0)
    peer = partial(sbml_peer.SbmlPeer, tian)
    cases["Tian's circuit"] = tian, (cells, replayed(tian, *cells), peer)
    for name, (culture, compared) in cases.items():
        dishes = _saturated(culture, 24, 1000 * scale)
        times = speed_up(dishes, *compared, cells=_lives(dishes), rounds=ROUNDS)
        yield f"dishes of {name}: speed-up on libroadrunner", times, ">=", 30


def _beside_the_sample(scale: float) -> Iterator[Row]:
    """The weighted sample has the same rates, and as many cells as the dishes have on average."""
    full, many = Scenario(**FULL), round(10_000 * scale)
    single = full.replace(dishes=many, initial_cells=1, death=0)
    cases = {
        "24 crowded dishes": _saturated(full, 24, 1000 * scale),
        "10,000 dishes of one cell that rests": single.replace(growth=0),
        "10,000 dishes of one cell that divides and dies": single.replace(kill=full.growth.hybrid),
    }
    for name, dishes in cases.items():
        lives = _lives(dishes)
        sample = dishes.replace(dishes=None, solver={"samples": max(round(lives), 320)})
        times = ratio(partial(compute, dishes), partial(compute, sample), ROUNDS)
        title = f"{name}: time for a cell-hour, over that of the weighted sample"
        yield title, times * sample.solver.samples / lives, "<=", 2


def _on_threads(count: int, scenario: Scenario) -> None:
    with working_on(Threads(count)):
        compute(scenario)


def whole_cells(scale: float = 1.0) -> Iterator[Row]:
    yield from _beside_roadrunner(scale)
    yield from _beside_the_sample(scale)
    dishes = _saturated(Scenario(**FULL | {"hours": 240}), 96, 1000 * scale)
    one, two = (partial(_on_threads, count, dishes) for count in (1, 2))
    yield "96 dishes: speed-up on two cores", ratio(one, two, ROUNDS), "", float("nan")
    memory = subprocess.check_output([sys.executable, __file__, str(scale), "memory"])
    yield "a dish of a million cells of Tian's circuit, MB", float(memory), "<=", 1000


if __name__ == "__main__":
    factor = float(sys.argv[1]) if sys.argv[1:] else 1.0
    if sys.argv[2:]:
        tian = Scenario(**CULTURE | TIAN | {"hours": 48, "protocol": []})
        compute(_saturated(tian, 1, 1e6 * factor))
        print(peak_memory())
    else:
        for row in whole_cells(factor):
            print(*row, sep="\t", flush=True)
