"""The timeline of a run: its outputs, its events, and the periods between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.definition import Field, Model
from emtpop.engine.model.schedule import Schedule, Segment, segments


@dataclass(frozen=True)
class Event:
    """At `time`, the fraction `kept` of the cells in each state stays, and the rest is removed.

    From then on, the drifts, noise and rates are those of `model`, if it is given.
    """

    time: float
    kept: Field = 1.0
    model: Model | None = None


@dataclass(frozen=True, kw_only=True)
class Period(Segment):
    """A span of time with one `model`, in which the forcing of each axis is a straight line.

    No step straddles two periods, so no kink or jump is missed, however close they lie. The
    `events` happen at its start, and the `outputs` lie after that, up to its end. `run_length`
    is the time at which the whole run ends.
    """

    model: Model
    run_length: float
    events: tuple[Event, ...] = ()
    outputs: Array = field(default_factory=lambda: np.empty(0))

    # Solvers keep what they work out for a period, and neither models nor arrays can be hashed.
    __eq__, __hash__ = object.__eq__, object.__hash__


@dataclass(frozen=True, eq=False)
class Timeline:
    """A `model`, the rising `times` at which its population is wanted, and what is done to it.

    It begins at the first time. An output at an event's time shows the cells just before it, and
    events at one time happen in their order.
    """

    model: Model
    times: Array
    events: Sequence[Event] = ()

    def __post_init__(self) -> None:
        for event in self.events:
            if not self.times[0] <= event.time < self.times[-1]:
                raise InputError(f"an event at t = {event.time:g} is outside the run")
            if event.model and _walls(event.model) != _walls(self.model):
                raise InputError(f"the event at t = {event.time:g} changes the axes or their walls")

    @cached_property
    def periods(self) -> list[Period]:
        """From the first time to the last."""
        times, model, found = self.times, self.model, []
        due: dict[float, list[Event]] = {float(times[0]): []}
        for event in sorted(self.events, key=lambda event: event.time):
            due.setdefault(event.time, []).append(event)
        for start, end in pairwise([*due, float(times[-1])]):
            for event in due[start]:
                model = event.model or model
            found += [
                Period(
                    **vars(each),
                    model=model,
                    run_length=float(times[-1]),
                    events=tuple(due.get(each.start, ())),
                    outputs=times[(each.start < times) & (times <= each.end)],
                )
                for each in forcing_segments(model, start, end)
            ]
        return found

    @property
    def later_models(self) -> list[Model]:
        """The distinct models that its events bring in."""
        return list({id(e.model): e.model for e in self.events if e.model}.values())


def _walls(model: Model) -> list[tuple[object, ...]]:
    return [(axis.name, *axis.bounds) for axis in model.axes]


def forcing_segments(model: Model, start: float, end: float, origin: float = 0.0) -> list[Segment]:
    """As `segments`, with the forcings of the axes as the values."""
    points = (axis.forcing if len(axis.forcing) else [(0, 0)] for axis in model.axes)
    return segments([Schedule.through(each) for each in points], start, end, origin)


def first_period(model: Model) -> Period:
    """For ever under the first value of each forcing, even if that steps at time zero."""
    levels = tuple(float(a.forcing[0][1]) if len(a.forcing) else 0.0 for a in model.axes)
    return Period(0.0, np.inf, levels, (0.0,) * len(levels), model=model, run_length=np.inf)
