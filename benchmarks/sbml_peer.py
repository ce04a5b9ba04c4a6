"""A network from a file in libroadrunner, cell by cell: an oracle for the tests, and a peer.

libroadrunner reads the file itself, so the two share only its text and the law of the jumps.
"""

from collections.abc import Callable, Iterator, Sequence

import antimony
import libsbml
import numpy as np
import roadrunner
from replay import Jump, jumps_of

from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.jump_law import make_jumps
from emtpop.scenario.kinds.network.cell import network_cells
from emtpop.scenario.kinds.network.schema import NetworkKeys, network_of


class SbmlPeer:
    """For a file in hours with relative noise, and for a protocol that sets parameters."""

    def __init__(self, scenario: NetworkKeys, tolerance: float) -> None:
        text = scenario.sbml.text
        if not text.startswith("<"):
            antimony.loadAntimonyString(text)
            text = antimony.getSBMLString(antimony.getMainModuleName())
        self._runner, self._scenario = roadrunner.RoadRunner(text), scenario
        self._integrator, self._cell = self._runner.integrator, self._runner.model
        # CVODE's default method, BDF, is its faster one on Tian's circuit too.
        self._integrator.maximum_num_steps = 10**6
        self._groups = list(self._accessors(text, network_of(scenario)))
        self._changes = [
            (step.at, {key.removeprefix("parameters."): value for key, value in step.set.items()})
            for step in scenario.protocol
        ]
        changed = (name for _, values in self._changes for name in values)
        self._first = {name: self._cell[name] for name in changed} | scenario.parameters
        self._law = network_cells(scenario.plan)[0].equations.limits.jump_law
        self.tighten(tolerance)

    def tighten(self, tolerance: float) -> None:
        """Sets the relative tolerance, and the absolute one in the ratio of their defaults."""
        self._integrator.relative_tolerance = tolerance
        self._integrator.absolute_tolerance = 1e-6 * tolerance
        self._landings: dict[float, Array] = {}

    def follow(self, start: Array, jumps: Sequence[Jump]) -> Array:
        """The variables at the end of the scenario."""
        state, time = start.copy(), 0.0
        stops = [(0.0, self._first), *self._changes, *jumps, (self._scenario.hours, {})]
        for until, change in sorted(stops, key=lambda stop: stop[0]):
            if until - time > 1e-9:
                for ours, theirs, _, write in self._groups:
                    write(theirs, state[ours])
                self._integrator.restart(time)
                time = self._integrator.integrate(time, until - time)
                for ours, theirs, read, _ in self._groups:
                    state[ours] = read(theirs)
            if isinstance(change, dict):
                for name, value in change.items():
                    self._cell[name] = value
            else:
                state = self._landing(state, until, change).copy()
        return state

    def _landing(self, state: Array, time: float, kick: Array) -> Array:
        """It is remembered, so that the jumps cost nothing when a cell is followed again."""
        if time not in self._landings:
            column = state[:, None].copy()
            first = np.arange(1)
            make_jumps(column, first, jumps_of([[(time, kick)]], self._law), first, self._law)
            self._landings[time] = column[:, 0]
        return self._landings[time]

    def _accessors(
        self, text: str, network: ReactionNetwork
    ) -> Iterator[tuple[Array, Array, Callable, Callable]]:
        """For each sort of variable: our places, its places, and how it reads and writes them."""
        document, cell = libsbml.readSBMLFromString(text), self._cell
        species = document.getModel().getListOfSpecies()
        amounts = {each.getId() for each in species if each.getHasOnlySubstanceUnits()}
        amounts, variables = amounts | network.amounts, network.variables
        for sort, measure, wanted in [
            ("FloatingSpecies", "Concentrations", {*variables} - amounts),
            ("FloatingSpecies", "Amounts", amounts),
            ("BoundarySpecies", "Concentrations", {*variables}),
            ("GlobalParameter", "Values", {*variables}),
        ]:
            ids = getattr(cell, f"get{sort}Ids")()
            if names := [name for name in variables if name in wanted and name in ids]:
                yield (
                    np.array([variables.index(name) for name in names]),
                    np.array([ids.index(name) for name in names], np.int32),
                    getattr(cell, f"get{sort}{measure}"),
                    getattr(cell, f"set{sort}{measure}"),
                )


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
