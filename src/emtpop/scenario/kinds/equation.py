"""What the models share that solve the population equation."""

from pydantic import SerializeAsAny

from emtpop.common.settings import Interval, NonNegative, Settings
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.interface import Solver
from emtpop.scenario.base import KINDS, CircuitScenario
from emtpop.scenario.times import output_times


class Domain(Settings):
    x: Interval
    snail: Interval


class SolvedScenario(CircuitScenario):
    """The keys that they all have."""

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


def timeline_of(scenario: SolvedScenario) -> Timeline:
    """Its population equation without any protocol, with the times of its outputs."""
    build = KINDS[scenario.model].build
    assert build
    return Timeline(build(scenario), output_times(scenario))
