"""From the steps of a protocol to its events, and to the settings that they can bring about."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from math import ceil, floor, inf
from typing import Any, Generic, NamedTuple, TypeVar

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, blaming
from emtpop.common.settings import unknown
from emtpop.engine.model.arguments import unknown_region
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.levels import Dose, Drug
from emtpop.engine.model.events import Change, Event, Limit, Passage, Sort
from emtpop.engine.model.timeline import Timeline
from emtpop.scenario.protocol.doses import dose_of
from emtpop.scenario.protocol.stages import Automatic, Layer, Stages
from emtpop.scenario.protocol.steps import MAX_STEPS, Frozen, Reseeding, Step, overlap
from emtpop.scenario.times import as_meant

_SIDES = {"above": 1, "below": -1}

V = TypeVar("V")
T = TypeVar("T")


class Subject(NamedTuple, Generic[V]):
    """What a protocol is for: settings of any kind, of which `first` holds at the start.

    `changed` gives them with the keys of a `set`. Steps may name the `regions`, which hold every
    cell if `complete`, the `labels` and the `drugs`.
    """

    first: V
    changed: Callable[[V, Frozen], V]
    regions: Collection[str]
    labels: Collection[str]
    complete: bool = False
    drugs: Sequence[Drug] = ()


class Planned(NamedTuple, Generic[V]):
    """The `events` in their order, and the `variants` of the settings that they bring about.

    `makers` has the step that first brings about each variant after the first, and
    `variant_numbers` has the variant of each stage that a `Change` numbers.
    """

    events: list[Event]
    variants: list[V]
    makers: list[int]
    variant_numbers: list[int]

    def built(self, build: Callable[[V], T]) -> list[T]:
        """What `build` makes of each variant. An `InputError` is blamed on that variant's step."""
        found = [build(self.variants[0])]
        for variant, step in zip(self.variants[1:], self.makers, strict=True):
            with blaming(f"protocol[{step}].set"):
                found.append(build(variant))
        return found

    def timeline(self, models: Sequence[Culture], times: Array) -> Timeline:
        """With the model of each variant, up to the last of the `times`."""
        events = [event for event in self.events if event.time < times[-1]]
        return Timeline(models[0], times, events, models[1:], model_numbers=self.variant_numbers)


def planned(steps: Sequence[Step], subject: Subject[V], end: float) -> Planned[V]:
    """For a run that lasts until `end`. A step that can change nothing gives no event.

    Raises `InputError`, with the step's place and key, for any that is mistaken.
    """
    _check_times(steps, end)
    due: list[tuple[Event, Layer]] = []
    for number, step in enumerate(steps):
        place = f"protocol[{number}]"
        event = Event(0.0, _action(step, subject, place), _limits(step, subject, place), number)
        due += _occurrences(step, event, end)
    stages = Stages(steps, subject.first, subject.changed)
    possible, events = {0}, []
    # A dose ends before the steps of that time act.
    due.sort(key=lambda each: (each[0].time, not isinstance(each[0].action, Automatic)))
    for event, layer in due:
        action = event.action
        idle = action == Passage()
        if isinstance(action, Change):
            assert isinstance(action.successors, dict)
            for stage in possible - action.successors.keys():
                action.successors[stage] = stages.after(stage, layer, isinstance(action, Automatic))
            idle = not action.dose and all(action.successors[stage] == stage for stage in possible)
            reached = {action.successors[stage] for stage in possible}
            possible = possible | reached if event.limits else reached
        if not idle and event.time < end:
            events.append(event)
    for number in endless_repeats(steps, [each.name for each in subject.drugs if each.decay]):
        raise InputError(
            f"protocol[{number}]: repeats a set that nothing ends, so it would hold for good; "
            f"{steps[number].how_to_end()} with no every, or add `for` to end each repeat"
        )
    return Planned(events, stages.variants, stages.makers, stages.variant_numbers)


def endless_repeats(steps: Sequence[Step], decaying: Sequence[str] = ()) -> Iterator[int]:
    """The steps that repeat a `set` though no other step can change its keys in between.

    It goes by the keys and not their values, so that a sweep may include a dose of zero. The level
    of a drug also changes if it is `decaying` or is dosed.
    """
    moving = [f"drugs.{name}" for name in (*decaying, *(n for s in steps for n in s.dose or ()))]
    for number, step in enumerate(steps):
        if step.set and step.every and step.duration is None and not step.when:
            later = (
                other
                for place, other in enumerate(steps)
                if place != number and (inf if other.every else other.at, place) > (step.at, number)
            )
            changing = [*moving, *(key for each in later for key in each.changes)]
            if not any(overlap(a, b) for a in changing for b in step.changes):
                yield number


def _occurrences(step: Step, event: Event, end: float) -> Iterator[tuple[Event, Layer]]:
    """The `event` at each time of its `step`, and the end of each dose, with the layer of each."""
    first, period = as_meant(step.at), as_meant(step.every or 0.0)
    duration = None if step.duration is None else as_meant(step.duration)
    # Repeats that cannot overlap share a slot, which keeps the stages few.
    slots = ceil(duration / period) if duration and period else 1
    actions: dict[int, tuple[Change, Change]] = {}
    for repeat in range(_repeats(step, end)):
        time, layer = first + repeat * period, Layer(event.step, repeat % slots)
        if duration is None or float(time + duration) >= end:
            yield replace(event, time=float(time)), Layer(event.step, None)
        elif float(time + duration) > float(time):
            begins, ends = actions.setdefault(repeat % slots, _for_a_while(event, repeat % slots))
            yield replace(event, time=float(time), action=begins), layer
            yield Event(float(time + duration), ends, step=event.step), layer


def _for_a_while(event: Event, slot: int) -> tuple[Change, Change]:
    """The beginning and the end of a `set` with a duration."""
    assert isinstance(event.action, Change)
    if not (dose := event.action.dose):
        return Change({}), Automatic({})
    hold = event.step, slot
    return Change({}, replace(dose, hold=hold)), Automatic({}, Dose(hold=hold))


def _repeats(step: Step, end: float) -> int:
    last = end if step.until is None else step.until
    return 1 if step.every is None else 1 + floor(min((last - step.at) / step.every + 1e-9, 1e18))


def _check_times(steps: Sequence[Step], end: float) -> None:
    count = 0
    for number, step in enumerate(steps):
        for key, time in (("at", step.at), ("until", step.until or 0)):
            if time > end:
                raise InputError(
                    f"protocol[{number}].{key}: {time:g} is past the end of the run, at {end:g}"
                )
        if (count := count + _repeats(step, end)) > MAX_STEPS:
            raise InputError(
                f"protocol[{number}].every: makes {count:,} steps in all, beyond the limit of "
                f"{MAX_STEPS:,}"
            )


def _action(step: Step, subject: Subject[Any], place: str) -> Change | Passage | Sort:
    """The successors of a `Change` are filled in as they prove possible."""
    for key in (key for key, value in step.changes.items() if value == Frozen() and key != "kill"):
        raise InputError(
            f"{place}.set.{key}: names no key, so it would change nothing; for the defaults, "
            "write null (None in Python)"
        )
    if step.sort:
        for name in step.sort:
            if name not in subject.regions:
                raise InputError(f"{place}.sort: {unknown_region(name, subject.regions)}")
        everything = subject.complete and set(step.sort) == set(subject.regions)
        return Passage() if everything else Sort(step.sort, step.purity or 1.0)
    if isinstance(step.passage, Reseeding):
        return Passage(cells=step.passage.cells)
    if step.passage is not None:
        return Passage(step.passage)
    return Change({}, dose_of(step, subject.drugs, place))


def _limits(step: Step, subject: Subject[Any], place: str) -> tuple[Limit, ...]:
    """Keys match in any letter case, since those of a file are read in lower case."""
    known = {
        f"{prefix}{name}_{side}".lower(): (prefix + name, sign, name == "cells")
        for prefix in ("", *(f"{label}_" for label in subject.labels))
        for name in ("cells", *subject.regions)
        for side, sign in _SIDES.items()
    }
    found = []
    for key, level in (step.when or {}).items():
        if key.lower() not in known:
            raise InputError(f"{place}.when: {unknown('key', key, known, most=8)}")
        quantity, sign, counted = known[key.lower()]
        if not (isinstance(level, float) and (level > 0 if counted else 0 <= level <= 1)):
            wanted = "a number of cells above 0" if counted else "a share from 0 to 1"
            raise InputError(f"{place}.when.{key}: expected {wanted}, got {level!r:.40}")
        found.append(Limit(quantity, sign, level, counted))
    return tuple(found)
