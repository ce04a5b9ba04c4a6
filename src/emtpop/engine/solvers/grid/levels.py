"""The discretisation of some runs at any level of refinement."""

from collections.abc import Sequence
from functools import cache, lru_cache, partial
from itertools import chain

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.accuracy.drug_steps import DrugSteps
from emtpop.engine.accuracy.time_scales import (
    Motion,
    Motions,
    TimeScales,
    check_periods,
    check_steps,
    step_ends,
)
from emtpop.engine.model.culture import Culture, labels, stationary_starts, untreated
from emtpop.engine.model.events import Sort
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.solution import Marginals, Solution
from emtpop.engine.run import Run
from emtpop.engine.solvers.grid.mutation import Mutation, series_length
from emtpop.engine.solvers.grid.scheme import GridScheme
from emtpop.engine.solvers.grid.splitting import Groups, Splitting
from emtpop.engine.solvers.grid.stationary import check_unique, settle
from emtpop.engine.solvers.grid.transport import Transport
from emtpop.engine.solvers.interface import check_storage, solution_by
from emtpop.engine.solvers.shared.mesh import Mesh
from emtpop.engine.solvers.shared.start import Start

MAX_CELLS = 4000
# Jumps of this many cell widths fill a tail faster than transport can spoil it.
_MIXING = 2.0
_CELLS_ACROSS_A_START = 30
# The models of a protocol whose operators are kept, at some megabytes each.
_KEPT_MODELS = 16
# So many terms of the series for jumps cost as much as a step without them.
_TERMS_IN_A_STEP = 6


class Levels:
    """A level multiplies the cells and divides the step. One mesh serves all the `timelines`."""

    def __init__(
        self, timelines: Sequence[Timeline], cells: Sequence[int], step_fraction: float, room: float
    ) -> None:
        """`room` is the number of cells that the outputs leave room for."""
        self._timelines, self._cells, self._step_fraction = timelines, cells, step_fraction
        firsts = [each.model for each in timelines]
        later = [model for each in timelines for model in each.later_models]
        self._model, self._models = firsts[0], firsts + later
        # By identity, since models cannot be hashed. The first ones differ only in their starts.
        motions: Motions = {}
        self._scales = dict.fromkeys(map(id, firsts), TimeScales(self._model, motions))
        self._scales |= {id(model): TimeScales(model, motions) for model in later}
        self._drug_steps = {
            key: DrugSteps(each) for key, each in self._scales.items() if each.drug_terms.laws
        }
        self._settling = self._scales[id(self._model)]
        if self._settling.drug_terms.laws and any(map(stationary_starts, firsts)):
            self._settling = TimeScales(untreated(self._model), motions)
        self._starts = {id(model): Start(model) for model in firsts}
        scans = [found for each in dict.fromkeys(self._scales.values()) for found in each.scans]
        scans += [found for start in self._starts.values() for found in start.scans]
        counts = cells if len(cells) > 1 else [max(cells[0], int(min(self._for_travel(), room)))]
        self._meshes = [Mesh(self._models, along, n, scans) for along, n in enumerate(counts)]
        self._selective = any(scales.selective for scales in self._scales.values()) or any(
            isinstance(event.action, Sort) for each in timelines for event in each.events
        )
        kept = lru_cache(maxsize=min(1 + len(later), _KEPT_MODELS))
        self._splitting, self._transports = kept(self._build), kept(self._build_transports)
        self._settled, self._checked = cache(self._settle), cache(self._check_steps)

    def scheme(self, level: float, ratio: int = 1, recorded: bool = True) -> GridScheme:
        """A `ratio` makes it so many times as coarse, even where outputs shorten the steps."""
        self._checked(level)
        coarser = level / ratio
        edges = self._edges(coarser)

        def starting(model: Culture) -> Groups:
            settled = self._settled(coarser) if stationary_starts(model) else None
            return self._starts[id(model)].groups(edges, settled)

        return GridScheme(
            edges,
            starting,
            lambda model: self._splitting(coarser, self._scales[id(model)]),
            lambda period: np.append(self._step_ends(level, period)[:-1:ratio], period.end),
            recorded,
        )

    def solution(self, level: int, timeline: Timeline) -> Solution:
        check_storage("solver.cells", len(timeline.times), *self.shape(level))
        return solution_by(self.scheme(level), timeline)

    def marginals(self, level: float, timeline: Timeline, ratio: int = 1) -> Marginals:
        scheme = self.scheme(level, ratio, recorded=False)
        run = Run(scheme, timeline.model)
        found = scheme.marginals(timeline, run.through(timeline))
        found.history = run.history
        return found

    def stationary(self, level: int) -> tuple[tuple[Array, ...], Array]:
        """The mesh and the masses. Refuses if coarse runs from opposite starts end apart."""
        self.shape(level)
        coarse = [(self._edges(level / 2), self._settle(level / 2, tilt)) for tilt in (-3, 3)]
        check_unique(self._model, *coarse)
        found = self._edges(level), self._settled(level)
        check_unique(self._model, coarse[0], found)
        return found

    def shape(self, level: float) -> list[int]:
        if max(self._cells) * level > MAX_CELLS:
            raise InputError(f"solver.cells: times refine, the limit is {MAX_CELLS} along an axis")
        return [len(edges) - 1 for edges in self._edges(level)]

    def work(self, level: int, timeline: Timeline, met: Sequence[Period]) -> float:
        """About the time of a run that has `met` these periods, in units of one cell's step."""
        self._checked(level)
        shape = self.shape(level)
        jumping = sum(n for n, axis in zip(shape, self._model.cell.axes, strict=True) if axis.noise)
        each = 1 + 4 * any(self._tails(self._model)) + jumping / (50 if len(shape) == 1 else 1000)
        # The drugs of `timeline.periods` may be at levels that no run reaches.
        periods = met if self._drug_steps else timeline.periods
        steps = sum(self._steps_of_work(level, period) for period in periods)
        return each * float(np.prod(shape)) * steps * (1 + len(labels(timeline.model)))

    def _steps_of_work(self, level: int, period: Period) -> float:
        """A step counts for more if its jumps take a long series."""
        steps, scales = len(self._step_ends(level, period)), self._scales[id(period.model)]
        if period.model.jump_rate is None:
            return steps
        terms, duration = scales.drug_terms, period.end - period.start
        by_laws = terms.jump @ period.table(terms.laws).mean(0, duration) if terms.laws else 0.0
        jumps = max(scales.jump.highest, np.max(by_laws)) * duration / steps
        both = zip(period.model.cell.axes, self._edges(level), strict=True)
        moving = sum((axis.noise / np.diff(edges).min()) ** 2 for axis, edges in both)
        return steps * series_length(jumps * min(moving, 1)) / _TERMS_IN_A_STEP

    def warnings(self, periods: Sequence[Period]) -> list[str]:
        """Of functions that no level can follow."""
        found = (self._scales[id(p.model)].warnings() for p in periods)
        return list(dict.fromkeys(chain.from_iterable(found)))

    def following_fraction(self, periods: Sequence[Period]) -> float:
        """As that of `TimeScales`, at the first level."""
        return min(self._scales[id(p.model)].following_fraction(p) for p in periods)

    def _for_travel(self) -> float:
        """The cells that keep a narrow start sharp on its way along a line with no noise."""
        axes = (model.cell.axes[0] for model in self._models)
        if not any((axis.drift or len(axis.forcing)) and not axis.noise for axis in axes):
            return 0
        narrowest = min(start.narrowest(0) for start in self._starts.values())
        length = self._model.cell.axes[0].length
        return min(_CELLS_ACROSS_A_START * length / narrowest, 4 * self._cells[0])

    def _edges(self, level: float) -> tuple[Array, ...]:
        return tuple(mesh.edges(level) for mesh in self._meshes)

    def _tails(self, model: Culture) -> list[bool]:
        """Fitting the tails is several times slower, which matters only in the plane."""
        return [
            self._selective and (len(self._cells) == 1 or axis.noise < _MIXING * axis.length / n)
            for axis, n in zip(model.cell.axes, self._cells, strict=True)
        ]

    def _build(self, level: float, scales: TimeScales) -> Splitting:
        model, edges = scales.model, self._edges(level)
        transports = self._transports(level, scales.motion)
        return Splitting(model, edges, transports, Mutation(model, edges))

    def _build_transports(self, level: float, motion: Motion) -> list[Transport]:
        """Tracing their paths is costly, so models with the same axes share them."""
        edges, tails = self._edges(level), self._tails(motion.model)
        return [Transport(motion.model, edges, *each) for each in enumerate(tails)]

    def _settle(self, level: float, tilt: float = 0) -> Array:
        scales = self._settling
        splitting, fraction = self._splitting(level, scales), self._step_fraction / level
        return settle(scales.model, splitting, scales.settling_rate(), fraction, tilt)

    def _step_density(self, level: float, period: Period) -> float:
        return self._scales[id(period.model)].step_density(period, self._step_fraction / level)

    def _step_ends(self, level: float, period: Period) -> Array:
        if level >= 2:
            # Outputs, events and drugs may shorten the steps of all levels alike, hiding the error.
            parts = int(level)
            whole = self._step_ends(level / parts, period)
            check_steps(parts * len(whole))
            places = np.arange(parts * (len(whole) - 1) + 1) / parts
            ends = np.unique(np.interp(places, np.arange(len(whole)), whole))
        else:
            stops = np.unique(np.r_[period.start, period.outputs, period.end])
            density, length = self._step_density(level, period), period.end - period.start
            check_steps(density * length)
            # However close two events lie, a coarser run must differ in its steps between them.
            ends = step_ends(stops, max(density, 2 / length * period.treated))
        drugs = self._drug_steps.get(id(period.model))
        return drugs.halved(period, ends, self._step_fraction / level) if drugs else ends

    def _check_steps(self, level: float) -> None:
        for timeline in self._timelines:
            check_periods(timeline.periods, partial(self._step_density, level))
            fraction = self._step_fraction / level
            certain = (each for each in timeline.periods if each.start < timeline.checked_until)
            drugged = ((self._drug_steps.get(id(each.model)), each) for each in certain)
            check_steps(sum(drugs.count(each, fraction) for drugs, each in drugged if drugs))
