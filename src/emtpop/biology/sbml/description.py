"""A network as its file describes it, with names, before any rule or function is written out."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Term(NamedTuple):
    """A step of a formula in postfix order, which takes the `arguments` last values.

    `kind` is "number", "name", "time", "rateOf", "call" or an operator of MathML. For a call,
    `names` tells which arguments are bare names, since the function may ask for their rates.
    """

    kind: str
    name: str = ""
    value: float = 0.0
    arguments: int = 0
    names: tuple[str, ...] = ()


class Math(NamedTuple):
    """A formula, and its `owner` as a message names it. `local` maps names to global ids."""

    owner: str
    terms: tuple[Term, ...]
    local: dict[str, str]


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Math | None


class Species(NamedTuple):
    """`concentration` says how formulas see it, and `given_as_concentration` how the file does."""

    compartment: str
    concentration: bool
    given_as_concentration: bool
    conversion_factor: str


class Change(NamedTuple):
    """A reaction changes a species by `factor` times any `stoichiometry`."""

    reaction: str
    factor: float
    stoichiometry: Math | None = None


class EventMath(NamedTuple):
    name: str
    trigger: Math
    triggered: bool
    persistent: bool
    priority: Math | None
    from_trigger_time: bool
    assignments: dict[str, Math]


@dataclass
class Description:
    """`values` has every id that stands for a value, except reactions, with the number given."""

    values: dict[str, float | None] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    compartments: set[str] = field(default_factory=set)
    species: dict[str, Species] = field(default_factory=dict)
    constant: set[str] = field(default_factory=set)
    # The ids made up for local parameters, which the file itself cannot name.
    local: set[str] = field(default_factory=set)
    functions: dict[str, Function] = field(default_factory=dict)
    kinetic_laws: dict[str, Math] = field(default_factory=dict)
    changes: dict[str, list[Change]] = field(default_factory=dict)
    assignment_rules: dict[str, Math] = field(default_factory=dict)
    rate_rules: dict[str, Math] = field(default_factory=dict)
    initial_assignments: dict[str, Math] = field(default_factory=dict)
    events: list[EventMath] = field(default_factory=list)
    per_hour: float | None = None
