"""Drugs in the medium: their levels, which doses raise and which decay in between."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import exp, isclose
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from emtpop.common.arrays import Array

# What the name of a drug's integral over time ends in.
EXPOSURE = "_exposure"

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

    def exposure(self, start: float, end: float | Array) -> Array:
        """The integral of each level from `start` to `end`, as an array (drug, ...)."""
        elapsed = np.subtract(end, start)
        both = zip(self.drugs, self.levels(start), strict=True)
        found = [level * elapsed * exprel(-drug.decay * elapsed) for drug, level in both]
        return np.reshape(found, (len(found), *elapsed.shape))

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
    """The `series` at the outputs, and the points (time, level) just before and after each dose."""

    series: dict[str, Array]
    points: dict[str, list[tuple[float, float]]]


def drug_course(
    drugs: Sequence[Drug], doses: Iterable[tuple[float, Dose]], times: Array
) -> DrugCourse:
    """Under these `doses` with their times. An output at such a time shows the level before it."""
    medium = Medium.first(drugs, float(times[0]))
    starts, firsts = [medium.time], [medium.levels(medium.time)]
    points: dict[str, list[tuple[float, float]]] = {each.name: [] for each in drugs}
    for time, dose in doses:
        before, medium = medium.levels(time), medium.after(dose, time)
        starts.append(time)
        firsts.append(medium.levels(time))
        for drug, old, new in zip(drugs, before.tolist(), firsts[-1].tolist(), strict=True):
            # A drug that has no part in the dose may differ by rounding.
            points[drug.name] += [(time, old), (time, new)] * (not isclose(old, new, rel_tol=1e-14))
    # From each dose to the next, and from the last dose before each output to that output.
    decays, levels = np.c_[[each.decay for each in drugs]], np.transpose(firsts)
    gaps, last = np.diff(starts), np.maximum(np.searchsorted(starts, times) - 1, 0)
    exposures = np.zeros(levels.shape)
    exposures[:, 1:] = np.cumsum(levels[:, :-1] * gaps * exprel(-decays * gaps), axis=1)
    levels, since = levels[:, last], times - np.take(starts, last)
    exposures = exposures[:, last] + levels * since * exprel(-decays * since)
    values = [*levels * np.exp(-decays * since), *exposures]
    return DrugCourse(dict(zip(series_names(drugs), values, strict=True)), points)
