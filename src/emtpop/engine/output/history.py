"""What happened during a run, beside the densities at its outputs."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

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


class Turnover(NamedTuple):
    """What a step or a removal that ended at this `time` did to each subpopulation.

    Attributes:
        cells: Four rows: the cells before and after it, and the births and the deaths by crowding
            that it would have had if the cells had stayed as many as before.
        flows: The cells that went from one subpopulation (row) to another (column) just before
            it. If that is not told, they went between neighbours on the first axis.
    """

    time: float
    cells: Array
    flows: Array | None = None

    @classmethod
    def of_removal(cls, time: float, cells: Array, kept: Array) -> Self:
        """That which leaves the fractions `kept` of these `cells`."""
        return cls(time, np.array([cells, cells * kept, 0 * cells, 0 * cells]))


@dataclass
class History:
    """The `periods` that it went through, its `decisions`, and the events that `acted`.

    `labelled` holds the series of each label at the outputs, with any `standard_errors`. `turnover`
    tells of every step and removal, and `short` holds each passage that found too few cells,
    with their number. `between` holds points (time, value) of series that the outputs miss, such
    as those just before and just after an event. `drugs` holds the level of each drug and the
    exposure to it at the outputs.
    """

    periods: list[Period] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    acted: list[Event] = field(default_factory=list)
    labelled: dict[str, Array] = field(default_factory=dict)
    drugs: dict[str, Array] = field(default_factory=dict)
    standard_errors: dict[str, Array] = field(default_factory=dict)
    turnover: list[Turnover] = field(default_factory=list)
    short: list[tuple[Event, float]] = field(default_factory=list)
    between: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    @property
    def taken(self) -> list[bool]:
        return [each.taken for each in self.decisions]
