"""What a network's file says, as formulas."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emtpop.biology.sbml.translating.events import Event
from emtpop.biology.sbml.translating.start import Start
from emtpop.biology.sbml.translating.triggers import Memory
from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import Formula


@dataclass(frozen=True, eq=False)
class ReactionNetwork:
    """All times and rates are in the file's own unit, of which an hour has `per_hour` if the file
    declares it.

    Attributes:
        variables: The ids of the values that each cell holds, which reactions, rate rules or events
            change. Each is held as the file's formulas see it, except for those in `amounts`.
        amounts: Those variables that are species in a compartment whose size changes, and have no
            rate rule. They are held as amounts, though formulas see their concentration.
        rates: The rate of change of each variable.
        balances: The same, but with a further variable in place of each kinetic law and each rate
            rule, so that they show the stoichiometry.
        parameters: The ids of the constants: parameters, compartments and species that nothing
            changes. In a compartment whose size changes, such a species is held as an amount too.
        quantities: Every id, as the file's formulas see it.
        names: What the file calls an id, where that differs from it. Any text may stand there.
        species: The ids of the species, in the file's order, and then of the parameters that have
            a rate rule. A network that has neither has its variables here. A species that has no
            level and stands in no formula is left out.
        reacting: Those variables that noise reaches unless it names others: the species that
            reactions or rate rules change, or if there are none, the parameters with a rate rule.
        compartments: Their ids.
        derived: The ids whose first value the file computes from other values.
        start: Computes the first values.
        events: What each event does.
        triggered: For each event, whether its trigger counts as true before the start.
        memories: What each cell holds after its variables, for the triggers that read them.
    """

    variables: tuple[str, ...]
    amounts: frozenset[str]
    rates: tuple[Formula, ...]
    balances: tuple[Formula, ...]
    parameters: tuple[str, ...]
    quantities: Mapping[str, Formula]
    names: Mapping[str, str]
    species: tuple[str, ...]
    reacting: tuple[str, ...]
    compartments: frozenset[str]
    derived: frozenset[str]
    triggered: tuple[bool, ...]
    per_hour: float | None
    start: Start
    events: tuple[Event, ...]
    memories: tuple[Memory, ...]

    @property
    def held(self) -> list[str]:
        """The names of all that a cell holds: its variables, and then its memories."""
        return [*self.variables, *(each.name for each in self.memories)]

    def first_state(self, levels: Array) -> Array:
        """All that a cell holds before the start, if its variables have these `levels`."""
        return np.r_[levels, [float(each.first) for each in self.memories]]

    @property
    def triggers(self) -> list[Formula]:
        """That of each event, which fires when it turns true."""
        return [each.trigger for each in self.events]

    @property
    def in_events(self) -> list[Formula]:
        """The formulas that events compute when they fire."""
        priorities = (each.priority for each in self.events if each.priority)
        return [*priorities, *(new for each in self.events for new in each.assignments.values())]
