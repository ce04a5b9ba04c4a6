"""What a protocol does to a culture at one moment, and on which condition."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.drugs.levels import Dose, Medium
from emtpop.engine.model.starts import ABSENT
from emtpop.engine.model.subpopulations import Subpopulations

# A value that equals its limit but for rounding is neither above nor below it.
TIE = 1e-11


class Regimen(NamedTuple):
    """What a culture is under: a `stage` of the protocol, and the drugs in its `medium`."""

    stage: int
    medium: Medium


@dataclass(frozen=True, eq=False)
class Change:
    """Another stage begins, or a `dose` is given, or both.

    `successors` gives the number of the next stage, by that of the stage in force.
    """

    successors: Mapping[int, int]
    dose: Dose | None = None

    def after(self, regimen: Regimen, time: float) -> Regimen:
        """What it makes of a `regimen` at that `time`."""
        medium = regimen.medium.after(self.dose, time) if self.dose else regimen.medium
        return Regimen(self.successors[regimen.stage], medium)


@dataclass(frozen=True)
class Passage:
    """A `fraction` of the cells is kept, and at most so many `cells`."""

    fraction: float = 1.0
    cells: float = np.inf

    def kept(self, counted: Array, subpopulations: Subpopulations) -> Array:
        """The fraction that stays of the cells `counted`, an array (row, subpopulation).

        Each row is an estimate of one culture, or a dish.
        """
        totals = counted.sum(axis=1, keepdims=True)
        return np.minimum(self.fraction, self.cells / np.maximum(totals, 1e-200)) * np.ones_like(
            counted
        )


@dataclass(frozen=True)
class Sort:
    """All cells in the `regions` are kept, with as many of the others as the `purity` allows."""

    regions: tuple[str, ...]
    purity: float = 1.0

    def check_present(self, counted: Array, subpopulations: Subpopulations) -> None:
        """Raises `InputError` if an equation has next to no such cells among those `counted`."""
        share = counted @ self._inside(subpopulations) / counted.sum()
        if not share >= ABSENT:
            raise InputError(
                f"{' or '.join(self.regions)} cells are absent, and cannot be sorted: they are "
                f"{share:.1g} of the culture, and under {ABSENT:g} counts as absent"
            )

    def kept(self, counted: Array, subpopulations: Subpopulations) -> Array:
        """As `Passage.kept`."""
        inside = self._inside(subpopulations)
        chosen, others = counted @ inside, counted @ ~inside
        allowed = chosen * (1 / self.purity - 1)
        stray = np.divide(allowed, others, np.ones_like(others), where=others > allowed)
        return np.where(inside, 1.0, stray[:, None])

    def _inside(self, subpopulations: Subpopulations) -> Array:
        return np.any([subpopulations.members[name] for name in self.regions], axis=0)


class Limit(NamedTuple):
    """A `quantity` must lie above the `level` if `sign` is 1, and below it if that is -1.

    A `counted` quantity is a number of cells, and any other is a share.
    """

    quantity: str
    sign: int
    level: float
    counted: bool


@dataclass(frozen=True)
class Event:
    """At `time`, if all its `limits` hold. `step` is its place in the protocol, from zero."""

    time: float
    action: Change | Passage | Sort
    limits: tuple[Limit, ...] = ()
    step: int = 0

    def margin(self, measured: Mapping[str, Array]) -> Array:
        """By how much the limits hold: in a share, or in the logarithm of a number of cells."""
        with np.errstate(divide="ignore"):
            margins = [
                sign * (np.log(measured[name] / level) if counted else measured[name] - level)
                for name, sign, level, counted in self.limits
            ]
        # No limit holds on the shares among no cells.
        return np.nan_to_num(np.min(margins, axis=0), nan=-1, posinf=1e3, neginf=-1e3)


def doses_of(events: Iterable[Event]) -> list[tuple[float, Dose]]:
    """Those that these `events` give, each with its time."""
    changes = ((each.time, each.action) for each in events if isinstance(each.action, Change))
    return [(time, action.dose) for time, action in changes if action.dose]
