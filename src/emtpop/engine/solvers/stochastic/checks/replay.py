"""A few cells that live through the steps of a finished run again."""

from collections.abc import Iterator

import numpy as np

from emtpop.engine.solvers.stochastic.cells import Step
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.engine.solvers.stochastic.population.sample import Sample
from emtpop.engine.solvers.stochastic.scheme import State

# In each replicate.
MOST_CELLS = 64
# So few cells may all be sorted out, and then go on with this part of their weight.
_LEAST_KEPT = 1e-30


def few_cells(state: State, replicates: int, random: np.random.Generator) -> Sample:
    """As they began in the run that has reached this `state`."""
    pooled = state.first._replace(groups=np.zeros_like(state.first.groups))
    size = min(state.sample.size, MOST_CELLS)
    drawn = (resampled(pooled, size, 0, random) for _ in range(replicates))
    scaled = [each._replace(weights=each.weights / each.weights.sum()) for each in drawn]
    return Sample.of(state.sample.model, scaled, size, random)


def steps_again(state: State) -> Iterator[Step]:
    """Each keeps a little of every subpopulation."""
    for step in state.steps:
        yield step._replace(
            kept=None if step.kept is None else step.kept + _LEAST_KEPT * step.kept.max()
        )
