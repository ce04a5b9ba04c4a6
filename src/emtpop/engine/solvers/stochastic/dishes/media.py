"""The drugs in many dishes at once, of which each may have had doses of its own."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.drugs.levels import Dose, Drug, DrugCourse, Hold, course_from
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


def course_in_dishes(
    timeline: Timeline, dosed: Mapping[Moment, Sequence[Marks]], dishes: int
) -> tuple[DrugCourse, set[Moment]]:
    """That in so many `dishes`, dead or alive, and the events that have changed any one's medium.

    Some were `dosed` on a condition. If no dose has a condition, one row serves all dishes.
    """
    drugs, doses, acted = timeline.model.drugs, doses_in(timeline), set()
    rows = dishes if any(conditional for _, conditional in doses.values()) else 1
    media = Media(drugs, rows)

    def levels() -> Iterator[tuple[float, Array]]:
        for moment, (dose, conditional) in doses.items():
            given = unpacked(dosed.get(moment, ()), rows) if conditional else np.ones(rows, bool)
            if media.give(dose, moment[0], given).any():
                acted.add(moment)
            yield moment[0], media.levels(moment[0])

    return course_from(drugs, media.levels(0), levels(), timeline.times), acted
