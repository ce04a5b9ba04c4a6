"""The cells with which each dish begins."""

from collections.abc import Iterator

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, snapshots
from emtpop.engine.model.snapshot import Sampled
from emtpop.engine.solvers.stochastic.cells import Cells, first_cells, joined
from emtpop.engine.solvers.stochastic.dishes.batch import MOST_CELLS, Batch, stream
from emtpop.engine.solvers.stochastic.dishes.media import Media
from emtpop.engine.solvers.stochastic.starts.pieces import PiecewiseStart

# Drawing from a sample may make a standard error too small by this factor before that is told.
_UNDERSTATED = 1.25


class FirstCells:
    """For so many `dishes`. Each draws its cells independently from the start of the `model`.

    A `settled` sample stands for a start that no mesh holds. If the start is saved cells that
    have their dishes, each dish goes on from its own.
    """

    def __init__(self, model: Culture, dishes: int, settled: Cells | None) -> None:
        self._model, self._dishes, self._settled = model, dishes, settled
        self._own = _own_cells(model)
        sizes = np.full(dishes, round(model.initial_cells))
        if self._own is not None:
            sizes = np.bincount(self._own.groups, minlength=dishes)
        self._before = np.r_[0, sizes.cumsum()]
        self._pieces = PiecewiseStart(model) if settled is None and self._own is None else None

    def batches(self, seed: int, number: int = 1, dishes: range | None = None) -> Iterator[Batch]:
        """Those into which the batch with that `number` divides, each drawn when it is wanted."""
        dishes = dishes or range(self._dishes)
        if len(dishes) > 1 and self._before[dishes.stop] - self._before[dishes.start] > MOST_CELLS:
            yield from self.batches(seed, 2 * number, dishes[: len(dishes) // 2])
            yield from self.batches(seed, 2 * number + 1, dishes[len(dishes) // 2 :])
        else:
            random, count = stream(seed, number), self._model.cell.subpopulations
            media = Media(self._model.drugs, len(dishes))
            yield Batch(number, dishes, self._of(dishes, random), media, count, random)

    def some(self, count: int, random: np.random.Generator) -> Cells:
        """So many independent cells from the start."""
        if self._pieces:
            return self._pieces.draw_whole(random, count)
        pool = self._settled or self._own
        assert pool
        chosen = random.choice(len(pool.weights), count, p=pool.weights / pool.weights.sum())
        return pool.take(chosen)._replace(weights=np.ones(count))

    def warnings(self) -> Iterator[str]:
        """Dishes that draw from one sample share its error, which their spread cannot show."""
        saved = sum(len(e.masses) for e in snapshots(self._model) if isinstance(e, Sampled))
        # The shares of a few states are known exactly.
        saved *= not self._model.cell.discrete
        pools = [(saved, "saved run", "solver.samples of that run")]
        if self._settled:
            pools.append((len(self._settled.weights), "stationary culture", "solver.samples"))
        for size, source, key in pools if self._own is None else ():
            # The bound of Efron and Stein, for a sample of independent cells.
            if size and (factor := np.sqrt(1 + self._before[-1] / size)) > _UNDERSTATED:
                yield (
                    f"the dishes draw {self._before[-1]:,} cells from a sample of {size:,} of the "
                    f"{source}, and share its error, so the true errors may be up to {factor:.1f} "
                    f"times those stated; raise {key}, or compare two seeds"
                )

    def _of(self, dishes: range, random: np.random.Generator) -> Cells:
        ends: Array = self._before[dishes.start : dishes.stop + 1]
        if self._own is None:
            cells = self.some(ends[-1] - ends[0], random)
        else:
            cells = self._own.take(np.arange(ends[0], ends[-1]))
        return cells._replace(groups=np.repeat(np.arange(len(dishes)), np.diff(ends)))


def _own_cells(model: Culture) -> Cells | None:
    """The saved cells that have their dishes, in the order of those."""
    found = [
        first_cells(model, each.states, np.ones(len(each.masses)), start)._replace(
            groups=each.dishes
        )
        for start, each in enumerate(snapshots(model))
        if isinstance(each, Sampled) and each.dishes is not None
    ]
    if not found:
        return None
    cells = joined(found)
    return cells.take(np.argsort(cells.groups, kind="stable"))
