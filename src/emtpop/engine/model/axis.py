"""A variable of a cell that lies between two walls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import Formula, evaluate
from emtpop.engine.model.arguments import (
    check_field,
    is_collection,
    number,
    numbers,
    require,
    unexpected,
)
from emtpop.engine.model.schedule import disorder

# A number, or a function of one array for each axis; the arrays broadcast against each other.
Field = Callable[..., Any] | float

MAX_AXES = 32
# Only random cells can go beyond this many axes: a mesh would not fit in memory.
MESHED_AXES = 2


@dataclass(frozen=True)
class FormulaDrift:
    """A drift whose `formula` has the axes as its variables. Random cells compile it."""

    formula: Formula

    def __call__(self, *points: Array) -> Array:
        return evaluate([self.formula], points)[0]


@dataclass(frozen=True)
class Axis:
    """One coordinate of a cell's state, between two walls.

    Args:
        name: An identifier, which names the coordinate in the result.
        bounds: The walls, as finite (lower, upper).
        drift: The coordinate's rate of change: a number, or a function of one NumPy array for each
            axis of the model.
        noise: The standard deviation of its random jumps, which happen at the model's `jump_rate`.
        units: The label of its unit.
        forcing: (time, value) points, joined by straight lines and added to the drift. The value
            is constant beyond them, and two points at one time are a step.
        breaks: The positions at which a drift or a rate is discontinuous.
        cell_density: A positive function of this coordinate alone, which is large where the mesh
            should be fine.
        paracrine: Regions of the model, each with a number. That number times the region's share
            of all cells is added to the drift.

    Raises:
        InputError: An argument is malformed or out of range.

    Example:
        Cells that start between 1 and 2 and grow by 0.5 an hour are half beyond 3.5 at 4 hours:

        >>> from emtpop import Axis, Box, Model, solve
        >>> size = Axis("size", (0, 10), drift=0.5, units="um")
        >>> model = Model(axes=[size], initial=[Box([(1, 2)])], regions={"large": (3.5, 10)})
        >>> print(f"{solve(model, until=4, output_every=4).large[-1]:.2f}")
        0.50
    """

    name: str
    bounds: tuple[float, float]
    _: KW_ONLY
    drift: Field = 0.0
    noise: float = 0.0
    units: str = "1"
    forcing: Sequence[tuple[float, float]] = ()
    breaks: Sequence[float] = ()
    cell_density: Callable[[Array], Array] | None = None
    paracrine: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        name = self.name
        require(
            isinstance(name, str) and name.isidentifier(),
            f"axis name {name!r} must be an identifier",
        )
        finite = "finite (lower, upper)"
        lower, upper = numbers(f"{name}.bounds", self.bounds, (2,), finite)
        if not -np.inf < lower < upper < np.inf:
            raise unexpected(f"{name}.bounds", finite, self.bounds)
        check_field(f"{name}.drift", self.drift)
        noise = number(f"{name}.noise", self.noise)
        require(0 <= noise < np.inf, f"{name}.noise: must be finite and not negative")
        if not isinstance(self.units, str):
            raise unexpected(f"{name}.units", "text", self.units)
        self._check_forcing(f"{name}.forcing")
        numbers(f"{name}.breaks", self.breaks, (None,), "a list of positions on the axis")
        if not (self.cell_density is None or callable(self.cell_density)):
            number(f"{name}.cell_density", self.cell_density, "a function of this coordinate")

    def _check_forcing(self, key: str) -> None:
        if is_collection(self.forcing) and not len(self.forcing):
            return
        finite = "finite (time, value) points"
        try:
            points = np.array(self.forcing, float)  # which also takes text, as read from a file
        except (TypeError, ValueError):
            raise unexpected(key, finite, self.forcing) from None
        if points.shape[1:] != (2,) or not np.isfinite(points).all():
            raise unexpected(key, finite, self.forcing)
        cause = disorder(points[:, 0].tolist())
        require(not cause, f"{key}: {cause}")

    @property
    def length(self) -> float:
        """The distance between the walls.

        Returns:
            The upper bound less the lower.

        Example:
            >>> from emtpop import Axis
            >>> Axis("size", (2, 10)).length
            8
        """
        return self.bounds[1] - self.bounds[0]

    def clip(self, position: Array) -> Array:
        """Move positions that lie beyond a wall onto it.

        Args:
            position: A number or an array of positions on this axis.

        Returns:
            The positions within the bounds, in the same shape.

        Example:
            >>> import numpy as np
            >>> from emtpop import Axis
            >>> Axis("size", (2, 10)).clip(np.array([0, 5, 12])).tolist()
            [2, 5, 10]
        """
        return np.minimum(np.maximum(position, self.bounds[0]), self.bounds[1])
