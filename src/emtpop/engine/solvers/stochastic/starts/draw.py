"""Drawing random cells from starts that are made of boxes, or that lie on a mesh."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.definition import MESHED_AXES, Model, boxes, snapshots, stationary_starts
from emtpop.engine.model.snapshot import Binned, Snapshot
from emtpop.engine.solvers.shared.start import Start
from emtpop.engine.solvers.stochastic.population.origins import (
    Sample,
    allot,
    cuts,
    dealt_evenly,
    origins_of,
)

# Lower and upper corners as arrays (axis, piece), and each piece's share of all cells.
_Pieces = tuple[Array, Array, Array]


class PiecewiseStart:
    """The start as pieces that are evenly filled, each of one origin.

    On more than two axes it holds no cultures. `parts` is the number of origins with cells.
    """

    def __init__(self, model: Model) -> None:
        self._even, places = dealt_evenly(model), cuts(model)
        starts = list(_pieces(model, places))
        self._lower, self._upper, self._shares = map(np.hstack, zip(*starts, strict=True))
        origins = np.concatenate(
            [origins_of(i, (a[0] + b[0]) / 2, places) for i, (a, b, _) in enumerate(starts)]
        )
        self._totals = np.bincount(origins, self._shares)
        ends = np.cumsum(np.bincount(origins))[:-1]
        self._members = np.split(np.argsort(origins, kind="stable"), ends)
        self.parts = int(np.count_nonzero(self._totals))

    def draw(self, random: np.random.Generator, size: int) -> Sample:
        """The cells of an origin are independent, and the weights add up to one."""
        counts, each = allot(self._totals / self._totals.sum(), size, self._even, random.random())
        chosen = np.concatenate(
            [
                random.choice(pieces, count, p=self._shares[pieces] / total)
                for pieces, count, total in zip(self._members, counts, self._totals, strict=True)
                if count
            ]
        )
        states = random.uniform(self._lower[:, chosen], self._upper[:, chosen])
        return Sample(states, np.repeat(each, counts), np.repeat(np.arange(len(counts)), counts))


def _pieces(model: Model, places: Array) -> Iterator[_Pieces]:
    for box in boxes(model):
        ends = np.unique(np.clip(places, *box.bounds[0]))
        lower, upper = np.tile(np.array(box.bounds, float).T[..., None], len(ends) - 1)
        lower[0], upper[0] = ends[:-1], ends[1:]
        yield lower, upper, box.share * np.diff(ends) / np.ptp(ends)
    for snapshot in snapshots(model):
        yield _of(snapshot)
    if len(model.axes) > MESHED_AXES:
        return
    if callable(model.initial):
        yield _on_a_mesh(model, 1.0)
    for culture in stationary_starts(model):
        yield _on_a_mesh(replace(model, initial=[culture]), culture.share)


def _on_a_mesh(model: Model, share: float) -> _Pieces:
    start = Start(model)
    return _of(Binned(edges=tuple(start.edges), masses=start.masses(start.edges), share=share))


def _of(snapshot: Snapshot) -> _Pieces:
    lower, upper, masses = snapshot.pieces()
    return lower, upper, snapshot.share * masses / masses.sum()


def walls(model: Model) -> tuple[Array, Array]:
    """The lower and the upper ones, as columns that broadcast against states."""
    lower, upper = np.array([axis.bounds for axis in model.axes], float).T[..., None]
    return lower, upper


def anywhere(model: Model, random: np.random.Generator, count: int) -> Array:
    return random.uniform(*walls(model), (len(model.axes), count))
