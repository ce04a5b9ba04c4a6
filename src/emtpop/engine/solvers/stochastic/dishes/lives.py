"""The lives of whole cells during one step, as if they had no crowd.

Divisions and deaths by killing are drawn by thinning (Lewis and Shedler, 1979). In each round every
cell moves to its next candidate time, and there divides, dies or goes on.
"""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.jump_law import JumpLaw, Jumps, make_jump, no_jumps
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.motion.candidates import kicks_and_factors, sources_of_noise
from emtpop.engine.solvers.stochastic.motion.mover import Mover

# In place of a subpopulation.
DEAD = -1
# So many cells live together at most, which bounds the copies that the rounds make.
_AT_ONCE = 30_000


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
        self._division = mover.rates.division
        self._either = mover.rates.division + mover.rates.kill
        self.count = first_count = len(cells.weights)
        self.survivors, self.entries = list[tuple[Cells, Array]](), list[Entries]()
        for numbers in np.array_split(np.arange(first_count), -(-first_count // _AT_ONCE)):
            waiting = cells.take(numbers), numbers, np.full(len(numbers), step.start)
            while len(waiting[1]):
                waiting = self._round(*waiting)

    def _round(self, cells: Cells, numbers: Array, clocks: Array) -> tuple[Cells, Array, Array]:
        """Gives the cells for the next round, with their numbers and the times they stand at."""
        random, bound, end = self._random, self._either.max(), self._step.end
        with np.errstate(divide="ignore"):
            stops = np.minimum(clocks + random.standard_exponential(len(clocks)) / bound, end)
        cells = self._moved(cells, numbers, clocks, stops)
        finished, candidates = np.flatnonzero(stops == end), np.flatnonzero(stops < end)
        self.survivors.append((cells.take(finished), numbers[finished]))

        marks, own = random.uniform(0, bound, len(candidates)), cells.subpopulations[candidates]
        divides, goes_on = marks < self._division[own], marks >= self._either[own]
        mothers, killed = candidates[divides], candidates[~divides & ~goes_on]
        self._note(stops[killed], numbers[killed], numbers[killed], np.full(len(killed), DEAD))

        # The two daughters come first. One of them keeps the mother's number.
        chosen, births = np.concatenate([mothers, mothers, candidates[goes_on]]), len(mothers)
        cells, clocks, sources = cells.take(chosen), stops[chosen], numbers[chosen]
        numbers = np.concatenate([self.count + np.arange(births), sources[births:]])
        self.count += births
        divide(cells.states, births, self._mover.dynamics, random)
        new = np.arange(2 * births if self._tracking else births)
        if self._tracking and births:
            rises = self._mover.rises(self._step.shares, cells.groups[new])
            found = self._mover.model.cell.classify(cells.states[:, new], clocks[new], rises)
            cells.subpopulations[new] = found
        self._note(clocks[new], numbers[new], sources[new], cells.subpopulations[new])
        return cells, numbers, clocks

    def _moved(self, cells: Cells, numbers: Array, clocks: Array, stops: Array) -> Cells:
        """A cell that has changed its subpopulation is taken to have done so at any time alike."""
        given = cells, self._step, no_jumps(len(numbers))
        moved = self._mover.move(*given, times=(clocks, stops)).cells
        if self._tracking:
            changed = np.flatnonzero(moved.subpopulations != cells.subpopulations)
            times = self._random.uniform(clocks[changed], stops[changed])
            self._note(times, numbers[changed], numbers[changed], moved.subpopulations[changed])
        return moved

    def _note(self, times: Array, cells: Array, sources: Array, subpopulations: Array) -> None:
        self.entries.append(Entries(times, cells, sources, subpopulations))


def divide(states: Array, births: int, dynamics: Dynamics, random: np.random.Generator) -> None:
    """The `states` begin with so many mothers twice over, which become their daughters in place.

    The first daughter jumps. What she gets too much at the partition, the second gets too little.
    """
    if not (births and (sources := sources_of_noise(dynamics))):
        return
    deviates, jumping = random.standard_normal((sources, births)), np.ones(births)
    if dynamics.partition.any():
        deviates, jumping = np.hstack([deviates, -deviates]), np.repeat([1.0, 0.0], births)
    kicks, factors = kicks_and_factors(dynamics, deviates, jumping)
    _jump(states, no_jumps(0)._replace(kicks=kicks, factors=factors), dynamics.limits.jump_law)


@compiled(nogil=True)
def _jump(states: Array, jumps: Jumps, law: JumpLaw) -> None:
    """Each of the first cells makes the jump with its own number."""
    for cell in range(jumps.kicks.shape[1]):
        make_jump(states, cell, jumps, cell, law)
