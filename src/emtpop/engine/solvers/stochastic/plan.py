"""How a model's cells are to be drawn and moved: by which method, in which steps and batches."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import Motions, TimeScales, step_ends, steps_per_time
from emtpop.engine.model import fields
from emtpop.engine.model.compiled import CompiledModel, UnboundedModel, meshed
from emtpop.engine.model.definition import Model
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.motion.adaptive_steps import AdaptiveSteps
from emtpop.engine.solvers.stochastic.motion.compiled_steps import CompiledSteps
from emtpop.engine.solvers.stochastic.motion.fixed_steps import FixedSteps
from emtpop.engine.solvers.stochastic.motion.probes import Probes
from emtpop.engine.solvers.stochastic.population.cells import Mover
from emtpop.engine.solvers.stochastic.starts.draw import PiecewiseStart
from emtpop.engine.solvers.stochastic.starts.function_start import FunctionStart
from emtpop.engine.solvers.stochastic.starts.unbounded_start import UnboundedStart

# Enough cells to outweigh Python's own work on a batch, and few enough to stay in the cache.
_BATCH = 10_000
# The divisions in a run that are allowed for before any cell is seen to divide so fast.
_CREDIBLE_DIVISIONS = 50

# Its random numbers, and its number of replicates and of the cells in each.
Batch = tuple[np.random.Generator, tuple[int, int]]


class Plan:
    """For a run of that `duration`. An `adaptive` one learns its rates as the cells move."""

    def __init__(
        self, model: Model, duration: float, fraction: float, motions: Motions | None = None
    ) -> None:
        self.model, self._duration, self.fraction = model, duration, fraction
        self.subpopulations = Subpopulations(model)
        # A user's functions may not be safe in threads.
        self.threaded = isinstance(model, CompiledModel)
        self.adaptive = not (meshed(model) or self.threaded)
        self._stops = (
            model.dynamics.stops(duration) if isinstance(model, CompiledModel) else np.empty(0)
        )
        self._balanced: set[str] = set()
        # The compiled steps so far, in a list since threads add to it.
        self.tried: list[float] = []
        self.scales: TimeScales | Probes
        if meshed(model):
            self.scales = TimeScales(model, motions)
        else:
            self.scales = Probes(model, _CREDIBLE_DIVISIONS / duration if self.adaptive else np.inf)

    @cached_property
    def start(self) -> PiecewiseStart | FunctionStart | UnboundedStart:
        if isinstance(self.model, UnboundedModel):
            return UnboundedStart(self.model)
        if callable(self.model.initial) and not meshed(self.model):
            return FunctionStart(self.model)
        return PiecewiseStart(self.model)

    def mover(
        self, random: np.random.Generator, shape: tuple[int, int], twins: bool = False
    ) -> Mover:
        """For a batch. Of `twins`, the later half takes steps of half the length."""
        model, scales, fraction, duration = self.model, self.scales, self.fraction, self._duration
        if isinstance(scales, TimeScales):
            return FixedSteps(model, scales.division.highest, random, shape)
        fractions = (fraction, fraction / 2) if twins else (fraction,)
        if isinstance(model, CompiledModel):
            return CompiledSteps(model, self._stops, self.tried, fractions, duration, random, shape)
        return AdaptiveSteps(model, scales, self._balanced, fractions, duration, random, shape)

    def meet(self, states: Array) -> None:
        """Takes note of the rates of cells that are about to move."""
        if isinstance(self.scales, Probes):
            self.scales.meet(fields.division(self.model, tuple(states[: len(self.model.axes)])))

    def warnings(self, periods: Iterable[Period]) -> list[str]:
        if isinstance(self.scales, TimeScales):
            return self.scales.warnings(periods)
        return [
            f"cells came within rounding of an unstable level of {name}, so the time at which they "
            "leave it is unknown; measure this axis from that level, or on a logarithmic scale"
            for name in sorted(self._balanced)
        ]

    def step_density(self, period: Period) -> float:
        return steps_per_time(period, self.scales.rate(period, period.run_length), self.fraction)

    def steps(self, period: Period, *stops: float) -> Iterator[tuple[float, float]]:
        """The start and the end of each step from the first stop to the last."""
        return pairwise(step_ends(np.unique(stops), self.step_density(period)).tolist())

    def batches(self, replicates: int, size: int, seed: int) -> list[Batch]:
        """They do not depend on the number of threads, and so neither does the result."""
        random = np.random.default_rng(seed)
        if meshed(self.model):
            return [(random, (replicates, size))]
        count = min(replicates, -(-replicates * size // _BATCH))
        shapes = [(len(part), size) for part in np.array_split(np.arange(replicates), count)]
        return list(zip(random.spawn(count), shapes, strict=True))
