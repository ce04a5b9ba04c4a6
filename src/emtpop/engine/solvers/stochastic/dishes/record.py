"""What is seen of the cells of several dishes together, and how such records add up."""

from dataclasses import dataclass, field
from typing import Self

from emtpop.engine.solvers.stochastic.cells import Cells, joined
from emtpop.engine.solvers.stochastic.dishes.media import Marks, Moment
from emtpop.engine.solvers.stochastic.tally import Counts, pooled, thinned

# The last cells of all dishes are kept whole up to so many, and up to so many values.
_MOST_KEPT, _MOST_KEPT_VALUES = 1_000_000, 10_000_000


@dataclass
class Record:
    """Of some dishes during some time.

    Attributes:
        outputs: By the number of each output that found cells, how many, and their counts.
        last: Any cells at the end of the run, whose groups are their dishes. Where they are too
            many, it is a weighted sample of them.
        acted, short, dosed: As in `Stepping`.
        warnings: Of what the cells met on their paths.
    """

    outputs: dict[int, tuple[int, Counts]] = field(default_factory=dict)
    last: Cells | None = None
    acted: set[Moment] = field(default_factory=set)
    short: set[Moment] = field(default_factory=set)
    dosed: dict[Moment, list[Marks]] = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)

    def add(self, other: Self) -> Self:
        """Takes in the `other`, and gives itself."""
        for output, (cells, counts) in other.outputs.items():
            if output in self.outputs:
                own, earlier = self.outputs[output]
                cells, counts = own + cells, pooled(earlier, counts, cells / (own + cells))
            self.outputs[output] = cells, counts
        if other.last:
            self.keep(other.last)
        self.acted |= other.acted
        self.short |= other.short
        for moment, marks in other.dosed.items():
            self.dosed.setdefault(moment, []).extend(marks)
        self.warnings |= other.warnings
        return self

    def keep(self, cells: Cells) -> None:
        """Adds these to the `last` cells."""
        cells = joined([self.last, cells]) if self.last else cells
        fits = len(cells.weights) <= _MOST_KEPT and cells.states.size <= _MOST_KEPT_VALUES
        self.last = cells if fits else thinned(cells)


class Records:
    """Adds up the records of all batches along their tree, whichever finishes first.

    So not even the rounding depends on the number of cores, and few records are held at once.
    """

    def __init__(self) -> None:
        self._own, self._finished = dict[int, Record](), dict[int, Record]()

    def add(self, batch: int, record: Record, finished: bool) -> None:
        """The next `record` of the `batch` with that number, which may have `finished` the run."""
        self._own.setdefault(batch, Record()).add(record)
        if not finished:
            return
        self._finished[batch] = self._own.pop(batch)
        while 2 * (whole := batch // 2) in self._finished and 2 * whole + 1 in self._finished:
            halves = self._finished.pop(2 * whole).add(self._finished.pop(2 * whole + 1))
            self._finished[whole] = self._own.pop(whole, Record()).add(halves)
            batch = whole

    @property
    def whole(self) -> Record:
        """That of all dishes, once all have finished."""
        return self._finished[1]
