"""The unreduced network in libroadrunner, cell by cell: an oracle for the tests, and a peer.

It shares only the parameters with the package. The equations are written again in Antimony, as the
paper has them, with binomial sums where the package has polynomials.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import comb, log

import antimony
import numpy as np
import roadrunner
from replay import Jump, replayed

from emtpop.common.arrays import Array
from emtpop.scenario.kinds.full_population import FullScenario


def description(scenario: FullScenario) -> str:
    network, memory = scenario.network, scenario.epigenetics
    sites = len(network.mir_loss)

    def hill(name: str, level: str, threshold: object = None) -> str:
        shape = getattr(network, name)
        power = f"({level} / {threshold or shape.threshold})^{shape.exponent}"
        return f"(1 + {shape.fold_change} * {power}) / (1 + {power})"

    def over_sites(weights: Sequence[float]) -> str:
        terms = (f"{w * comb(sites, i)} * u^{i}" for i, w in enumerate(weights) if w)
        return f"({' + '.join(terms) or 0}) / (1 + u)^{sites}"

    rest = network.zeb_on_mir.threshold
    on_mrna = f"{hill('zeb_on_mrna', 'Z')} * {hill('snail_on_mrna', 'S')}"
    on_mir = f"{hill('zeb_on_mir', 'Z', 'Z0')} * {hill('snail_on_mir', 'S')}"
    return f"""
        mir = 1; Z = 1; S = 1; Z0 = {rest}; S0 = 1; slope = 0; beta = 1
        u := mir / {network.mir_threshold}
        L := {over_sites(network.translation)}
        Ym := {over_sites([0, *network.mrna_loss])}
        Yu := {over_sites([i * loss for i, loss in enumerate([0, *network.mir_loss])])}
        m := {network.mrna_production} * {on_mrna} / (Ym + {network.mrna_decay})
        mir' = {network.mir_production} * {on_mir} - m * Yu - {network.mir_decay} * mir
        Z' = {network.zeb_production} * m * L - {network.zeb_decay} * Z
        S' = {log(2) / scenario.snail_half_life} * (S0 + slope * time - S)
        {f"Z0' = ({rest} - Z0 - {memory.strength} * Z) / beta" if memory else ""}
    """


class Peer:
    """It knows no wall that holds a drift, so the domain must contain the stable states."""

    def __init__(self, scenario: FullScenario, tolerance: float, stiff: bool = False) -> None:
        if antimony.loadAntimonyString(description(scenario)) < 0:
            raise ValueError(antimony.getLastError())
        self._runner = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
        self._integrator, self._cell = self._runner.integrator, self._runner.model
        # CVODE's Adams method is the fastest of its integrators on the paper's network.
        self._integrator.stiff = stiff
        self._integrator.relative_tolerance = tolerance
        self._scenario = scenario
        names = self._cell.getGlobalParameterIds()
        self._state = np.array([names.index(name) for name in ("mir", "Z", "S")], np.int32)
        self._lower, self._upper = np.array(
            [scenario.domain.x, (0, np.inf), scenario.domain.snail]
        ).T

    def follow(self, start: Array, jumps: Sequence[Jump]) -> Array:
        """The state at the end of the scenario. A jump beyond a wall does not happen."""
        cell, state, time = self._cell, np.array(start[:3], float), 0.0
        cell["Z0"] = self._scenario.network.zeb_on_mir.threshold
        for end, level, slope in self._periods():
            cell["S0"], cell["slope"] = level, slope
            if memory := self._scenario.epigenetics:
                cell["beta"] = memory.fall_time if slope < 0 else memory.rise_time
            for until, kick in [*(j for j in jumps if time <= j[0] < end), (end, np.zeros(3))]:
                cell.setGlobalParameterValues(self._state, state)
                self._integrator.restart(time)
                if until - time > 1e-9:
                    time = self._integrator.integrate(time, until - time)
                state = cell.getGlobalParameterValues(self._state)
                landed = state + kick
                if ((self._lower <= landed) & (landed <= self._upper)).all():
                    state = landed
            time = end
        return state

    def _periods(self) -> Iterator[tuple[float, float, float]]:
        """The end of each straight piece of the signal, its value at time zero, and its slope."""
        points, hours = self._scenario.signal, self._scenario.hours
        for (t0, s0), (t1, s1) in pairwise([(0, points[0][1]), *points, (np.inf, points[-1][1])]):
            if t0 < min(t1, hours):
                slope = (s1 - s0) / (t1 - t0)
                yield min(t1, hours), s0 - slope * t0, slope


def lives(scenario: FullScenario, count: int, seed: int) -> tuple[Array, list[list[Jump]]]:
    """Starts and jumps for cells of one box that all divide at the epithelial rate."""
    random, (box,) = np.random.default_rng(seed), scenario.initial
    starts = random.uniform(*np.array([box.x, box.zeb, box.snail]).T, (count, 3))
    noise = scenario.noise_x, scenario.noise_zeb, scenario.noise_snail
    jumps = []
    for n in random.poisson(scenario.growth.epithelial * scenario.hours, count):
        times = np.sort(random.uniform(0, scenario.hours, n))
        jumps.append(list(zip(times.tolist(), random.normal(0, noise, (n, 3)), strict=True)))
    return starts, jumps


def same_lives(scenario: FullScenario, starts: Array, jumps: list[list[Jump]]) -> Array:
    """Where the package takes these cells, as an array (cell, axis)."""
    if scenario.epigenetics:
        starts = np.c_[starts, np.full(len(starts), scenario.network.zeb_on_mir.threshold)]
        jumps = [[(time, np.r_[kick, 0]) for time, kick in life] for life in jumps]
    return replayed(scenario, starts, jumps)[:, :3]
