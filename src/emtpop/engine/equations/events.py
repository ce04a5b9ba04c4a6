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


def keeps_a_schedule(condition: Formula, rates: Sequence[Formula]) -> bool:
    """Whether it compares the time with variables that have no rate, as `time >= next` does."""
    for part in parts([condition]):
        if part.operation in SWITCHES and {"time", "variable"} <= part.reads:
            read = (each.value for each in parts([part]) if each.operation == "variable")
            if all(rates[place] is ZERO for place in read):
                return True
    return False
