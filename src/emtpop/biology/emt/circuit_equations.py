"""The unreduced network as equations for the integrator.

The variables are miR-200, ZEB, SNAIL and, with epigenetics, the threshold Z0.
"""

from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from emtpop.biology.emt.circuit import Hill, Network
from emtpop.biology.emt.phenotypes import Phenotypes
from emtpop.biology.emt.trajectories import Epigenetics
from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Limits
from emtpop.engine.equations.integrator.jump_law import between_walls
from emtpop.engine.equations.symbolic.formulas import TIME, parameter, variable, where
from emtpop.engine.equations.system import Failure, System, system_of

_SNAIL, _THRESHOLD = 2, 3
_NAMES = "miR-200", "ZEB", "SNAIL", "the ZEB threshold"
_HILLS = [name for name, field in Network.model_fields.items() if field.annotation is Hill]
_NUMBERS = [name for name, field in Network.model_fields.items() if field.annotation is float]
# The first parameters: SNAIL's forcing at a time, its slope, and that time.
_FORCING = 3


class _Symbolic(Network):
    """Its numbers are formulas, and so then are its `rates`."""

    coefficients: list[list[float]]

    def polynomials(self) -> list[list[float]]:
        return self.coefficients


@dataclass(frozen=True, eq=False, kw_only=True)
class _Circuit(Dynamics):
    """The forcing of SNAIL's axis is its rate of relaxation times the signal S0."""

    def under(self, levels: Array, slopes: Array, since: float) -> Array:
        return np.r_[levels[_SNAIL], slopes[_SNAIL], since, self.parameters[_FORCING:]]

    def explain(self, failure: Failure) -> str:
        if (failure.state[_THRESHOLD:] < 1e-3 * self.limits.floors[_THRESHOLD:]).any():
            when = f"{failure.time:.0f} h"
            return f"the ZEB threshold fell to zero by {when}; lower epigenetics.strength"
        return super().explain(failure)


def circuit_dynamics(
    network: Network,
    epigenetics: Epigenetics | None,
    phenotypes: Phenotypes,
    relaxation: float,
    walls: tuple[tuple[float, float], tuple[float, float]],
    noise: tuple[float, float, float],
) -> Dynamics:
    """With the `walls` of miR-200 and SNAIL, and the `noise` of these two with ZEB's between."""
    size, rest = 3 + bool(epigenetics), network.zeb_on_mir.threshold
    values = [*[0.0] * _FORCING, relaxation, phenotypes.hybrid_from, phenotypes.epithelial_from]
    values += [getattr(network, name) for name in _NUMBERS]
    values += [value for name in _HILLS for _, value in getattr(network, name)]
    values += [value for each in network.polynomials() for value in each]
    if epigenetics:
        values += [epigenetics.strength, epigenetics.rise_time, epigenetics.fall_time]
    lower, upper = np.array([walls[0], (0, np.inf), walls[1], (-np.inf, np.inf)])[:size].T.copy()
    # Far below the level at which a molecule acts, its relative error does not matter.
    acting = (
        network.mir_threshold,
        min(rest, network.zeb_on_mrna.threshold),
        walls[1][1] / 100,
        rest,
    )
    return _Circuit(
        system=_system(len(network.translation), bool(epigenetics)),
        parameters=np.array(values),
        limits=Limits(lower, upper, between_walls(lower, upper), np.array(acting[:size]) / 10),
        noise=np.array([*noise, 0.0][:size]),
        names=_NAMES[:size],
        inputs={"snail": 0},
    )


@cache
def _system(terms: int, remembers: bool) -> System:
    """For polynomials of so many `terms`. Its parameters are in the order of the values above."""
    places = count()

    def take(many: int) -> list[Any]:
        return [parameter(next(places)) for _ in range(many)]

    (level, slope, since), (relaxation, *cuts) = take(_FORCING), take(3)
    fields = dict(zip(_NUMBERS, take(len(_NUMBERS)), strict=True))
    for name in _HILLS:
        fields[name] = Hill.model_construct(**dict(zip(Hill.model_fields, take(3), strict=True)))
    network = _Symbolic.model_construct(**fields, coefficients=[take(terms) for _ in range(3)])
    mir, zeb, snail, threshold = map(variable, range(4))
    rates = [*network.rates(mir, zeb, snail, threshold if remembers else None)]
    rates.append(level + slope * (TIME - since) - relaxation * snail)
    if remembers:
        strength, rise_time, fall_time = take(3)
        pull = network.zeb_on_mir.threshold - threshold - strength * zeb
        rates.append(
            where(threshold > 0, pull, np.nan) * (1 / where(slope < 0, fall_time, rise_time))
        )
    return system_of(tuple(rates), (mir >= cuts[0]) + (mir >= cuts[1]), next(places))


def most_zeb(network: Network, mir: tuple[float, float], snail: tuple[float, float]) -> float:
    """The level above which ZEB falls, wherever a cell is within these walls."""
    made = network.silencing(np.linspace(*mir, 1000))[0].max()
    transcribed = network.zeb_on_mrna.extremes[1] * max(map(network.snail_on_mrna, snail))
    return network.zeb_production * network.mrna_production * transcribed * made / network.zeb_decay
