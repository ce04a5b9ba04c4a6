"""What the engine knows of the events in a cell's equations: when they fire, but not what they do.

A trigger of time alone turns true at times that are known in advance. A trigger that reads the
state is a `Trigger` of the system, and each cell remembers in a variable whether it last held.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import SWITCHES, ZERO, Formula, evaluate, parts

# From states and their times to the conditions of a system's triggers, as an array (trigger, cell).
Triggered = Callable[[Array, Array], Array]

# Over the time: events that follow each other more closely are apart only by rounding.
_AT_ONCE = 1e-9
# So many such events in a row show that they undo each other.
_MOST_AT_ONCE = 30
# The times that triggers may halt one cell in one move.
_MOST_HALTS = 10_000
# Gaps between events shrink steadily if each ratio to the last is within this part of that before.
_STEADY = 0.1
# They have a limit if so many ratios in a row were steady, and the gaps have shrunk by that factor.
_LEAST_STEADY, _SHRUNK = 2, 1e-3


class Events(NamedTuple):
    """Those of one system.

    Attributes:
        triggers: For each, a formula of time that makes it fire by turning true. It is zero for an
            event that the state triggers.
        triggered: Whether each counts as true before time zero.
        fire: It takes the numbers of the events that time makes due, the states, the parameters,
            each cell's time and a `Triggered`. It changes the states in place, until no event is
            left and every memory agrees with its condition.
    """

    triggers: Sequence[Formula] = ()
    triggered: Sequence[bool] = ()
    fire: Callable[[Sequence[int], Array, Array, Array, Triggered], None] = lambda *_: None

    def due(self, parameters: Array, time: float) -> list[int]:
        """The numbers of those whose trigger of time turns true at that very time."""
        if all(each is ZERO for each in self.triggers):
            return []
        values = evaluate(self.triggers, (), parameters, np.array([np.nextafter(time, 0), time]))
        before, now = np.array([np.broadcast_to(each, 2) != 0 for each in values]).T
        return np.flatnonzero(now & ~(before if time else np.array(self.triggered))).tolist()


class Gaps:
    """The times between the events of each of so many `cells`, in a move that has that `end`.

    Events may pile up, as the bounces of a ball do. That must be noticed before they are too small
    to be seen, or the ball would fall through the floor.
    """

    def __init__(self, cells: int, end: float) -> None:
        self._least = _AT_ONCE * end
        self._times, self._gaps, self._ratios, self._widest = np.full((4, cells), np.nan)
        self._at_once, self._steady = np.zeros((2, cells), int)
        self._halts = 0

    def endless(self, cells: Array, times: Array, firing: Array) -> Array:
        """Notes that these `cells` halt at those `times`, and tells which of them never get on.

        Those that are not `firing` halt for a trigger that has turned false.
        """
        self._halts += 1
        found = np.full(len(cells), self._halts > _MOST_HALTS)
        if firing.any():
            found[firing] |= self._pile_up(cells[firing], times[firing])
        return found

    def last(self, cells: Array) -> Array:
        """The last gap of each of these `cells`, or NaN if it has had none."""
        return self._gaps[cells]

    def _pile_up(self, cells: Array, times: Array) -> Array:
        gaps = np.maximum(times - self._times[cells], self._least)
        ratios = gaps / self._gaps[cells]
        steady = (ratios < 1) & (np.abs(ratios / self._ratios[cells] - 1) < _STEADY)
        self._at_once[cells] = (self._at_once[cells] + 1) * (gaps == self._least)
        self._steady[cells] = (self._steady[cells] + 1) * steady
        self._widest[cells] = np.where(steady, self._widest[cells], self._gaps[cells])
        self._times[cells], self._gaps[cells], self._ratios[cells] = times, gaps, ratios
        limit = (self._steady[cells] >= _LEAST_STEADY) & (gaps < _SHRUNK * self._widest[cells])
        return limit | (self._at_once[cells] >= _MOST_AT_ONCE)


def keeps_a_schedule(condition: Formula, rates: Sequence[Formula]) -> bool:
    """Whether it compares the time with variables that have no rate, as `time >= next` does."""
    for part in parts([condition]):
        if part.operation in SWITCHES and {"time", "variable"} <= part.reads:
            read = (each.value for each in parts([part]) if each.operation == "variable")
            if all(rates[place] is ZERO for place in read):
                return True
    return False
