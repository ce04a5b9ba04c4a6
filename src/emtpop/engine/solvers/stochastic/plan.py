"""How a model's cells are to be moved: by which method, in which steps and in which batches."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from emtpop.engine.accuracy.time_scales import TimeScales, step_ends, steps_per_time
from emtpop.engine.model.definition import MESHED_AXES, Model
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.adaptive_steps import AdaptiveSteps
from emtpop.engine.solvers.stochastic.cells import Mover
from emtpop.engine.solvers.stochastic.compiled_steps import CompiledModel, CompiledSteps
from emtpop.engine.solvers.stochastic.fixed_steps import FixedSteps
from emtpop.engine.solvers.stochastic.probes import Probes

# Enough cells to outweigh Python's own work on a batch, and few enough to stay in the cache.
_BATCH = 10_000

# Its random numbers, and its number of replicates and of the cells in each.
Batch = tuple[np.random.Generator, tuple[int, int]]


class Plan:
    """For a run of that `duration`. `mover` makes the `Mover` of a `Batch`."""

    def __init__(self, model: Model, duration: float, fraction: float) -> None:
        self.model, self._fraction = model, fraction
        self.mover: Callable[[np.random.Generator, tuple[int, int]], Mover]
        self.warnings: Callable[[Iterable[Period]], list[str]] = lambda periods: []
        # A user's functions may not be safe in threads.
        self.threaded = isinstance(model, CompiledModel)
        self._scales: TimeScales | Probes
        if len(model.axes) <= MESHED_AXES:
            self._scales = scales = TimeScales(model)
            self.mover = partial(FixedSteps, model, scales.division.highest)
            self.warnings = scales.warnings
        else:
            self._scales = Probes(model)
            given = self._scales.fastest_division, fraction, duration
            if isinstance(model, CompiledModel):
                self.mover = partial(CompiledSteps, model, *given)
            else:
                self.mover = partial(AdaptiveSteps, model, *given)
        self.selective = self._scales.selective
        self.fastest_division = self._scales.fastest_division

    def step_density(self, period: Period) -> float:
        return steps_per_time(period, self._scales.rate(period, period.run_length), self._fraction)

    def steps(self, period: Period, *stops: float) -> Iterator[tuple[float, float]]:
        """The start and the end of each step from the first stop to the last."""
        return pairwise(step_ends(np.unique(stops), self.step_density(period)).tolist())

    def batches(self, replicates: int, size: int, seed: int) -> list[Batch]:
        """They do not depend on the number of threads, and so neither does the result."""
        random = np.random.default_rng(seed)
        if len(self.model.axes) <= MESHED_AXES:
            return [(random, (replicates, size))]
        count = min(replicates, -(-replicates * size // _BATCH))
        shapes = [(len(part), size) for part in np.array_split(np.arange(replicates), count)]
        return list(zip(random.spawn(count), shapes, strict=True))
