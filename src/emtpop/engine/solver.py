"""What all solvers share: their interface and their limits."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from math import prod

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import Settings
from emtpop.engine.accuracy import Yardstick
from emtpop.engine.model import Model
from emtpop.engine.solution import Solution

MAX_STORED_VALUES = 50_000_000

# A model, and the times, rising from zero, at which its population is wanted.
Run = tuple[Model, Array]


class Solver(Settings):
    """The settings of a scheme, which know how to run it."""

    @abstractmethod
    def solve_together(self, runs: Sequence[Run]) -> Iterator[Solution]:
        """Runs whose models differ only in their start, which may share their set-up."""

    def solve(self, model: Model, times: Array) -> Solution:
        """The scheme alone, with no second run to check it."""
        return next(self.solve_together([(model, times)]))

    @abstractmethod
    def solve_checked(self, model: Model, times: Array, yardstick: Yardstick) -> Solution:
        """The solution with its errors and doubts, for which it may consult the `yardstick`."""

    @abstractmethod
    def refined(self) -> "Solver":
        """The same scheme with half the discretisation error or less."""


def check_storage(key: str, *shape: int) -> None:
    if prod(shape) > MAX_STORED_VALUES:
        raise InputError(
            f"{key}: storing {' x '.join(map(str, shape))} values is beyond the limit of "
            f"{MAX_STORED_VALUES:,}; raise output_every or lower the resolution"
        )


def per_axis(values: tuple[int, ...], model: Model, key: str) -> tuple[int, ...]:
    """One count for each axis; the last one serves all that remain."""
    count = len(model.axes)
    if len(values) > count:
        axes = "one axis" if count == 1 else f"{count} axes"
        raise InputError(f"{key}: the model has {axes}, but {len(values)} values are given")
    return values + values[-1:] * (count - len(values))
