"""A phenotype-structured population."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.arguments import (
    check_field,
    is_collection,
    number,
    numbers,
    require,
    unexpected,
)
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.schedule import disorder

# A number, or a function of one array for each axis; the arrays broadcast against each other.
Field = Callable[..., Any] | float

MAX_AXES = 32
# Only random cells can go beyond this many axes: a mesh would not fit in memory.
MESHED_AXES = 2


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
        self._check_axes()
        cells = number("initial_cells", self.initial_cells)
        require(0 < cells < np.inf, "initial_cells: must be positive and finite")
        check_field("division_rate", self.division_rate)
        check_field("death_rate", self.death_rate)
        if not (self.pace is None or callable(self.pace)):
            raise unexpected("pace", "a function of the entropy", self.pace)
        self._check_regions()
        if not callable(self.initial):
            self._check_starts()

    def _check_axes(self) -> None:
        if not (is_collection(self.axes) and isinstance(self.axes, Sequence | np.ndarray)):
            raise unexpected("axes", "a list with an Axis for each coordinate", self.axes)
        count = len(self.axes)
        require(0 < count <= MAX_AXES, f"axes: expected 1 to {MAX_AXES}, got {count}")
        for i, axis in enumerate(self.axes):
            if not isinstance(axis, Axis):
                raise unexpected(f"axes[{i}]", "an Axis", axis)

    def _check_regions(self) -> None:
        interval = f"an interval (lower, upper) of the first axis, {self.axes[0].name}"
        if not isinstance(self.regions, Mapping) or not all(
            isinstance(name, str) for name in self.regions
        ):
            raise unexpected("regions", f"a dict of names, each with {interval}", self.regions)
        for name, region in self.regions.items():
            lower, upper = numbers(f"regions.{name}", region, (2,), interval)
            require(lower < upper, f"regions.{name}: the lower end must be below the upper")

    def _check_starts(self) -> None:
        starts = self.initial
        if not is_collection(starts):
            raise unexpected("initial", "a list of Box, or a function of the axes", starts)
        require(len(starts), "initial: needs at least one box")
        for i, box in enumerate(starts):
            if not isinstance(box, Culture):
                self._check_box(f"initial[{i}]", box)

    def _check_box(self, key: str, box: Box) -> None:
        if not isinstance(box, Box):
            raise unexpected(key, "a Box with one (lower, upper) for each axis", box)
        names = ", ".join(axis.name for axis in self.axes)
        expected = f"a list with one (lower, upper) for each axis ({names})"
        bounds = numbers(f"{key}.bounds", box.bounds, (len(self.axes), 2), expected)
        share = number(f"{key}.share", box.share)
        require(0 < share < np.inf, f"{key}.share: must be positive and finite")
        for axis, (lower, upper) in zip(self.axes, bounds.tolist(), strict=True):
            first, last = map(float, axis.bounds)
            require(
                first <= lower < upper <= last,
                f"{key}.{axis.name}: [{lower:g}, {upper:g}] is not within the domain "
                f"[{first:g}, {last:g}]",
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
