"""What a worker does with a batch of dishes: it follows them for a while, and tells what it saw."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.run import outputs
from emtpop.engine.solvers.interface import per_axis
from emtpop.engine.solvers.stochastic.dishes.batch import Batch
from emtpop.engine.solvers.stochastic.dishes.record import Record
from emtpop.engine.solvers.stochastic.dishes.stepping import Paused, Stepping
from emtpop.engine.solvers.stochastic.motion.movers import Movers
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.engine.solvers.stochastic.tally import Counts, Tally, evenly

# The levels that a record holds for the percentiles of all its outputs together.
_MOST_LEVELS = 4_000_000
# Each output keeps those of at least so many cells.
_LEAST_RANKED = 200


class Report(NamedTuple):
    """Of a while in the life of the batch with that `number`.

    Attributes:
        hours: The time for which its `dishes` were followed.
        censuses: That of each dish, by the number of each output that found cells.
        rest: What is left to follow: the batch itself, its halves, or nothing.
    """

    number: int
    dishes: range
    hours: float
    censuses: dict[int, Array]
    record: Record
    rest: list[Batch]


class Incubator:
    """For the timeline that the `recipe` makes. It reports after about so many `seconds`.

    Machine code cannot be sent to another computer, so there it follows the recipe again.
    """

    def __init__(
        self, recipe: Callable[[], Timeline], settings: StochasticSettings, seconds: float
    ) -> None:
        self._recipe, self.settings, self._seconds = recipe, settings, seconds

    def __reduce__(self) -> tuple[Any, ...]:
        return Incubator, (self._recipe, self.settings, self._seconds)

    @cached_property
    def timeline(self) -> Timeline:
        """That of every dish."""
        return self._recipe()

    @cached_property
    def tally(self) -> Tally:
        """It deals the dishes to as many groups as a weighted sample has replicates."""
        model, settings = self.timeline.model, self.settings
        bins = per_axis(settings.bins, model, "solver.bins")
        return Tally(model, bins, len(self.timeline.times), settings.replicates)

    @cached_property
    def movers(self) -> Movers:
        """Those of the timeline's models."""
        return Movers([self.timeline], self.settings.step_fraction, whole=True)

    def __call__(self, batch: Batch) -> Report:
        """Follows the `batch` to the end of the run, or until it pauses."""
        timeline, began, deadline = self.timeline, batch.time, monotonic() + self._seconds
        stepping = Stepping(batch, timeline.model, self.movers, lambda: monotonic() > deadline)
        record = Record(acted=stepping.acted, short=stepping.short, dosed=stepping.dosed)
        since, batch.begun, censuses = began if batch.begun else -np.inf, True, {}
        with suppress(Paused):
            for time in outputs(timeline, stepping, since):
                if not (cells := len(batch.cells.groups)):
                    break
                output = int(timeline.times.searchsorted(time))
                censuses[output] = census = stepping.census()
                record.outputs[output] = cells, self._counts(batch, census)
            batch.time = float(timeline.times[-1])
        record.warnings = set(self.movers.warnings(timeline.models))
        rest = []
        if batch.time < timeline.times[-1]:
            rest = batch.halves(self.settings.seed) if batch.too_large else [batch]
        elif len(batch.cells.groups):
            record.keep(batch.cells._replace(groups=batch.cells.groups + batch.dishes.start))
        return Report(batch.number, batch.dishes, batch.time - began, censuses, record, rest)

    def _counts(self, batch: Batch, census: Array) -> Counts:
        """A reported level may depend on the stage, signal and drugs of the cell's own dish."""
        cells, sizes = batch.cells, batch.sizes
        shares = census[:, 0] / np.maximum(sizes, 1)[:, None]
        levels = np.empty((len(self.timeline.model.cell.reported), len(cells.groups)))
        for stage in np.unique(batch.stages[sizes > 0]).tolist() if len(levels) else ():
            mover, own = self.movers(self.timeline.model_in(stage)), batch.stages == stage
            chosen = slice(None) if own[sizes > 0].all() else own[cells.groups]
            groups = cells.groups[chosen]
            rises = mover.rises(shares, batch.media.levels(batch.time)[:, groups], groups)
            levels[:, chosen] = mover.model.cell.levels(cells.states[:, chosen], batch.time, rises)
        groups = (cells.groups + batch.dishes.start) % self.settings.replicates
        counts = self.tally.count(cells._replace(groups=groups), levels, len(groups))
        most = max(_MOST_LEVELS // len(self.timeline.times) // max(len(levels), 1), _LEAST_RANKED)
        return counts._replace(some=evenly(counts.some, min(most, counts.some.shape[1])))
