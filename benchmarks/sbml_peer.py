"""A network from a file in libroadrunner, cell by cell: an oracle for the tests, and a peer.

libroadrunner reads the file itself, so the two share only its text.
"""

from collections.abc import Sequence

import antimony
import numpy as np
import roadrunner
from replay import Jump

from emtpop.common.arrays import Array
from emtpop.scenario.kinds.network.schema import NetworkKeys, network_of


class SbmlPeer:
    """For a file in hours whose variables are species, with relative noise, and for a protocol
    that sets parameters."""

    def __init__(self, scenario: NetworkKeys, tolerance: float) -> None:
        text = scenario.sbml.text
        if not text.startswith("<"):
            antimony.loadAntimonyString(text)
            text = antimony.getSBMLString(antimony.getMainModuleName())
        self._runner, self._scenario = roadrunner.RoadRunner(text), scenario
        self._integrator, self._cell = self._runner.integrator, self._runner.model
        # CVODE's default method, BDF, is its faster one on Tian's circuit too.
        self._integrator.maximum_num_steps = 10**6
        self._integrator.relative_tolerance = tolerance
        # In the ratio of its defaults.
        self._integrator.absolute_tolerance = 1e-6 * tolerance
        ids = self._cell.getFloatingSpeciesIds()
        self._places = np.array([ids.index(n) for n in network_of(scenario).variables], np.int32)
        self._changes = [
            (step.at, {key.removeprefix("parameters."): value for key, value in step.set.items()})
            for step in scenario.protocol
        ]
        changed = (name for _, values in self._changes for name in values)
        self._first = {name: self._cell[name] for name in changed} | scenario.parameters

    def follow(self, start: Array, jumps: Sequence[Jump]) -> Array:
        """The variables at the end of the scenario."""
        cell, state, time = self._cell, start, 0.0
        stops = [(0.0, self._first), *self._changes, *jumps, (self._scenario.hours, {})]
        for until, change in sorted(stops, key=lambda stop: stop[0]):
            if until - time > 1e-9:
                cell.setFloatingSpeciesConcentrations(self._places, state)
                self._integrator.restart(time)
                time = self._integrator.integrate(time, until - time)
                state = cell.getFloatingSpeciesConcentrations(self._places)
            if isinstance(change, dict):
                for name, value in change.items():
                    cell[name] = value
            else:
                state = np.where(change, state * change, state)
        return state


def lives(scenario: NetworkKeys, count: int, seed: int) -> tuple[Array, list[list[Jump]]]:
    """Starts and jumps for cells that all divide at one rate. A kick of zero is none."""
    random = np.random.default_rng(seed)
    network, noise = network_of(scenario), scenario.relative_noise
    sds, jumps = np.array([noise.get(name, 0) for name in network.variables]), []
    for n in random.poisson(scenario.growth["other"] * scenario.hours, count):
        times = np.sort(random.uniform(0, scenario.hours, n))
        factors = random.lognormal(-(sds**2) / 2, sds, (n, len(sds))) * (sds > 0)
        jumps.append(list(zip(times.tolist(), factors, strict=True)))
    return np.tile(network.start(scenario.parameters)[0], (count, 1)), jumps
