"""How fast a model changes and where it is narrow, from which solvers choose steps and cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, log2

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.common.errors import InputError
from emtpop.engine.accuracy.scan import Scan, Zone, scan
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.schedule import Segment
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period, first_period

MAX_STEPS = 1_000_000

_PROBES = 201
_DRIFT_PROBES = 2**12, 1
# A zone is ignored if a cell that crosses it gains or loses less than this in its logarithm.
_HARMLESS = 3e-4
# A narrow zone of a drift counts if it changes the speed by this part of the highest.
_NOTABLE_DRIFT = 0.25
# Sudden death is followed as if it were a zone of this part of the axis.
_DEADLY_LAYER = 0.02
# Zones may shorten the time scale to this part of the run, and no further.
_SHORTEST_PASSAGE = 2e-4
# A zone that is narrower still is followed by steps of this part of the time to cross it.
_ZONE_STEP = 0.17
# A drug's push, or jumps at their own rate, matter once they move cells by this part of an axis.
NOTABLE_MOVE = 0.1


def check_steps(count: float) -> None:
    if count > MAX_STEPS:
        raise InputError(
            f"solver: the run needs {count:.3g} time steps, beyond the limit of {MAX_STEPS:,}; "
            "shorten it, or slow its fastest rate"
        )


def steps_per_time(period: Period, rate: float, fraction: float) -> float:
    """For steps of a `fraction` of the time scale 1 / `rate`, or of the run if that is shorter."""
    return max(rate, 1 / period.run_length) / fraction


def step_ends(stops: Array, density: float) -> Array:
    """Even steps between each two stops, at least `density` of them per unit of time."""
    counts = np.maximum(1, np.ceil(np.diff(stops) * density - 1e-9))
    passed = np.r_[0, np.cumsum(counts)]
    return np.unique(np.interp(np.arange(passed[-1] + 1), passed, stops))


def check_periods(periods: Iterable[Period], density: Callable[[Period], float]) -> float:
    """The number of steps in all, unless it is beyond the limit."""
    count = sum((period.end - period.start) * density(period) for period in periods)
    check_steps(count)
    return count


def selection(lowest_death: float, highest_death: float, crowding: Array | None) -> float:
    """How fast unequal death rates sort a saturated population, over the division rate.

    It is capped: cells that die still faster vanish within a step, as they should.
    """
    if crowding is not None:
        lowest_death *= max(crowding.min(), 0)
        highest_death *= np.abs(crowding).max()
    return min(highest_death / lowest_death - 1, 4) if lowest_death else 4 * bool(highest_death)


@dataclass(frozen=True)
class _Passage:
    """A stretch of an axis, and the range of the drift in it before forcing."""

    along: int
    length: float
    slowest: float
    fastest: float

    def rate(self, segment: Segment) -> float:
        pushes = segment.levels[self.along], segment.value(self.along, segment.end)
        return max(self.fastest + max(pushes), -self.slowest - min(pushes)) / self.length


class Motion:
    """What a model's axes alone decide, and so what models that differ in their rates share.

    `drifts` are the scans of each axis's drift, `shear` is how fast they contract or rotate, and
    `crossings` are the passages along whole axes.
    """

    def __init__(self, model: Culture) -> None:
        self.model, pushes = model, Subpopulations(model).pushes
        self._pushes = np.zeros((len(model.cell.axes), 1)) if pushes is None else pushes
        self.points = open_grid([np.linspace(*axis.bounds, _PROBES) for axis in model.cell.axes])
        self.drifts = [self._scan_drift(along) for along in range(len(model.cell.axes))]
        speeds = [fields.steady_drift(axis, self.points) for axis in model.cell.axes]
        self.shear = self._shear(speeds)
        self.crossings = [
            self._pushed(along, axis.length, speed)
            for along, (axis, speed) in enumerate(zip(model.cell.axes, speeds, strict=True))
        ]

    def passage(self, along: int, zone: Zone) -> _Passage:
        axis, points = self.model.cell.axes[along], list(self.points)
        inside = axis.clip(np.linspace(zone.lower, zone.upper, _PROBES))
        points[along] = inside.reshape(points[along].shape)
        return self._pushed(along, zone.width, fields.steady_drift(axis, points))

    def _pushed(self, along: int, length: float, speed: Array) -> _Passage:
        pushes = self._pushes[along]
        return _Passage(along, length, speed.min() + pushes.min(), speed.max() + pushes.max())

    def _scan_drift(self, along: int) -> Scan:
        """On few lines, since a drift is costly and depends on every axis as a rule."""
        model = self.model
        drift = partial(fields.steady_drift, model.cell.axes[along])
        each = [scan(model, drift, i, _DRIFT_PROBES) for i in range(len(model.cell.axes))]
        least = _NOTABLE_DRIFT * max(max(found.highest, -found.lowest) for found in each)
        zones = (
            tuple(z for z in found.zones[i] if z.height > least) for i, found in enumerate(each)
        )
        jumps = (found.jumps[i] for i, found in enumerate(each))
        return replace(each[along], zones=tuple(zones), jumps=tuple(jumps))

    def _shear(self, speeds: list[Array]) -> float:
        slopes = np.zeros((len(speeds), len(speeds)))
        for along, speed in enumerate(speeds):
            for across, other in enumerate(self.model.cell.axes):
                if speed.shape[across] > 1:
                    # A quantile, so that a jump in the drift does not pass for a steep slope.
                    change = np.quantile(np.abs(np.diff(speed, axis=across)), 0.9)
                    slopes[along, across] = change * (_PROBES - 1) / other.length
        return float(np.sqrt(slopes * slopes.T).max())


# By the identity of the axes, since their functions cannot be compared.
Motions = dict[tuple[int, ...], Motion]


class TimeScales:
    """`division`, `death`, `kill` and `jump` are the scans of those rates.

    They leave out the model's laws, which are its `drug_terms`; only `rates_under` has these.
    `mixing` turns a jump rate into the rate at which jumps spread the cells, if that is to count.
    It takes its `motion` from those that are `known`, or adds it to them.
    """

    def __init__(self, model: Culture, known: Motions | None = None) -> None:
        known, axes = {} if known is None else known, tuple(map(id, model.cell.axes))
        if axes not in known:
            known[axes] = Motion(model)
        self.model, self.motion, self._crowding = model, known[axes], Subpopulations(model).crowding
        self.division, self.death, self.kill = (
            self._scan(rate) for rate in (fields.division, fields.death, fields.kill)
        )
        self.jump = self.division if model.jump_rate is None else self._scan(fields.jump)
        self.drug_terms = fields.DrugTerms(model)
        # A law may make a zone of any narrow phenotype.
        self._phenotypes = [self._scan(_stripes)] if self._uneven_laws(with_jumps=True) else []
        most = float(np.log([axis.length for axis in model.cell.axes]).sum())
        # Over the entropies that a density can have.
        pace = max(fields.pace(model, e) for e in np.linspace(most - 5, most, 21))
        self.fastest_division = pace * self.division.highest
        self._sorting = max(1, selection(self.death.lowest, self.death.highest, self._crowding))
        self._steady = max(self.fastest_division * self._sorting, self.motion.shear)
        spread = max(axis.noise / (NOTABLE_MOVE * axis.length) for axis in model.cell.axes)
        self.mixing = 0.0 if model.jump_rate is None else min(spread, 1) ** 2
        self._sudden_death = pace * _contrast(self.death) * model.initial_cells
        # Each zone, with how fast it acts on a cell inside it.
        crowd = max(model.initial_cells, self.division.highest / (self.death.lowest or np.inf))
        weights = [
            (self.division, pace),
            (self.death, pace * (crowd if self.death.lowest else np.inf)),
            (self.kill, 1.0),
            *([] if model.jump_rate is None else [(self.jump, 1.0)]),
            *((found, np.inf) for found in (*self._phenotypes, *self.motion.drifts)),
        ]
        self._zones = [
            (self.motion.passage(along, zone), weight * zone.height)
            for found, weight in weights
            for along, zones in enumerate(found.zones)
            for zone in zones
        ]

    @property
    def scans(self) -> list[Scan]:
        return [*(found for _, found in self._named_scans), *self._phenotypes]

    @property
    def _named_scans(self) -> list[tuple[str, Scan]]:
        rates = {"division_rate": self.division, "death_rate": self.death, "kill_rate": self.kill}
        rates |= {} if self.model.jump_rate is None else {"jump_rate": self.jump}
        both = zip(self.model.cell.axes, self.motion.drifts, strict=True)
        return [*rates.items(), *((f"the drift of {axis.name}", drift) for axis, drift in both)]

    @property
    def selective(self) -> bool:
        """Whether cells in some states outgrow others, so that rare ones can come to matter."""
        rates = self.division, self.death, self.kill
        return any(map(_contrast, rates)) or self._crowding is not None or self._uneven_laws()

    def _uneven_laws(self, with_jumps: bool = False) -> bool:
        """Whether the laws of division or killing differ between the cells within the walls."""
        terms, cell = self.drug_terms, self.model.cell
        first, last = cell.subpopulation_at(np.array(cell.axes[0].bounds, float))
        rates = np.hstack([terms.division, terms.kill, terms.jump * with_jumps])
        return bool(np.ptp(rates[first : last + 1], axis=0).any())

    def rate(self, segment: Segment, duration: float) -> float:
        """One over the shortest time scale: of growth, contraction, rotation or a crossing."""
        crossing = max(each.rate(segment) for each in self.motion.crossings)
        entering = max(crossing, self.mixing * self.jump.highest) / _DEADLY_LAYER
        dying = min(self._sudden_death, entering, 1 / (_SHORTEST_PASSAGE * duration))
        return max(self._with_killing(crossing), dying, self.zone_rate(segment))

    def _with_killing(self, crossing: float) -> float:
        mixing = self.mixing * self.jump.highest
        return float(_followed(max(self._steady, crossing), self.kill.highest, mixing))

    def rates_under(self, period: Period, values: Array) -> Array:
        """As `rate`, for each row of the `values` (..., law) of its `drug_terms`."""
        terms, motion = self.drug_terms, self.motion
        division, kill, jump = (
            (values @ each.T).max(axis=-1) for each in (terms.division, terms.kill, terms.jump)
        )
        passages = [*motion.crossings, *(passage for passage, _ in self._zones)]
        pushed = [np.abs(values @ terms.pushes[each.along]) / each.length for each in passages]
        crossing = max(self._steady, *(each.rate(period) for each in motion.crossings))
        untreated = np.max([division * self._sorting, *pushed], axis=0, initial=crossing)
        kill, jump = np.maximum(kill, self.kill.highest), np.maximum(jump, self.jump.highest)
        followed = _followed(untreated, kill, self.mixing * jump)
        return np.maximum(followed, self.rate(period, period.run_length))

    def settling_rate(self) -> float:
        """As `rate`, for a saturated population under the first values of its forcing."""
        segment = first_period(self.model)
        return self._with_killing(max(c.rate(segment) for c in self.motion.crossings)) or 1.0

    def zone_rate(self, segment: Segment) -> float:
        """One over the shortest time in which cells cross a narrow zone that matters."""
        return min(self._needed(segment), 1 / (_SHORTEST_PASSAGE * (segment.end - segment.start)))

    def step_density(self, period: Period, fraction: float) -> float:
        """The steps per unit of time that make each a `fraction` of the shortest time scale."""
        return steps_per_time(period, self.rate(period, period.run_length), fraction)

    def warnings(self) -> list[str]:
        """Of functions that no steps can follow."""
        return [
            f"{name} gives a point another value when it gets other points beside it; "
            "it must treat each point alone"
            for name, found in self._named_scans
            if not found.pointwise
        ]

    def following_fraction(self, period: Period) -> float:
        """The largest fraction at which steps follow the zones that `rate` makes no room for."""
        needed = self._needed(period)
        if needed <= self.zone_rate(period):
            return np.inf
        return _ZONE_STEP * self.rate(period, period.run_length) / needed

    def _needed(self, segment: Segment) -> float:
        rates = ((passage.rate(segment), effect) for passage, effect in self._zones)
        return max((rate for rate, effect in rates if effect > _HARMLESS * rate), default=0.0)

    def _scan(self, rate: fields.RateAt) -> Scan:
        found, on_walls = (
            scan(self.model, partial(rate, self.model)),
            rate(self.model, self.motion.points),
        )
        lowest, highest = min(found.lowest, on_walls.min()), max(found.highest, on_walls.max())
        return replace(found, lowest=float(lowest), highest=float(highest))


def narrow_zones(following: float, fraction: float) -> list[Shortfall]:
    """If steps of this `fraction` are longer than the `following` fraction."""
    if fraction <= following:
        return []
    return [
        Shortfall(
            "cells cross a narrow zone of a rate or drift faster than the steps can follow",
            "lower solver.step_fraction, widen the zone or shorten the run",
            [{"step_fraction": fraction / 2 ** ceil(log2(fraction / following))}],
        )
    ]


def _followed(others: Array | float, kill: Array | float, mixing: Array | float) -> Array:
    """Cells that are killed or mixed far faster than all else happens may be so within a step."""
    others = np.maximum(others, np.minimum(kill, mixing))
    return np.clip(np.maximum(kill, mixing), others, others / _DEADLY_LAYER)


def _stripes(model: Culture, points: Sequence[Array]) -> Array:
    """Zero and one by turns, from each subpopulation to the next."""
    return model.cell.subpopulation_at(points[0]) % 2.0


def _contrast(rate: Scan) -> float:
    return rate.highest - rate.lowest
