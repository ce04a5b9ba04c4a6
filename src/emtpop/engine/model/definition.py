"""A phenotype-structured population."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.schedule import disorder

# A number, or a function of one array for each axis; the arrays broadcast against each other.
Field = Callable[..., Any] | float

MAX_AXES = 32
# Only random cells can go beyond this many axes: a mesh would not fit in memory.
MESHED_AXES = 2


def _require(holds: Any, message: str) -> None:
    if not holds:
        raise InputError(message)


@dataclass(frozen=True)
class Axis:
    """One coordinate of the state, between two walls.

    `drift` is its rate of change, to which `forcing`, straight lines through (time, value)
    points, is added; two points at one time are a step. `noise` is the standard deviation of its
    jumps. `breaks` are the positions at which a drift or a rate is discontinuous. `cell_density`
    is a positive function of this coordinate that is large where the mesh should be fine.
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

    def __post_init__(self) -> None:
        _require(str(self.name).isidentifier(), f"axis name {self.name!r} must be an identifier")
        _require(
            np.shape(self.bounds) == (2,) and -np.inf < self.bounds[0] < self.bounds[1] < np.inf,
            f"{self.name}.bounds: expected finite (lower, upper), got {self.bounds}",
        )
        _require(0 <= self.noise < np.inf, f"{self.name}.noise: must be finite and not negative")
        if len(self.forcing):
            points = np.array(self.forcing, float)
            _require(
                points.shape[1:] == (2,) and np.isfinite(points).all(),
                f"{self.name}.forcing: expected finite (time, value) points",
            )
            cause = disorder(points[:, 0].tolist())
            _require(not cause, f"{self.name}.forcing: {cause}")

    @property
    def length(self) -> float:
        return self.bounds[1] - self.bounds[0]

    def clip(self, position: Array) -> Array:
        return np.minimum(np.maximum(position, self.bounds[0]), self.bounds[1])


@dataclass(frozen=True)
class Box:
    """Cells spread evenly over (lower, upper) on each axis, weighted by `share` in a mixture."""

    bounds: Sequence[tuple[float, float]]
    share: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Model:
    """The density u(t, y) of cells in state y, with total rho(t), that obeys

        du/dt + div(f u) = (r - d rho) u + int P(y - z) r(z) u(z) dz - r u int P(z - y) dz.

    f is the drift of the `axes`, r the `division_rate`, d the `death_rate` and P the Gaussian
    with the axes' noise. Both integrals run over the domain, so a jump beyond a wall does not
    happen; a drift into a wall holds cells there.

    `initial` is a list of boxes, or a function proportional to the starting density. `regions`
    names intervals of the first axis whose shares are reported. `pace`, a function of the
    population's entropy, multiplies r and d.
    """

    axes: Sequence[Axis]
    initial: Sequence[Box | Culture] | Callable[..., Any]
    initial_cells: float = 1.0
    division_rate: Field = 0.0
    death_rate: Field = 0.0
    regions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    pace: Callable[[float], float] | None = None
    time_units: str = "h"

    def __post_init__(self) -> None:
        count = len(self.axes)
        _require(0 < count <= MAX_AXES, f"axes: expected 1 to {MAX_AXES}, got {count}")
        _require(0 < self.initial_cells < np.inf, "initial_cells: must be positive and finite")
        for name, (lower, upper) in self.regions.items():
            _require(lower < upper, f"regions.{name}: the lower end must be below the upper")
        if not callable(self.initial):
            _require(self.initial, "initial: needs at least one box")
            for i, box in enumerate(self.initial):
                if not isinstance(box, Culture):
                    self._check_box(f"initial[{i}]", box)

    def _check_box(self, key: str, box: Box) -> None:
        _require(
            isinstance(box, Box) and np.shape(box.bounds) == (len(self.axes), 2),
            f"{key}: expected a Box with one (lower, upper) for each axis",
        )
        _require(0 < box.share < np.inf, f"{key}.share: must be positive and finite")
        for axis, (lower, upper) in zip(self.axes, box.bounds, strict=True):
            _require(
                axis.bounds[0] <= lower < upper <= axis.bounds[1],
                f"{key}.{axis.name}: [{lower:g}, {upper:g}] is not within the domain "
                f"[{axis.bounds[0]:g}, {axis.bounds[1]:g}]",
            )


def boxes(model: Model) -> list[Box]:
    return [] if callable(model.initial) else [b for b in model.initial if isinstance(b, Box)]


def cultures(model: Model) -> list[Culture]:
    return [] if callable(model.initial) else [c for c in model.initial if isinstance(c, Culture)]


def landmarks(model: Model, along: int) -> list[float]:
    """The positions on an axis that the model names: its breaks, regions and starting boxes."""
    axis = model.axes[along]
    named = list(axis.breaks)
    if along == 0:
        named += [end for region in model.regions.values() for end in region]
    named += [end for box in boxes(model) for end in box.bounds[along]]
    return [float(place) for place in named if axis.bounds[0] < place < axis.bounds[1]]
