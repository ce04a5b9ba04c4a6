"""Whether cells too rare to be sampled could matter, where there is no grid to ask."""

from collections.abc import Iterator, Sequence

import numpy as np

from emtpop.common.errors import SolverError
from emtpop.engine.accuracy import LIMIT
from emtpop.engine.stochastic.cells import Cells
from emtpop.engine.stochastic.draw import anywhere
from emtpop.engine.stochastic.plan import Plan

_SCOUTS = 2000
# A kind of cell of which a sample should hold this many is absent from one sample in twenty.
_MISSABLE = 3


def rare_cells(plan: Plan, crowds: Sequence[float], samples: int, seed: int) -> Iterator[str]:
    """Scouts start all over the domain, as rare as cells that the sample could miss, and live
    among the `crowds` of each step. If they become common, so could cells that were missed."""
    model = plan.model
    has_tails = callable(model.initial) or any(axis.noise for axis in model.axes)
    if not (plan.selective and has_tails):
        return
    random, shape = np.random.default_rng([seed, 1]), (1, _SCOUTS)
    weights = np.full(shape, 1 / _SCOUTS)
    scouts = Cells(anywhere(model, random, _SCOUTS), weights, plan.mover(random, shape), random)
    size = np.log(_MISSABLE * model.initial_cells / samples)
    # A small sample warns by its standard error, so the scouts must gain on it as well.
    bar = max(LIMIT, 10 * _MISSABLE / samples)
    for crowd, step in zip(crowds, plan.steps(), strict=True):
        try:
            growth = scouts.advance_among(crowd, *step)
        except SolverError as error:
            yield f"this result is unchecked for rare cells, since elsewhere in the domain {error}"
            return
        if size + growth / 2 > np.log(bar * crowd):
            yield (
                "cells in states that the sample lacks would outgrow it: if even a few arise, they "
                f"could pass {bar:.0%} of the population by t = {step.end:.4g}; raise "
                "solver.samples to see whether the result moves, or add such cells to the start"
            )
            return
        size += growth
