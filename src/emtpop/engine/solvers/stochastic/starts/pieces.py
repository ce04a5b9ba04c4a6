"""Drawing random cells from starts that are made of boxes or saved cells, or that lie on a mesh."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, boxes, snapshots, stationary_starts
from emtpop.engine.model.snapshot import Binned, Snapshot
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.shared.start import Start
from emtpop.engine.solvers.stochastic.cells import Cells, first_cells, joined, responses_to
from emtpop.engine.solvers.stochastic.population.resampling import EQUAL_ALLOCATION

# Where the tails matter, this part of the cells is spread evenly over the pieces.
_SPREAD = 1 / 3

# Lower and upper corners as arrays (variable, piece), and each piece's share of all cells.
_Pieces = tuple[Array, Array, Array]


class _Stratum(NamedTuple):
    """The pieces of the `start` with that number that lie in one subpopulation."""

    start: int
    lower: Array
    upper: Array
    shares: Array


class PiecewiseStart:
    """The start as pieces that are evenly filled, which are drawn by stratified sampling.

    It leaves out stationary starts unless a mesh holds them.
    """

    def __init__(self, model: Culture) -> None:
        self._model, self._boxes, self._strata = model, len(boxes(model)), list[_Stratum]()
        for start, (lower, upper, shares) in enumerate(_pieces(model)):
            found = model.cell.classify((lower + upper) / 2, 0.0)
            for each in np.unique(found[shares > 0]):
                own = (found == each) & (shares > 0)
                self._strata.append(_Stratum(start, lower[:, own], upper[:, own], shares[own]))

    def draw(self, random: np.random.Generator, size: int, depth: float = 0.0) -> Cells:
        """About `size` independent cells, and more for any `depth`. The weights add up to one."""
        totals = np.array([each.shares.sum() for each in self._strata])
        totals /= totals.sum()
        # With a pace, the estimate of the entropy needs cells of equal weight.
        equal = EQUAL_ALLOCATION if self._model.pace is None else 0.0
        counts = size * ((1 - equal) * totals + equal / len(totals))
        drawn = []
        for (start, lower, upper, shares), total, count in zip(
            self._strata, totals, counts, strict=True
        ):
            spread = _SPREAD if depth and len(shares) > 1 else 0.0
            chances = (1 - spread) * shares / shares.sum() + spread / len(shares)
            chosen = random.choice(len(shares), max(1, round(count / (1 - spread))), p=chances)
            weights = shares[chosen] / chances[chosen]
            states = random.uniform(lower[:, chosen], upper[:, chosen])
            drawn.append(self._first(states, weights / weights.sum() * total, start))
        return joined(drawn)

    def draw_whole(self, random: np.random.Generator, count: int) -> Cells:
        """So many independent cells of weight one, in a random order."""
        totals, drawn = np.array([each.shares.sum() for each in self._strata]), []
        counts = random.multinomial(count, totals / totals.sum())
        for (start, lower, upper, shares), own in zip(self._strata, counts, strict=True):
            chosen = random.choice(len(shares), own, p=shares / shares.sum())
            states = random.uniform(lower[:, chosen], upper[:, chosen])
            drawn.append(self._first(states, np.ones(own), start))
        return joined(drawn).take(random.permutation(count))

    def _first(self, states: Array, weights: Array, start: int) -> Cells:
        states = np.ascontiguousarray(states)
        # Saved cells have already met the events of their first moment.
        if start < self._boxes:
            fire_at_the_start(self._model, states)
        return first_cells(self._model, states, weights, start)


def fire_at_the_start(model: Culture, states: Array) -> None:
    """Carries out the events of time zero in these `states`, under the drugs' first levels."""
    if equations := model.cell.equations:
        levels = np.array([drug.level for drug in model.drugs])
        equations.fire(states, 0.0, responses_to(model.responses, levels))


def _pieces(model: Culture) -> Iterator[_Pieces]:
    """Of each start, in the order of their numbers."""
    for box in boxes(model):
        yield _cut(box, model.cell.cuts)
    for snapshot in snapshots(model):
        yield _of(snapshot)
    if not model.cell.meshed:
        return
    if callable(model.initial):
        yield _on_a_mesh(model, 1.0)
    for culture in stationary_starts(model):
        yield _on_a_mesh(replace(model, initial=[culture]), culture.share)


def _cut(box: Box, cuts: Array) -> _Pieces:
    """At those `cuts` of the first variable that lie within it."""
    first, last = box.bounds[0]
    spans = np.array([*pairwise([first, *cuts[(first < cuts) & (cuts < last)], last])], float).T
    lower, upper = np.tile(np.array(box.bounds, float).T[..., None], spans.shape[1])
    lower[0], upper[0] = spans
    parts = (upper[0] - lower[0]) / (last - first) if last > first else np.ones(1)
    return lower, upper, box.share * parts


def _on_a_mesh(model: Culture, share: float) -> _Pieces:
    start = Start(model)
    return _of(Binned(edges=tuple(start.edges), masses=start.masses(start.edges), share=share))


def _of(snapshot: Snapshot) -> _Pieces:
    lower, upper, masses = snapshot.pieces()
    return lower, upper, snapshot.share * masses / masses.sum()
