"""Drugs in the medium: their levels, which doses raise and which decay in between."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from math import exp
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from emtpop.common.arrays import Array

# What the name of a drug's integral over time ends in.
EXPOSURE = "_exposure"
# A drug that has no part in a dose may differ by this part of its level, through rounding.
_SAME_LEVEL = 1e-12

# A step of the protocol, and a number that tells its overlapping repeats apart.
Hold = tuple[int, int]
# The levels that a drug has under each hold, the latest last. The first is that under none.
_Layers = tuple[tuple[Hold | None, float], ...]


class Drug(NamedTuple):
    """Its `level` at the start, and its rate of `decay`, which is ln 2 over its half-life."""

    name: str
    level: float = 0.0
    decay: float = 0.0


@dataclass(frozen=True, eq=False)
class Dose:
    """Amounts are `added` to some drugs, or some get new `levels`. Both go by the drug's number.

    Levels with a `hold` last until a dose that has nothing but that hold. Each drug then has the
    level that it would have had without them.
    """

    added: Mapping[int, float] = field(default_factory=dict)
    levels: Mapping[int, float] = field(default_factory=dict)
    hold: Hold | None = None

    def applied(self, drug: int, layers: _Layers) -> _Layers:
        """The `layers` of the `drug` with that number, after this dose."""
        if drug not in self.levels:
            ending = self.hold if not self.levels else None
            kept = (each for each in layers if each[0] is None or each[0] != ending)
            return tuple((hold, level + self.added.get(drug, 0.0)) for hold, level in kept)
        if self.hold is None:
            return ((None, self.levels[drug]),)
        others = (each for each in layers if each[0] is None or each[0][0] != self.hold[0])
        return *others, (self.hold, self.levels[drug])


@dataclass(frozen=True)
class Medium:
    """The levels of some `drugs`, from the `time` of their last dose until the next.

    Media that will always have the same levels are equal, unless a drug decays.
    """

    drugs: tuple[Drug, ...] = ()
    layers: tuple[_Layers, ...] = ()
    time: float = 0.0

    @classmethod
    def first(cls, drugs: Iterable[Drug], time: float = 0.0) -> Self:
        """With the level that each drug has at the start of a run, which is at that `time`."""
        drugs = tuple(drugs)
        return cls(drugs, tuple(((None, each.level),) for each in drugs), time)

    @property
    def decays(self) -> list[float]:
        """The rate at which each level falls, which is zero for a drug that is absent."""
        both = zip(self.drugs, self.layers, strict=True)
        return [drug.decay * bool(layers[-1][1]) for drug, layers in both]

    def levels(self, time: float | Array) -> Array:
        """As an array (drug, ...), for a `time` of any shape."""
        elapsed, both = time - self.time, zip(self.drugs, self.layers, strict=True)
        found = [layers[-1][1] * np.exp(-drug.decay * elapsed) for drug, layers in both]
        return np.array(found) if found else np.empty((0, *np.shape(time)))

    def after(self, dose: Dose, time: float) -> Self:
        """With the `dose` given at that `time`. It is this very medium if nothing changes."""
        before = tuple(
            tuple((hold, level * exp(-drug.decay * (time - self.time))) for hold, level in layers)
            for drug, layers in zip(self.drugs, self.layers, strict=True)
        )
        layers = tuple(dose.applied(*each) for each in enumerate(before))
        if layers == before:
            return self
        return replace(self, layers=layers, time=time if any(d.decay for d in self.drugs) else 0.0)


def series_names(drugs: Sequence[Drug]) -> list[str]:
    """Those of the levels, and then of the exposures."""
    return [each.name + ending for ending in ("", EXPOSURE) for each in drugs]


class DrugCourse(NamedTuple):
    """The `series` at the outputs, and the points (time, level) just before and after each dose.

    With many dishes, a series is an array (dish, time), and a point has their mean level.
    """

    series: dict[str, Array]
    points: dict[str, list[tuple[float, float]]]


def drug_course(
    drugs: Sequence[Drug], doses: Iterable[tuple[float, Dose]], times: Array
) -> DrugCourse:
    """That of one culture, under these `doses` with their times."""

    def dosed(medium: Medium) -> Iterator[tuple[float, Array]]:
        for time, dose in doses:
            medium = medium.after(dose, time)
            yield time, medium.levels(time)

    first = Medium.first(drugs, float(times[0]))
    return course_from(drugs, first.levels(first.time), dosed(first), times)


def course_from(
    drugs: Sequence[Drug], first: Array, dosed: Iterable[tuple[float, Array]], times: Array
) -> DrugCourse:
    """From the `first` levels (drug, ...), and those just after each time that they are `dosed`.

    An output at the time of a dose shows the level before it.
    """
    decays, values = np.array([each.decay for each in drugs]), []
    points: dict[str, list[tuple[float, float]]] = {each.name: [] for each in drugs}
    levels, exposures, start, shown = first.T, np.zeros(first.T.shape), times[0], 0
    for time, after in chain(dosed, [(times[-1], None)]):
        # At the outputs since the last dose, and then at this one.
        last = int(times.searchsorted(time, "right"))
        since = np.append(times[shown:last], time).reshape(-1, *[1] * first.ndim) - start
        left = levels * np.exp(-decays * since)
        summed = exposures + levels * since * exprel(-decays * since)
        values.append(np.concatenate([left[:-1], summed[:-1]], axis=-1))
        if after is None:
            break
        for drug, old, new in zip(drugs, left[-1].T, after, strict=True):
            if (abs(new - old) > _SAME_LEVEL * old).any():
                points[drug.name] += [(time, float(old.mean())), (time, float(new.mean()))]
        levels, exposures, start, shown = after.T, summed[-1], time, last
    series = np.concatenate(values).T.copy()
    return DrugCourse(dict(zip(series_names(drugs), series, strict=True)), points)
