"""The lives of whole cells during one step, as if they had no crowd.

In each round every cell moves to its next candidate for one of the `Fates`. There it divides, is
killed, jumps or switches, or just goes on.
"""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.jump_law import make_jumps, no_jumps
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.dishes.fates import Fates
from emtpop.engine.solvers.stochastic.motion.candidates import kicks_and_factors, sources_of_noise
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, JUMP, KILL, SWITCHING
from emtpop.engine.solvers.stochastic.motion.mover import Mover

# In place of a subpopulation.
DEAD = -1
# So many cells live together at most, which bounds the copies that the rounds make.
_AT_ONCE = 30_000
# In one step. It is more than the largest dish has, unless a division rate was not foreseen.
_MOST_LIVES = 20_000_000


class Entries(NamedTuple):
    """At each of the `times`, one of the `cells` enters one of the `subpopulations`, or is `DEAD`.

    That happens only if its source is then alive: the mother at a birth, and otherwise itself.
    """

    times: Array
    cells: Array
    sources: Array
    subpopulations: Array


class Lives:
    """The `cells` are numbered from zero, and each newborn cell gets the next number.

    Attributes:
        count: The numbers that have been given.
        survivors: Batches of the cells that reach the end of the step, each with their numbers.
        entries: Batches of the births and deaths. If `tracking`, they also tell of every change
            of subpopulation.
    """

    def __init__(
        self, cells: Cells, mover: Mover, step: Step, tracking: bool, random: np.random.Generator
    ) -> None:
        self._mover, self._step, self._tracking, self._random = mover, step, tracking, random
        self._fates = Fates(cells, mover, step)
        self.count = first_count = len(cells.weights)
        self.survivors, self.entries = list[tuple[Cells, Array]](), list[Entries]()
        for numbers in np.array_split(np.arange(first_count), -(-first_count // _AT_ONCE)):
            waiting = cells.take(numbers), numbers, np.full(len(numbers), step.start)
            while len(waiting[1]):
                waiting = self._round(*waiting)

    def _round(self, cells: Cells, numbers: Array, clocks: Array) -> tuple[Cells, Array, Array]:
        """Gives the cells for the next round, with their numbers and the times they stand at."""
        random, end = self._random, self._step.end
        stops, bounds = self._fates.candidates(cells, clocks, random)
        cells = self._moved(cells, numbers, clocks, stops)
        finished, due = np.flatnonzero(stops == end), np.flatnonzero(stops < end)
        self.survivors.append((cells.take(finished), numbers[finished]))

        fates = self._fates.decided(cells, due, stops[due], bounds[due], random)
        mothers, killed = due[fates == DIVISION], due[fates == KILL]
        goes_on = fates == len(self._mover.own.numbers)
        changes = (fates >= JUMP) & ~goes_on
        self._note(stops[killed], numbers[killed], numbers[killed], np.full(len(killed), DEAD))

        # The two daughters come first. One of them keeps the mother's number.
        chosen = np.concatenate([mothers, mothers, due[changes], due[goes_on]])
        cells, clocks, sources = cells.take(chosen), stops[chosen], numbers[chosen]
        births, changed = len(mothers), 2 * len(mothers) + int(changes.sum())
        numbers = np.concatenate([self.count + np.arange(births), sources[births:]])
        self.count += births
        if self.count > _MOST_LIVES:
            raise SolverError(f"dishes: the cells multiply too suddenly near t = {end:g} h")
        jumping = self._mover.by_dividing[cells.subpopulations[:births]]
        divide(cells.states, jumping, self._mover.dynamics, random)
        self._change(cells, slice(2 * births, changed), fates[changes])
        new = np.arange(changed if self._tracking else births)
        if self._tracking and len(new) and not self._mover.model.cell.discrete:
            given = cells.states[:, new], cells.groups[new], self._step, clocks[new]
            cells.subpopulations[new] = self._mover.classify(*given)
        self._note(clocks[new], numbers[new], sources[new], cells.subpopulations[new])
        return cells, numbers, clocks

    def _change(self, cells: Cells, chosen: slice, fates: Array) -> None:
        """The `chosen` cells switch or jump without dividing, in place."""
        if self._mover.model.cell.discrete:
            cells.states[0, chosen] = cells.subpopulations[chosen] = fates - SWITCHING
        elif count := len(fates):
            dynamics, states = self._mover.dynamics, cells.states[:, chosen].copy()
            deviates = self._random.standard_normal((sources_of_noise(dynamics), count))
            _kick(states, dynamics, *kicks_and_factors(dynamics, deviates, np.ones(count), False))
            cells.states[:, chosen] = states

    def _moved(self, cells: Cells, numbers: Array, clocks: Array, stops: Array) -> Cells:
        """A cell that has changed its subpopulation is taken to have done so at any time alike."""
        if self._mover.model.cell.discrete:
            return cells
        given = cells, self._step, no_jumps(len(numbers))
        moved = self._mover.move(*given, times=(clocks, stops)).cells
        if self._tracking:
            changed = np.flatnonzero(moved.subpopulations != cells.subpopulations)
            times = self._random.uniform(clocks[changed], stops[changed])
            self._note(times, numbers[changed], numbers[changed], moved.subpopulations[changed])
        return moved

    def _note(self, times: Array, cells: Array, sources: Array, subpopulations: Array) -> None:
        self.entries.append(Entries(times, cells, sources, subpopulations))


def divide(states: Array, jumping: Array, dynamics: Dynamics, random: np.random.Generator) -> None:
    """The `states` begin with some mothers twice over, which become their daughters in place.

    The first daughter jumps, if her mother is marked as `jumping`. What she gets too much at the
    partition, the second gets too little.
    """
    births, sources = len(jumping), sources_of_noise(dynamics)
    if not (births and sources):
        return
    deviates = random.standard_normal((sources, births))
    if dynamics.partition.any():
        deviates, jumping = np.hstack([deviates, -deviates]), np.r_[jumping, np.zeros(births)]
    _kick(states, dynamics, *kicks_and_factors(dynamics, deviates, jumping))


def _kick(states: Array, dynamics: Dynamics, kicks: Array, factors: Array) -> None:
    """Each of the first cells makes the jump with its own number."""
    jumps, first = no_jumps(0)._replace(kicks=kicks, factors=factors), np.arange(kicks.shape[1])
    make_jumps(states, first, jumps, first, dynamics.limits.jump_law)
