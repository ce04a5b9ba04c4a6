"""Drawing the first cells of a model whose variables have no walls."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.model.definition import Box, boxes, snapshots
from emtpop.engine.solvers.stochastic.population.origins import (
    Sample,
    cuts,
    joined,
    origins_of,
    some_of,
)


class UnboundedStart:
    """As `PiecewiseStart`, but the region of a cell is known only once it is drawn."""

    def __init__(self, model: UnboundedModel) -> None:
        self._model, self._boxes = model, boxes(model)
        self._saved = [
            self._sample(number, each.pieces()[0], each.share * each.masses / each.masses.sum())
            for number, each in enumerate(snapshots(model), len(self._boxes))
        ]
        self.parts = len(self._boxes) + sum(len(np.unique(each.origins)) for each in self._saved)

    def draw(self, random: np.random.Generator, size: int) -> Sample:
        """The weights add up to one."""
        drawn = [
            self._sample(number, first_cells(self._model, box, random, size), box.share / size)
            for number, box in enumerate(self._boxes)
        ]
        return some_of(joined([*drawn, *self._saved]), size, self._model, random)

    def _sample(self, start: int, variables: Array, weights: Array | float) -> Sample:
        states = self._model.states_of(variables, 0.0)
        origins = origins_of(start, states[0], cuts(self._model))
        return Sample(states, weights * np.ones(len(origins)), origins)


def first_cells(model: UnboundedModel, box: Box, random: np.random.Generator, size: int) -> Array:
    """The variables of so many cells from the `box`, after any events of time zero."""
    lower, upper = np.array(box.bounds).T[..., None]
    variables = lower + (upper - lower) * random.random((len(lower), size))
    model.dynamics.fire(variables, 0.0)
    return variables
