"""A weighted sample of a culture: replicates of random cells that live in one crowd."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import SolverError
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.model.culture import Culture
from emtpop.engine.output.histogram import TINY
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.jackknife import leaving_one_out
from emtpop.engine.output.solution import without_bound
from emtpop.engine.solvers.stochastic.cells import Cells, Step, census_of, in_groups
from emtpop.engine.solvers.stochastic.motion.candidates import draw_candidates, sources_of_noise
from emtpop.engine.solvers.stochastic.motion.mover import Moved, Mover
from emtpop.engine.solvers.stochastic.population.bursts import with_bursts
from emtpop.engine.solvers.stochastic.population.growth import grow
from emtpop.engine.solvers.stochastic.population.outlook import Outlook
from emtpop.engine.solvers.stochastic.population.resampling import (
    families,
    resampled,
    shares_within,
)
from emtpop.engine.solvers.stochastic.population.turnover import turnover

# Enough cells to outweigh Python's own work on a batch, and few enough to stay in the cache.
_BATCH = 10_000
# Where Python gives the drifts, the last few cells of each batch are dear, and no threads share it.
_PYTHON_BATCH = 50_000
# Where the tails matter, the cells are resampled before each has made so many jumps.
_JUMPS_UNSPLIT = 0.4
# A total this far from one leaves room for later sums and quotients.
_MOST = 1e250
# A burst whose weight is so many decades below the depth is dropped before it is made.
_BEYOND_THE_DEPTH = 2
# Where a rate of their own makes jumps rare, bursts come as if a cell made so many in the run.
_LEAST_JUMPS = 4
# A step may be so many times too long for a rate that the cells first meet within it.
OVERRUN = 2


@dataclass(frozen=True, eq=False)
class Sample:
    """The weights of all its cells add up to the culture's total.

    Attributes:
        model: The one from whose starts the cells descend.
        batches: Each holds whole replicates. They do not depend on the number of threads, and so
            neither does the result.
        randoms: The random numbers of each batch.
        size: The cells in the bulk of each replicate.
        rescaling: For each replicate, a factor on the others' total. It turns that into the total
            that they would have had alone, in a crowd and with passages of their own.
        crowd: The mean total during its last step.
        turnover: That of its last step, if it has made one.
        unevenness: By how much the logarithms of the weights may have left their targets.
        moves: The steps so far, summed over the cells.
        tried: Likewise, those that the integrator has tried.
        lead: The logarithm of how far a lineage that always grew fastest would have outgrown all.
        typical: For each row of rates, the mean of the highest value that a cell met in its last
            step, if there are laws of the cell.
    """

    model: Culture
    batches: Sequence[Cells]
    randoms: Sequence[np.random.Generator]
    size: int
    rescaling: Array
    crowd: float = 0.0
    turnover: Sequence[Turnover] = ()
    unevenness: float = 0.0
    moves: int = 0
    tried: float = 0.0
    lead: float = 0.0
    typical: Array | float = 0.0

    @classmethod
    def of(
        cls, model: Culture, replicates: Sequence[Cells], size: int, random: np.random.Generator
    ) -> Self:
        """At the model's first number of cells, from `replicates` whose weights add up to one."""
        count, scale = len(replicates), model.initial_cells / len(replicates)
        scaled = [each._replace(weights=each.weights * scale) for each in replicates]
        batch = _BATCH if model.cell.equations else _PYTHON_BATCH
        parts = np.array_split(np.arange(count), min(count, -(-count * size // batch)))
        batches = [in_groups((scaled[i] for i in part), part[0]) for part in parts]
        return cls(model, batches, random.spawn(len(parts)), size, np.ones(count))

    @cached_property
    def total(self) -> float:
        """The number of cells in the culture."""
        return float(sum(cells.weights.sum() for cells in self.batches))

    @cached_property
    def by_replicate(self) -> Array:
        """The part of the census that each holds."""
        return np.sum([census_of(self.model, c, len(self.rescaling)) for c in self.batches], axis=0)

    def census(self) -> Array:
        """As `Stepper.census`."""
        return leaving_one_out(self.by_replicate) * np.r_[1, self.rescaling][:, None, None]

    def advanced(self, mover: Mover, step: Step, depth: float = 0.0) -> Self:
        """After the `step`, with cells for so many decades of `depth` in the tails."""
        span = step.end - step.start
        outlook = Outlook(mover, step.period, step.start, step.end, self.typical)
        unevenness = self.unevenness + span * max(
            outlook.rates.advantage, bool(depth) * outlook.jumping / _JUMPS_UNSPLIT
        )
        due, most_overrun = unevenness >= 1, max(OVERRUN, span * outlook.least_density)

        def move(batch: tuple[Cells, np.random.Generator]) -> tuple[Array, Moved]:
            cells, random = batch
            if due:
                cells = resampled(cells, self.size, depth, random)
            while True:
                # So many candidates could not be held, and the step will be dropped anyway.
                bounds = outlook.bounds * (span * outlook.least_density <= most_overrun)
                drawn, jumps = draw_jumps(cells, mover, step, depth, random, bounds)
                moved = mover.move(drawn, step, jumps)
                # Otherwise a cell has met a faster rate than the jumps were drawn for.
                enough = (outlook.bounds <= bounds).all() or not mover.dynamics.noisy.any()
                if enough or span * outlook.least_density > most_overrun:
                    return drawn.subpopulations, moved

        batches = list(zip(self.batches, self.randoms, strict=True))
        sources, moved = zip(*in_threads(move, batches, mover.threaded), strict=True)
        after = self._grown(moved, step)
        last = turnover(step._replace(crowd=after.crowd), sources, moved, after.batches)
        if mover.own.of_cells.any():
            met = sum((each.fastest * each.cells.weights).sum(axis=1) for each in moved)
            after = replace(after, typical=met / self.total)
        return replace(after, turnover=[last], unevenness=0.0 if due else unevenness)

    def _grown(self, moved: Sequence[Moved], step: Step) -> Self:
        """With these batches, whose weights then grow together."""
        weights = np.concatenate([each.cells.weights for each in moved])
        gains = np.concatenate([each.gains for each in moved])
        deaths = np.concatenate([each.deaths for each in moved])
        crowd, total = grow(weights, gains, deaths), weights.sum()
        if not crowd < _MOST and deaths.min() < 0:
            raise without_bound(step.end)
        if not crowd < _MOST and gains.max() > 0:
            raise SolverError("the number of cells overflowed")
        if not total > 1 / _MOST:
            raise SolverError(f"the number of cells vanished by t = {step.end:g}")
        ends = np.cumsum([len(each.gains) for each in moved])[:-1]
        parts = zip(moved, np.split(weights, ends), strict=True)
        after = replace(
            self,
            batches=[each.cells._replace(weights=own) for each, own in parts],
            crowd=crowd,
            moves=self.moves + len(weights),
            tried=self.tried + sum(each.tried for each in moved),
            lead=self.lead + (gains - deaths * crowd).max() - np.log(total / self.total),
        )
        # By the logistic law, one over the factor relaxes towards the others' part of the crowd.
        others = (self._others() + after._others()) / 2
        staying = np.exp(-crowd * (weights / total) @ deaths)
        return replace(after, rescaling=1 / (staying / self.rescaling + (1 - staying) * others))

    def after_removal(self, kept: Array, depth: float = 0.0) -> Self:
        """With only the fractions `kept`, an array (estimate, subpopulation)."""
        batches, randoms, sorts = [], [], np.ptp(kept[0])
        for cells, random in zip(self.batches, self.randoms, strict=True):
            cells = cells._replace(weights=cells.weights * kept[0, cells.subpopulations])
            if cells.weights.any():
                batches.append(resampled(cells, self.size, depth, random) if sorts else cells)
                randoms.append(random)
        after = replace(self, batches=batches, randoms=randoms)
        totals = (self.census()[:, 0] * kept).sum(axis=1)
        return replace(
            after,
            rescaling=(totals[1:] / after.total + TINY) / (after._others() + TINY),
            lead=self.lead + np.log(kept[0].max() * self.total / after.total),
        )

    def _others(self) -> Array:
        """For each replicate, the total that the others estimate, over the total of all."""
        return leaving_one_out(self._totals)[1:] / self.total

    @cached_property
    def _totals(self) -> Array:
        count = len(self.rescaling)
        return np.sum([np.bincount(c.groups, c.weights, count) for c in self.batches], axis=0)


def draw_jumps(
    cells: Cells,
    mover: Mover,
    step: Step,
    depth: float,
    random: np.random.Generator,
    bounds: Array | None = None,
) -> tuple[Cells, Jumps]:
    """The `cells` and their jumps in one `step`; with any `depth`, also copies that make bursts.

    The candidates come at the `bounds` of the step's `Outlook`, unless these are given.
    """
    dynamics, span = mover.dynamics, (step.start, step.end)
    bounds = Outlook(mover, step.period, *span).bounds if bounds is None else bounds
    bounds = bounds * (1.0 if step.paces is None else step.paces.max())
    expected = bounds.sum() * (step.end - step.start)
    given = random, len(cells.weights), expected, sources_of_noise(dynamics)
    if depth and expected and sources_of_noise(dynamics):
        least = _LEAST_JUMPS * (step.end - step.start) / step.period.run_length
        originals, factors, candidates = with_bursts(*given, least * mover.jumps_freely)
        family = families(cells)
        totals = np.bincount(family, cells.weights)[family[originals]]
        cells = cells.take(originals)
        weights = shares_within(family[originals], cells.weights * factors) * totals
        matters = factors > 10.0 ** -(depth + _BEYOND_THE_DEPTH)
        cells = cells._replace(weights=weights * matters)
        candidates.deviates[:, ~matters[candidates.cells]] = 0
    else:
        candidates = draw_candidates(*given)
    return cells, mover.channels.jumps(candidates, len(cells.weights), span, bounds, random)
