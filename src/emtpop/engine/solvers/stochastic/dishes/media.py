"""The drugs in many dishes at once, of which each may have had doses of its own."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from emtpop.common.arrays import Array
from emtpop.engine.model.drugs.levels import Dose, Drug, Hold, series_names
from emtpop.engine.model.events import Change
from emtpop.engine.model.timeline import Timeline

# An event's time, and its place among the events of that time.
Moment = tuple[float, int]
# Some dishes, and whether an event has acted on each, with eight to a byte.
Marks = tuple[range, Array]


class Media:
    """As a `Medium` with these `drugs` for each of so many `dishes`, in arrays."""

    def __init__(self, drugs: Sequence[Drug], dishes: int) -> None:
        self._decays, self._time = np.array([drug.decay for drug in drugs])[:, None], 0.0
        # By drug and dish: the place in `_holds` of those that it is under, and its levels under
        # them. These are an array (layer, drug, dish) with the level in force first.
        self._holds: list[tuple[Hold | None, ...]] = [(None,)]
        self._held = np.zeros((len(drugs), dishes), np.intp)
        self._layers = np.outer([drug.level for drug in drugs], np.ones(dishes))[None]

    def levels(self, time: float) -> Array:
        """At a `time` since the last dose, as an array (drug, dish)."""
        return self._layers[0] * np.exp(-self._decays * (time - self._time))

    def exposure(self, end: float) -> Array:
        """The integrals of the levels from the last dose to that `end`."""
        return self._layers[0] * (end - self._time) * exprel(-self._decays * (end - self._time))

    def give(self, dose: Dose, time: float, dosed: Array) -> Array:
        """To the dishes that are marked as `dosed`. Tells for each whether anything has changed."""
        self._layers = self._layers * np.exp(-self._decays * (time - self._time))
        self._time, before, held = time, self._layers.copy(), self._held.copy()
        for drug, own in enumerate(held):
            for number in np.unique(own[dosed]).tolist():
                self._give_alike(dose, drug, self._holds[number], dosed & (own == number))
        changed = (self._layers[: len(before)] != before).any(axis=0) | (self._held != held)
        return changed.any(axis=0)

    def part(self, dishes: slice) -> Self:
        """A copy for some of its `dishes`."""
        other = copy(self)
        other._holds, other._held = list(self._holds), self._held[:, dishes].copy()
        other._layers = self._layers[..., dishes].copy()
        return other

    def _give_alike(
        self, dose: Dose, drug: int, holds: tuple[Hold | None, ...], dosed: Array
    ) -> None:
        """To dishes in which that `drug` is under the same `holds`."""
        layers = zip(holds, self._layers[: len(holds), drug, dosed][::-1], strict=True)
        holds, levels = zip(*dose.applied(drug, tuple(layers)), strict=True)
        if holds not in self._holds:
            self._holds.append(holds)
        if len(holds) > len(self._layers):
            self._layers = np.pad(self._layers, [(0, 1), (0, 0), (0, 0)])
        self._held[drug, dosed] = self._holds.index(holds)
        for layer, level in zip(self._layers, reversed(levels), strict=False):
            layer[drug, dosed] = level


class DrugCourses(NamedTuple):
    """What the drugs have done in all dishes, dead or alive.

    Attributes:
        series: Each level and exposure as an array (dish, time). If no dose has a condition, one
            row serves all dishes.
        points: The mean level just before and just after each dose, as (time, level).
        acted: The events whose doses have changed the medium of any dish.
    """

    series: dict[str, Array]
    points: dict[str, list[tuple[float, float]]]
    acted: set[Moment]


def doses_in(timeline: Timeline) -> dict[Moment, tuple[Dose, bool]]:
    """Each in the order of time, and whether it has a condition."""
    return {
        (span.start, place): (event.action.dose, bool(event.limits))
        for span in timeline.spans
        for place, event in enumerate(span.events)
        if isinstance(event.action, Change) and event.action.dose
    }


def unpacked(marks: Sequence[Marks], dishes: int) -> Array:
    """Whether each of so many `dishes` is marked in any of these."""
    found = np.zeros(dishes, bool)
    for own, bits in marks:
        found[own.start : own.stop] = np.unpackbits(bits, count=len(own))
    return found


def drug_courses(
    timeline: Timeline, dosed: Mapping[Moment, Sequence[Marks]], dishes: int
) -> DrugCourses:
    """In so many `dishes`, of which some were `dosed` on a condition.

    An output at the time of a dose shows the level before it.
    """
    drugs, times, doses = timeline.model.drugs, timeline.times, doses_in(timeline)
    rows = dishes if any(conditional for _, conditional in doses.values()) else 1
    media, exposure, shown = Media(drugs, rows), np.zeros((len(drugs), rows)), 0
    values = np.empty((2 * len(drugs), rows, len(times)))
    series = dict(zip(series_names(drugs), values, strict=True))
    found = DrugCourses(series, {drug.name: [] for drug in drugs}, set())
    for moment, (dose, conditional) in [*doses.items(), ((float(times[-1]), 0), (Dose(), False))]:
        time, last = moment[0], int(times.searchsorted(moment[0], "right"))
        for output in range(shown, last):
            then = times[output]
            values[..., output] = np.vstack([media.levels(then), exposure + media.exposure(then)])
        shown, exposure, before = last, exposure + media.exposure(time), media.levels(time)
        given = unpacked(dosed.get(moment, ()), rows) if conditional else np.ones(rows, bool)
        if media.give(dose, time, given).any():
            found.acted.add(moment)
        for drug, old, new in zip(drugs, before, media.levels(time), strict=True):
            if (old != new).any():
                found.points[drug.name] += [(time, float(old.mean())), (time, float(new.mean()))]
    return found
