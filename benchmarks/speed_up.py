"""How many times faster a culture runs here than in libroadrunner, at no better accuracy there."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from replay import Jump
from roadrunner_peer import Peer
from sbml_peer import SbmlPeer
from solvers import ratio

from emtpop import Scenario
from emtpop.common.arrays import Array
from emtpop.scenario.run import compute

_TOLERANCES = np.geomspace(1e-8, 1e-1, 29)


def no_better(ours: float, error_at: Callable[[float], float]) -> float:
    """A tight tolerance at which the peer's error is still no smaller than `ours`, by bisection."""
    return _TOLERANCES[bisect_left(_TOLERANCES, ours, hi=len(_TOLERANCES) - 1, key=error_at)]


def speed_up(
    scenario: Scenario,
    lives: tuple[Array, Sequence[Sequence[Jump]]],
    ours: Array,
    peer_at: Callable[[float], Peer | SbmlPeer],
    cells: float | None = None,
    rounds: int = 7,
) -> float:
    """`ours` are the last states of the cells with these `lives`. The peer gets the tightest
    tolerance at which it is still less accurate. Our time is that of the whole run, which
    follows so many `cells` on average, or else its samples."""

    def followed(peer: Peer | SbmlPeer) -> Array:
        return np.array([peer.follow(*life) for life in zip(*lives, strict=True)])

    exact = followed(peer_at(1e-9))

    def error(states: Array) -> float:
        return np.quantile(np.abs(states / exact - 1).max(axis=1), 0.9)

    tolerance = no_better(error(ours), lambda each: error(followed(peer_at(each))))
    peer = partial(followed, peer_at(tolerance))
    times = ratio(peer, partial(compute, scenario), rounds)
    return times * (cells or scenario.solver.samples) / len(ours)
