"""How far two solutions of a model are apart, and when that is too far."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, labels
from emtpop.engine.output.solution import Marginals

# An error above this is a warning: in a share, in the total over itself, or in the position of the
# cells over the length of the axis.
LIMIT = 0.01
_ROUNDING = 1e-12
# A label has died out once it has less than one cell, and less than this part of its start.
_GONE = 1e-3


@dataclass(frozen=True)
class Errors:
    """Errors over time: of each measured quantity, and of the cells' position along each axis.

    The last is the Wasserstein distance. It speaks for models that name no regions. `margins`
    holds the error of each decision's margin, and `close_calls` tells of those that were too close.
    """

    model: Culture
    of: Marginals
    measured: dict[str, Array]
    positions: dict[str, Array]
    margins: Array = field(default_factory=lambda: np.empty(0))
    close_calls: tuple[str, ...] = ()

    def _map(self, change: Callable[[str, Array], Array]) -> "Errors":
        measured = {name: change(name, v) for name, v in self.measured.items()}
        positions = {name: change(name, v) for name, v in self.positions.items()}
        return replace(self, measured=measured, positions=positions)

    def times(self, factor: float) -> "Errors":
        return replace(self._map(lambda _, values: factor * values), margins=factor * self.margins)

    def plus(self, other: "Errors", factor: float = 1.0) -> "Errors":
        added = other.measured | other.positions
        found = self._map(lambda name, values: values + factor * added.get(name, 0))
        return replace(found, margins=self.margins + factor * self._margins_of(other))

    def at_least(self, other: "Errors") -> "Errors":
        floor = other.measured | other.positions
        found = self._map(lambda name, values: np.maximum(values, floor[name]))
        return replace(found, margins=np.maximum(self.margins, self._margins_of(other)))

    def _margins_of(self, other: "Errors") -> Array | float:
        return other.margins if len(other.margins) else 0.0

    def _scaled(self, name: str) -> tuple[Array | float, Array | bool]:
        """What an error is relative to, and where it counts: not once its label has died out."""
        for label in labels(self.model):
            cells = self.of.history.labelled[f"{label}_cells"]
            alive = cells > min(1, _GONE * cells[0])
            if name == f"{label}_cells":
                return np.where(alive, cells, 1), alive
            if name in (f"{label}_{region}" for region in self.model.cell.phenotypes):
                return 1.0, alive
        return self.of.cells if name == "cells" else 1.0, True

    def envelope(self) -> "Errors":
        """The largest over the nearby outputs, since a difference may pass through zero."""
        window = 2 * max(1, len(self.of.times) // 20) + 1

        def widen(name: str, values: Array) -> Array:
            scale, counts = self._scaled(name)
            relative = values / scale * counts
            relative[1:] = maximum_filter1d(relative[1:], window, mode="nearest")
            return np.where(counts, scale * (relative + _ROUNDING), values)

        margins = maximum_filter1d(self.margins, 3, mode="nearest") if len(self.margins) else []
        return replace(self._map(widen), margins=np.array(margins))

    def _judged(self) -> dict[str, Array]:
        """Each on the scale of `LIMIT`, by the words that describe it."""
        found, totals = {}, ["cells", *(f"{label}_cells" for label in labels(self.model))]
        for name in ("cells", *self.model.cell.phenotypes, *self.of.history.labelled):
            scale, counts = self._scaled(name)
            words = f"{{:.2%}} in {name}" if name in totals else f"{{:.3g}} in the {name} share"
            found[words] = self.measured.get(name, np.zeros(1)) / scale * counts
        for name, values in self.positions.items():
            whole = "the highest mean of" if self.of.means else "the axis in"
            found[f"{{:.2%}} of {whole} {name}"] = values
        return found

    @property
    def worst(self) -> float:
        return float(max(values.max() for values in self._judged().values()))

    def __str__(self) -> str:
        words, values = max(self._judged().items(), key=lambda item: item[1].max())
        return words.format(values.max())


def difference(model: Culture, one: Marginals, other: Marginals) -> Errors:
    first, second = one.series(model.cell), other.series(model.cell)
    measured = {name: np.nan_to_num(np.abs(first[name] - second[name])) for name in first}
    positions = {}
    for along, axis in enumerate(model.cell.axes):
        edges = min(one.edges[along], other.edges[along], key=len)
        gap = np.abs(_below(one, along, edges) - _below(other, along, edges))
        positions[axis.name] = np.trapezoid(gap, edges) / axis.length
    ours, theirs = ([each.margin for each in run.history.decisions] for run in (one, other))
    return Errors(model, one, measured, positions, np.abs(np.subtract(ours, theirs)))


def _below(run: Marginals, along: int, places: Array) -> Array:
    """The share of the cells below each place, as an array (time, place)."""
    edges, shares = run.edges[along], run.masses[along] / run.cells[:, None]
    cell = edges[1:-1].searchsorted(places, side="right")
    above = (edges[cell + 1] - places) / np.diff(edges)[cell]
    return np.cumsum(shares, axis=1)[:, cell] - above * shares[:, cell]
