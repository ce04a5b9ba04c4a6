"""Whether cells too rare to be sampled could matter, where there is no grid to ask."""

from collections.abc import Iterator, Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.errors import LIMIT
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.draw import anywhere
from emtpop.engine.solvers.stochastic.plan import Plan

_SCOUTS = 2000
# A kind of cell of which a sample should hold this many is absent from one sample in twenty.
_MISSABLE = 3


def rare_cells(
    plan: Plan,
    timeline: Timeline,
    sample: Marginals,
    crowds: Sequence[float],
    samples: int,
    seed: int,
) -> Iterator[str]:
    """Scouts start all over the domain, as rare as cells that the sample could miss, and live
    among the `crowds` of each step. If they become common where the sample is not, so could cells
    that were missed."""
    model = plan.model
    has_tails = callable(model.initial) or any(axis.noise for axis in model.axes)
    if not (plan.selective and has_tails):
        return
    random, shape = np.random.default_rng([seed, 1]), (1, _SCOUTS)
    weights = np.full(shape, 1 / _SCOUTS)
    scouts = Cells(anywhere(model, random, _SCOUTS), weights, plan.mover(random, shape), random)
    size = np.log(_MISSABLE * model.initial_cells / samples)
    outputs = {time: i for i, time in enumerate(sample.times.tolist())}
    steps = (
        (p, *step) for p in timeline.periods for step in plan.steps(p, p.start, *p.outputs, p.end)
    )
    for crowd, (period, start, end) in zip(crowds, steps, strict=True):
        try:
            size += scouts.advance_among(crowd, period, start, end)
        except SolverError as error:
            yield f"this result is unchecked for rare cells, since elsewhere in the domain {error}"
            return
        if end in outputs and _surplus(scouts.states, size, sample, outputs[end]) > LIMIT:
            yield (
                "cells in states that the sample lacks would outgrow it: if even a few arise, they "
                f"could pass {LIMIT:.0%} of the population by t = {end:g}; raise "
                "solver.samples to see whether the result moves, or add such cells to the start"
            )
            return


def _surplus(states: Array, size: float, sample: Marginals, output: int) -> float:
    """The share by which scouts, of the logarithmic `size`, outnumber the sample along some axis.

    They count as a tenth of it at most, so that it is their place which tells.
    """
    share, found = np.exp(min(size - np.log(sample.cells[output]), np.log(0.1))), []
    for places, edges, masses in zip(states, sample.edges, sample.masses, strict=True):
        scouts = np.histogram(places, edges)[0] * share / len(places)
        found.append(np.maximum(scouts - masses[output] / sample.cells[output], 0).sum())
    return float(max(found))
