"""How a model's cells are to be moved: by which method, in which steps and in which batches."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model import MESHED_AXES, Model
from emtpop.engine.scales import Scales, planned_steps
from emtpop.engine.schedule import Leg
from emtpop.engine.stochastic.adaptive_steps import AdaptiveSteps
from emtpop.engine.stochastic.cells import Mover
from emtpop.engine.stochastic.compiled_steps import CompiledModel, CompiledSteps
from emtpop.engine.stochastic.fixed_steps import FixedSteps
from emtpop.engine.stochastic.probes import Probes

# Enough cells to outweigh Python's own work on a batch, and few enough to stay in the cache.
_BATCH = 10_000
# The steps of a batch that a thread takes at a time.
_ROUND = 5

# Its random numbers, and its number of replicates and of the cells in each.
Batch = tuple[np.random.Generator, tuple[int, int]]


class Step(NamedTuple):
    leg: Leg
    start: float
    end: float


class Plan:
    """`mover` makes the `Mover` of a `Batch`."""

    def __init__(self, model: Model, times: Array, fraction: float) -> None:
        self.model, duration = model, float(times[-1])
        self.mover: Callable[[np.random.Generator, tuple[int, int]], Mover]
        # A user's functions may not be safe in threads.
        self.threaded = isinstance(model, CompiledModel)
        self.doubts: list[str] = []
        if len(model.axes) <= MESHED_AXES:
            scales = Scales(model)
            self._steps, self.doubts = scales.steps(times, fraction), scales.doubts(duration)
            self.mover = partial(FixedSteps, model, scales.division.highest)
            self.selective, self.fastest_division = scales.selective, scales.fastest_division
            return
        probes = Probes(model)
        self._steps = planned_steps(model, times, probes.rate, fraction)
        given = probes.fastest_division, fraction, duration
        if isinstance(model, CompiledModel):
            self.mover = partial(CompiledSteps, model, *given)
        else:
            self.mover = partial(AdaptiveSteps, model, *given)
        self.selective, self.fastest_division = probes.selective, probes.fastest_division

    def rounds(self) -> Iterator[list[Step]]:
        steps = self.steps()
        return iter(lambda: list(islice(steps, _ROUND if self.threaded else 1)), [])

    def steps(self) -> Iterator[Step]:
        return (Step(leg, *step) for leg, ends in self._steps for step in pairwise(ends.tolist()))

    def batches(self, replicates: int, size: int, seed: int) -> list[Batch]:
        """They do not depend on the number of threads, and so neither does the result."""
        random = np.random.default_rng(seed)
        if len(self.model.axes) <= MESHED_AXES:
            return [(random, (replicates, size))]
        count = min(replicates, -(-replicates * size // _BATCH))
        shapes = [(len(part), size) for part in np.array_split(np.arange(replicates), count)]
        return list(zip(random.spawn(count), shapes, strict=True))
