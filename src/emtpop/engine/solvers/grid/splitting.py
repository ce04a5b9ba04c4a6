"""Time stepping on one mesh, by Strang splitting."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.definition import Model
from emtpop.engine.model.fields import pace
from emtpop.engine.model.timeline import Period
from emtpop.engine.output.histogram import entropy, volumes
from emtpop.engine.solvers.grid.growth import Growth
from emtpop.engine.solvers.grid.mutation import Mutation
from emtpop.engine.solvers.grid.transport import Transport


class Splitting:
    """A step is X Y G M G Y X: half steps of transport and growth around one of mutation."""

    def __init__(self, model: Model, edges: tuple[Array, ...], tails: Sequence[bool]) -> None:
        self._model, self.edges = model, edges
        self._outer, *self._inner = (Transport(model, edges, *each) for each in enumerate(tails))
        self._growth = Growth(model, edges)
        self._mutation = Mutation(model, edges)
        self._volumes = volumes(edges).T

    def advance(self, masses: Array, period: Period, ends: list[float]) -> Array:
        """Through steps with these ends."""
        if len(ends) < 2:
            return masses
        # The half steps of X on both sides of a step's end merge into one.
        turns = [ends[0], *((a + b) / 2 for a, b in pairwise(ends)), ends[-1]]
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            for i, (start, end) in enumerate(pairwise(ends)):
                middle = turns[i + 1]
                masses = self._outer(masses, period, turns[i], start, middle).T.copy()
                for transport in self._inner:
                    masses = transport(masses, period, start, start, middle)
                masses = self._react(masses, end - start)
                for transport in self._inner:
                    masses = transport(masses, period, middle, middle, end)
                masses = np.ascontiguousarray(masses.T)
        return self._outer(masses, period, turns[-2], turns[-1], turns[-1])

    def _react(self, masses: Array, duration: float) -> Array:
        if self._model.pace is not None:
            # The pace only rescales the time of these terms; take it at the midpoint.
            halfway = self._grow_and_mutate(masses.copy(), self._pace(masses) * duration / 2)
            duration *= self._pace(halfway)
        return self._grow_and_mutate(masses, duration)

    def _grow_and_mutate(self, masses: Array, duration: float) -> Array:
        self._growth(masses, duration / 2)
        masses = self._mutation(masses, duration)
        self._growth(masses, duration / 2)
        return masses

    def _pace(self, masses: Array) -> float:
        return pace(self._model, float(entropy(masses, self._volumes)))
