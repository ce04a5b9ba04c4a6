"""What happened during a run, beside the densities at its outputs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from emtpop.common.arrays import Array
from emtpop.engine.model.events import Event
from emtpop.engine.model.timeline import Period


class Decision(NamedTuple):
    """Whether a conditional `event` was `taken`, by which `margin`, and whether it `matters`.

    `error` is the standard error of the margin among random cells.
    """

    event: Event
    margin: float
    error: float
    taken: bool
    matters: bool


@dataclass
class History:
    """The `periods` that it went through, its `decisions`, and the events that `acted`.

    `labelled` holds the series of each label at the outputs, with any `standard_errors`. `totals`
    holds (time, cells) between the outputs, and `short` each passage that found too few cells,
    with their number. `between` holds points (time, value) of series that the outputs miss, such
    as those just before and just after an event.
    """

    periods: list[Period] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    acted: list[Event] = field(default_factory=list)
    labelled: dict[str, Array] = field(default_factory=dict)
    standard_errors: dict[str, Array] = field(default_factory=dict)
    totals: list[tuple[float, float]] = field(default_factory=list)
    short: list[tuple[Event, float]] = field(default_factory=list)
    between: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    @property
    def taken(self) -> list[bool]:
        return [each.taken for each in self.decisions]
