"""What a network's file says, as formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from emtpop.biology.sbml.translating.events import Event, fire
from emtpop.biology.sbml.translating.start import Start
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
            a rate rule. A network that has neither has its variables here.
        reacting: Those variables that noise reaches unless it names others: the species that
            reactions or rate rules change, or if there are none, the parameters with a rate rule.
        compartments: Their ids.
        derived: The ids whose first value the file computes from other values.
        start: Computes the first values.
        events: What each event does.
        triggers: For each event, a formula of time and parameters. It fires when that turns true.
        triggered: For each event, whether its trigger counts as true before the start.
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
    triggers: tuple[Formula, ...]
    triggered: tuple[bool, ...]
    per_hour: float | None
    start: Start
    events: tuple[Event, ...]

    @property
    def in_events(self) -> list[Formula]:
        """The formulas that events compute when they fire."""
        priorities = (each.priority for each in self.events if each.priority)
        return [*priorities, *(new for each in self.events for new in each.assignments.values())]

    def fire(self, events: Sequence[int], states: Array, parameters: Array, time: float) -> None:
        """Carries out these events, which are due at one `time`, in `states` (variable, cell).

        Raises `InputError` if their order matters and their priorities leave it open.
        """
        fire([self.events[place] for place in events], states, parameters, time)
