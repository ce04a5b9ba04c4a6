"""The targets of the unreduced network and its slow manifold, of many axes, and of a fit."""

import os
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from roadrunner_peer import Peer, lives, same_lives
from solvers import CASES, RUNS, Row, ratio, scenario, timed
from speed_up import speed_up

from emtpop import Axis, Box, Model, Scenario, simulate, solve
from emtpop.common.params import default_params
from emtpop.fitting.run import run_fit
from emtpop.results.views import largest_errors
from emtpop.scenario.run import compute
from replication.studies.sorting.problem import problem_for

PEER_CELLS = 1000


def _on_threads(count: int, settings: Scenario) -> None:
    with patch.dict(os.environ, OMP_NUM_THREADS=str(count), NUMBA_NUM_THREADS=str(count)):
        compute(settings)


def _speed_up_on_roadrunner(settings: Scenario) -> float:
    cells = lives(settings, PEER_CELLS, seed=0)
    return speed_up(settings, cells, same_lives(settings, *cells), partial(Peer, settings))


def reduction() -> Iterator[Row]:
    for case in CASES:
        runs = [partial(compute, scenario(case, reduction=r)) for r in ("slow_manifold", "paper")]
        title = f"{case}: slow manifold, time over that of the paper's reduction"
        yield title, ratio(*runs), "<=", 3


def network() -> Iterator[Row]:
    full = partial(scenario, model="full_population")
    compute(full("A", hours=24))
    title = "full network: speed-up on libroadrunner"
    yield f"{title}, with daily outputs", _speed_up_on_roadrunner(full("A")), ">=", 50
    alike = full("A", output_every=full("A").hours)
    yield f"{title}, with the last state alone", _speed_up_on_roadrunner(alike), ">=", 100
    for case in CASES:
        error = largest_errors(simulate(full(case)))[0]
        yield f"{case}: full network, standard error of a share", error, "<=", 0.003
        times = ratio(partial(compute, full(case)), partial(RUNS["baseline", "N = 20"], case), 3)
        yield f"{case}: full network, time over that of the paper's method", times, "<=", 1
    one, two = (partial(_on_threads, count, full("A")) for count in (1, 2))
    yield "full network: speed-up on two cores", ratio(one, two, 11), ">=", 1.7


def _chain(count: int) -> None:
    """Each axis relaxes towards the one before it."""
    axes = [
        Axis(f"y{i}", (-2, 2), drift=lambda *y, i=i: y[i - 1] / 2 - y[i], noise=0.1)
        for i in range(count)
    ]
    model = Model(axes=axes, initial=[Box([(0, 1)] * count)], division_rate=1.0)
    solve(model, until=2, output_every=1, solver="stochastic")


def many_axes() -> Iterator[Row]:
    yield (
        "random cells: time for 16 axes over 4",
        ratio(partial(_chain, 16), partial(_chain, 4)),
        "<=",
        4.4,
    )


def fit() -> Iterator[Row]:
    problem = problem_for(default_params(), "hybrids_high")

    def baseline() -> float:
        return min(timed(partial(RUNS["baseline", "N = 20"], case), 6)[0] for case in CASES)

    before, seconds = baseline(), timed(partial(run_fit, problem, 2), 1e-9)[0]
    title = "PMC42-LA fit with profiles on two cores"
    yield f"{title}, in runs of the paper's method", 2 * seconds / (before + baseline()), "<=", 40
    yield f"{title}, seconds", seconds, "", np.nan
