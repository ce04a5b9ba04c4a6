"""What the models of the paper's own gene network share."""

from collections.abc import Mapping
from typing import Any

from pydantic import SerializeAsAny

from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.phenotypes import PHENOTYPES, Phenotypes
from emtpop.common.params import Params
from emtpop.common.settings import Interval, NonNegative, Settings
from emtpop.engine.solvers.interface import Solver
from emtpop.scenario.base import InitialCells, Scenario
from emtpop.scenario.culture.long_forms import PhenotypeNames

# In a list they may be written in any letter case, or as epi, hyb and mes.
EMT_PHENOTYPES = PhenotypeNames(
    PHENOTYPES, {alias: name for name in PHENOTYPES for alias in (name, name[:3])}
)


class CircuitScenario(Scenario):
    """The keys that they all have."""

    network: Network
    phenotypes: Phenotypes
    initial_cells: InitialCells

    @property
    def phenotype_names(self) -> tuple[str, ...]:
        return PHENOTYPES


class Domain(Settings):
    x: Interval
    snail: Interval


class SolvedScenario(CircuitScenario):
    """And the keys of those that solve the population equation."""

    domain: Domain
    noise_x: NonNegative
    solver: SerializeAsAny[Solver]

    def _check_inside(self, key: str, axis: str, *values: float) -> None:
        lower, upper = getattr(self.domain, axis)
        for value in values:
            if not lower <= value <= upper:
                raise ValueError(
                    f"{key}: {value:g} is outside domain.{axis} [{lower:g}, {upper:g}]"
                )


def long_epigenetics(settings: Params, params: Params) -> Any:
    """`true` stands for the paper's values, and `false` for none."""
    value = settings.get("epigenetics")
    if isinstance(value, Mapping):
        return dict(params["epigenetics"]) | dict(value)
    if value is None or isinstance(value, bool):
        return dict(params["epigenetics"]) if value else None
    return value
