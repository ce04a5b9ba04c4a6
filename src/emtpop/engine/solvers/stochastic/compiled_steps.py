"""Paths of a model that brings compiled code of its own for them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.candidates import Candidates, draw_candidates
from emtpop.engine.solvers.stochastic.cells import Step


@dataclass(frozen=True)
class Journey:
    """What a kernel is asked for. `steps` holds each cell's last step, for it to update."""

    states: Array
    steps: Array
    jumps: Candidates
    period: Period
    start: float
    end: float
    step_fraction: float
    most_steps: int


@dataclass(frozen=True, kw_only=True)
class CompiledModel(Model):
    """The `kernel` is a `Mover` that stands in for the axes' drifts, and runs in threads."""

    kernel: Callable[[Journey], tuple[Array, Array]]


class CompiledSteps:
    def __init__(
        self,
        model: CompiledModel,
        division_bound: float,
        fraction: float,
        duration: float,
        random: np.random.Generator,
        shape: tuple[int, int],
    ) -> None:
        self._kernel, self._bound, self._fraction = model.kernel, division_bound, fraction
        self._duration, self._random = duration, random
        self._noise = np.array([axis.noise for axis in model.axes])
        self._steps = np.full(shape[0] * shape[1], duration)

    def __call__(self, states: Array, step: Step) -> tuple[Array, Array]:
        period, start, end, _ = step
        span = end - start
        jumps = draw_candidates(self._random, len(self._steps), span, self._bound, self._noise)
        most = 1000 + int(MAX_STEPS * span / self._duration)
        return self._kernel(
            Journey(states, self._steps, jumps, period, start, end, self._fraction, most)
        )
