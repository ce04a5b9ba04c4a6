"""A network from a file, as the engine's dynamics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.biology.sbml.translating.firing import Firing
from emtpop.biology.sbml.translating.noise import jump_law_of
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.events import Events
from emtpop.engine.equations.integrator.arguments import Limits
from emtpop.engine.equations.symbolic.formulas import ZERO, Formula, evaluate, parameter, where
from emtpop.engine.equations.system import Trigger, system_of

# Below this part of its first value, a variable may be passing zero or be lost in rounding.
_FLOOR = 1e-9

# For each phenotype, some quantities with their lower and upper bounds. None is no bound.
Gates = Sequence[Mapping[str, Sequence[float | None]]]


def dynamics_of(
    network: ReactionNetwork,
    first: Array,
    parameters: Array,
    gates: Gates,
    added: Mapping[str, float],
    relative: Mapping[str, float],
    partition: Mapping[str, float],
    **clock: Any,
) -> Dynamics:
    """For cells whose variables begin at about the size of `first`.

    A cell's kind is the number of the first of the `gates` that it is in, or else one more than
    the last. `added`, `relative` and `partition` are standard deviations, by id. `clock` holds the
    `origin` and the `speed` of the file's time.
    """
    names, hidden = network.held, len(network.memories)
    endless = np.full(len(names), np.inf)
    kind, bounds = _kind(network, gates, len(parameters))
    jump_law = jump_law_of(network, first, parameters, added, relative, partition)
    floors = np.r_[_scales(network, first, parameters) * _FLOOR, np.ones(hidden)]
    memories = enumerate(network.memories, len(network.variables))
    triggers = tuple(Trigger(each.condition, place) for place, each in memories)
    rates = *network.rates, *[ZERO] * hidden
    of_time = [ZERO if each.of_the_state else each.trigger for each in network.events]
    return Dynamics(
        system=system_of(rates, kind, len(parameters) + len(bounds), (), triggers),
        parameters=np.r_[parameters, bounds],
        limits=Limits(-endless, endless, jump_law, floors, recover=True),
        noise=np.array([relative.get(name) or added.get(name, 0) for name in names], float),
        names=names,
        partition=np.array([partition.get(name, 0.0) for name in names] if partition else []),
        inputs={name: place for place, name in enumerate(network.parameters)},
        events=Events(of_time, network.triggered, Firing(network)),
        **clock,
    )


def _kind(network: ReactionNetwork, gates: Gates, taken: int) -> tuple[Formula, list[float]]:
    """With its bounds, which are parameters after those that are `taken`."""
    kind, bounds = ZERO + len(gates), list[float]()
    for number, gate in reversed(list(enumerate(gates))):
        inside = ZERO + number
        for name, (lower, upper) in gate.items():
            level, place = network.quantities[name], taken + len(bounds)
            inside = where(level < parameter(place + 1), inside, kind)
            inside = where(level >= parameter(place), inside, kind)
            bounds += [-np.inf if lower is None else lower, np.inf if upper is None else upper]
        kind = inside
    return kind, bounds


def _scales(network: ReactionNetwork, first: Array, parameters: Array) -> Array:
    """A variable that begins at zero is taken to be as small as the smallest that does not."""
    sizes = np.nan_to_num(np.abs(first), nan=0, posinf=0)
    rates = np.abs(np.array(evaluate(network.rates, first, parameters), float))
    known = np.r_[sizes, np.nan_to_num(rates, nan=0, posinf=0) * (not sizes.any())]
    # Within reason, since some files write 1e-300 for zero.
    least = max(known[known > 0].min(initial=1.0), 1e-12 * known.max(initial=0))
    return np.maximum(sizes, least)
