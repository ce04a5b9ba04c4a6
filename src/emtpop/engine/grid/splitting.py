"""Time stepping on one mesh, by Strang splitting."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.fields import pace
from emtpop.engine.grid.growth import Growth
from emtpop.engine.grid.mutation import Mutation
from emtpop.engine.grid.transport import Transport
from emtpop.engine.histogram import entropy, volumes
from emtpop.engine.model import Model
from emtpop.engine.schedule import Leg


class Splitting:
    """A step is X Y G M G Y X: half steps of transport and growth around one of mutation."""

    def __init__(self, model: Model, edges: tuple[Array, ...], tails: Sequence[bool]) -> None:
        self._model, self.edges = model, edges
        self._outer, *self._inner = (Transport(model, edges, *each) for each in enumerate(tails))
        self._growth = Growth(model, edges)
        self._mutation = Mutation(model, edges)
        self._volumes = volumes(edges).T

    def march(self, masses: Array, steps: list[tuple[Leg, Array]], times: Array) -> Iterator[Array]:
        """The masses at each of `times`. One within a step gets a shorter step on the side."""
        yield masses
        for leg, ends in steps:
            reached, steps_to = 0, ends.tolist()
            for time in times[(leg.start < times) & (times <= leg.end)].tolist():
                last = bisect_right(steps_to, time) - 1
                masses, reached = self.advance(masses, leg, steps_to[reached : last + 1]), last
                aside = [steps_to[last], time] if steps_to[last] < time else []
                yield self.advance(masses, leg, aside)
            masses = self.advance(masses, leg, steps_to[reached:])

    def advance(self, masses: Array, leg: Leg, ends: list[float]) -> Array:
        if len(ends) < 2:
            return masses
        # The half steps of X on both sides of a step's end merge into one.
        turns = [ends[0], *((a + b) / 2 for a, b in pairwise(ends)), ends[-1]]
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            for i, (start, end) in enumerate(pairwise(ends)):
                middle = turns[i + 1]
                masses = self._outer(masses, leg, turns[i], start, middle).T.copy()
                for transport in self._inner:
                    masses = transport(masses, leg, start, start, middle)
                masses = self._react(masses, end - start)
                for transport in self._inner:
                    masses = transport(masses, leg, middle, middle, end)
                masses = np.ascontiguousarray(masses.T)
        return self._outer(masses, leg, turns[-2], turns[-1], turns[-1])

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
