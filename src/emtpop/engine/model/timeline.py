"""The timeline of a run: its outputs, its events, and the periods between them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.culture import Culture, laws, stationary_starts
from emtpop.engine.model.drugs.laws import Law, RateTable, looks, rate_table, values_of, with_levels
from emtpop.engine.model.drugs.levels import Medium
from emtpop.engine.model.events import Change, Event, Regimen
from emtpop.engine.model.schedule import Schedule, Segment, segments


@dataclass(frozen=True, kw_only=True)
class Period(Segment):
    """A span of time with one `model`, in which the forcing of each axis is a straight line.

    No step straddles two periods, so no kink or jump is missed, however close they lie. The
    `outputs` lie after its start, up to its end. `run_length` is the time at which the whole run
    ends, and `treated` tells whether that run has events. The drugs in its `medium` only decay.
    """

    model: Culture
    run_length: float
    outputs: Array = field(default_factory=lambda: np.empty(0))
    treated: bool = False
    medium: Medium = field(default_factory=Medium)

    # Solvers keep what they work out for a period, and neither models nor arrays can be hashed.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def table(self, rates: Iterable[float | Law]) -> RateTable:
        """Those `rates` during it, by the time since its start. No law may be `of_cells`."""
        levels, decays = self.medium.levels(self.start).tolist(), self.medium.decays
        return rate_table(tuple(rates), tuple(levels), tuple(decays), self.end - self.start)


class Span(NamedTuple):
    """From one time with `events` to the next."""

    start: float
    end: float
    events: Sequence[Event]


@dataclass(frozen=True, eq=False)
class Timeline:
    """A `model`, the rising `times` at which its population is wanted, and what is done to it.

    It begins at the first time. An output at an event's time shows the cells just before it, and
    events at one time happen in their order. A run begins in stage 0, and a `Change` begins
    another. Each stage has one of the `models`: that of its own number, or of its `model_numbers`.

    A conditional event happens if its margin exceeds its threshold. These `thresholds` are given in
    the order in which they are met, or are all zero.
    """

    model: Culture
    times: Array
    events: Sequence[Event] = ()
    later_models: Sequence[Culture] = ()
    thresholds: tuple[float, ...] = ()
    model_numbers: Sequence[int] = ()

    def __post_init__(self) -> None:
        for event in self.events:
            if not self.times[0] <= event.time < self.times[-1]:
                raise InputError(f"an event at t = {event.time:g} is outside the run")
        if any(_walls(model) != _walls(self.model) for model in self.later_models):
            raise InputError("an event changes the axes or their walls")

    @property
    def models(self) -> list[Culture]:
        return [self.model, *self.later_models]

    @cached_property
    def spans(self) -> list[Span]:
        """From the first time to the last."""
        due: dict[float, list[Event]] = {float(self.times[0]): []}
        for event in sorted(self.events, key=lambda event: event.time):
            due.setdefault(event.time, []).append(event)
        return [Span(a, b, due[a]) for a, b in pairwise([*due, float(self.times[-1])])]

    def model_in(self, stage: int) -> Culture:
        """That of the stage with that number."""
        number = self.model_numbers[stage] if self.model_numbers else stage
        return self.later_models[number - 1] if number else self.model

    @property
    def first_regimen(self) -> Regimen:
        """That before any event."""
        return Regimen(0, Medium.first(self.model.drugs, float(self.times[0])))

    def periods_in(self, span: Span, in_force: Regimen) -> list[Period]:
        """Under that regimen."""
        times, model = self.times, self.model_in(in_force.stage)
        return [
            Period(
                **vars(each),
                model=model,
                run_length=float(times[-1]),
                outputs=times[slice(*times.searchsorted([each.start, each.end], "right"))],
                treated=bool(self.events),
                medium=in_force.medium,
            )
            for each in forcing_segments(model, span.start, span.end)
        ]

    @cached_property
    def periods(self) -> list[Period]:
        """Those of a run in which every event happens, by which its work can be foreseen."""
        found, in_force = [], self.first_regimen
        for span in self.spans:
            for event in span.events:
                if isinstance(event.action, Change):
                    in_force = event.action.after(in_force, span.start)
            found += self.periods_in(span, in_force)
        return found

    @cached_property
    def checked_until(self) -> float:
        """The time up to which its laws pass `check_laws`, which raises if they do not.

        The levels after the first condition are known only during a run.
        """
        if not any(map(laws, self.models)):
            return np.inf
        if stationary_starts(self.model):
            _check_settling(self.model)
        end = min((each.time for each in self.events if each.limits), default=np.inf)
        check_laws(takewhile(lambda period: period.start < end, self.periods))
        return end

    def decided(self, taken: Sequence[bool]) -> "Timeline":
        """With its conditional events `taken` or not, whatever the cells do."""
        thresholds = tuple(-np.inf if each else np.inf for each in taken)
        return replace(self, thresholds=thresholds) if thresholds else self


def check_laws(periods: Iterable[Period]) -> None:
    """Raises `InputError` if a law of the drugs alone turns negative or infinite in any of them."""
    by_model = defaultdict[int, list[Period]](list)
    for period in periods:
        by_model[id(period.model)].append(period)
    for own in by_model.values():
        _check_model(own[0].model, own)


def _check_model(model: Culture, periods: list[Period]) -> None:
    known = [law for law in laws(model) if not law.of_cells]
    looked = [p.start + looks(p.medium.decays, p.end - p.start) for p in periods]
    levels = np.hstack([p.medium.levels(times) for p, times in zip(periods, looked, strict=True)])
    times = np.concatenate(looked)
    for law, values in zip(known, values_of(known, levels), strict=True):
        law.check(values, lambda i: f"at t = {times[i]:g}{with_levels(model.drugs, levels[:, i])}")


def _check_settling(model: Culture) -> None:
    known = [law for law in laws(model) if not law.of_cells]
    for law, value in zip(known, values_of(known, np.zeros(len(model.drugs))), strict=True):
        law.check(value, lambda _: "with every drug at 0, as the start has settled")


def _walls(model: Culture) -> list[tuple[object, ...]]:
    return [(axis.name, *axis.bounds) for axis in model.cell.axes]


def forcing_segments(
    model: Culture, start: float, end: float, origin: float = 0.0
) -> list[Segment]:
    """As `segments`, with the forcings of the axes as the values."""
    points = (axis.forcing if len(axis.forcing) else [(0, 0)] for axis in model.cell.axes)
    return segments([Schedule.through(each) for each in points], start, end, origin)


def first_period(model: Culture) -> Period:
    """For ever under the first value of each forcing, even if that steps at time zero.

    Every drug is at 0.
    """
    medium = Medium.first(each._replace(level=0.0) for each in model.drugs)
    levels = tuple(float(a.forcing[0][1]) if len(a.forcing) else 0.0 for a in model.cell.axes)
    slopes = (0.0,) * len(levels)
    return Period(0.0, np.inf, levels, slopes, model=model, run_length=np.inf, medium=medium)
