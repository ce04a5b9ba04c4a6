"""A phenotype-structured population."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.arguments import (
    check_by_region,
    check_field,
    is_collection,
    number,
    numbers,
    require,
    unexpected,
    unknown_region,
)
from emtpop.engine.model.schedule import disorder
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.stationary import Stationary

# A number, or a function of one array for each axis; the arrays broadcast against each other.
Field = Callable[..., Any] | float

MAX_AXES = 32
# Only random cells can go beyond this many axes: a mesh would not fit in memory.
MESHED_AXES = 2


@dataclass(frozen=True)
class Axis:
    """One coordinate of a cell's state, between two walls.

    Args:
        name: An identifier, which names the coordinate in the result.
        bounds: The walls, as finite (lower, upper).
        drift: The coordinate's rate of change: a number, or a function of one NumPy array for each
            axis of the model.
        noise: The standard deviation of its random jumps, which happen at the division rate.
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


@dataclass(frozen=True)
class Box:
    """Starting cells that are spread evenly over an interval of each axis.

    The `Model` that is given a box checks it, and raises `InputError` if it is malformed or
    reaches beyond a wall.

    Args:
        bounds: A list with one (lower, upper) for each axis, even if there is only one axis.
        share: Its weight among the model's boxes. The shares need not add up to one.
        label: A name that its cells and their descendants carry, and which changes nothing. The
            result then reports their number and their shares, as in `venus_cells`.

    Example:
        >>> from emtpop import Axis, Box, Model, solve
        >>> boxes = [Box([(1, 2)], share=3), Box([(7, 9)], share=1)]
        >>> model = Model(axes=[Axis("size", (0, 10))], initial=boxes, regions={"large": (5, 10)})
        >>> print(f"{solve(model, until=1, output_every=1).large[0]:.2f}")
        0.25
    """

    bounds: Sequence[tuple[float, float]]
    share: float = 1.0
    label: str | None = None


@dataclass(frozen=True, kw_only=True)
class Model:
    """A population of your own, whose cells drift, divide, jump and die. `solve` runs it.

    The density u(t, y) of cells in state y, with total rho(t), obeys

        du/dt + div(f u) = (r - k - d rho) u + int P(y - z) r(z) u(z) dz - r u int P(z - y) dz.

    f is the drift of the axes, and P the Gaussian with their noise. Both integrals run over the
    domain, so a jump beyond a wall does not happen; a drift into a wall holds cells there.

    A function of the state takes one NumPy array for each axis, and must treat each point alone.
    The arrays broadcast against each other.

    Args:
        axes: A list with an `Axis` for each coordinate, from 1 to 32.
        initial: A list of `Box`, or a function of the state that is proportional to the starting
            density.
        initial_cells: The total at time zero.
        division_rate: r, as a number or a function of the state.
        death_rate: d, likewise. It measures crowding: a cell dies at d times the total number of
            cells, so the population saturates at r / d.
        regions: Names, each with an interval (lower, upper) of the first axis, whose shares of the
            cells are reported. An end may be infinite.
        pace: A function of the population's entropy, which multiplies r and d.
        time_units: The label of the unit of time.
        kill_rate: k, as a number or a function of the state. It is death at a plain rate per cell,
            as from a drug.
        competition: How much the cells of one region count in the rho that those of another feel.
            With `{"high": {"low": 0.5}}`, a high cell feels a low one as half a cell. Pairs that
            are omitted count as 1, and a weight below 0 helps.

    Raises:
        InputError: An argument is malformed or out of range. The functions, and the signs of the
            rates, are checked only when the model is solved.

    Example:
        A population saturates at 1 / 0.002 cells:

        >>> from emtpop import Axis, Box, Model, solve
        >>> model = Model(
        ...     axes=[Axis("size", (0, 10))],
        ...     initial=[Box([(4, 6)])],
        ...     division_rate=1,
        ...     death_rate=0.002,
        ... )
        >>> print(f"{solve(model, until=20, output_every=5).cells[-1]:.0f}")
        500
    """

    axes: Sequence[Axis]
    initial: Sequence[Box | Stationary | Snapshot] | Callable[..., Any]
    initial_cells: float = 1.0
    division_rate: Field = 0.0
    death_rate: Field = 0.0
    regions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    pace: Callable[[float], float] | None = None
    time_units: str = "h"
    kill_rate: Field = 0.0
    competition: Mapping[str, Mapping[str, float]] | None = None

    def __post_init__(self) -> None:
        self._check_axes()
        cells = number("initial_cells", self.initial_cells)
        require(0 < cells < np.inf, "initial_cells: must be positive and finite")
        check_field("division_rate", self.division_rate)
        check_field("death_rate", self.death_rate)
        check_field("kill_rate", self.kill_rate)
        if not (self.pace is None or callable(self.pace)):
            raise unexpected("pace", "a function of the entropy", self.pace)
        self._check_regions()
        self._check_neighbours()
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

    def _check_neighbours(self) -> None:
        regions, competition = self.regions, {} if self.competition is None else self.competition
        for axis in self.axes:
            if axis.paracrine is not None:
                check_by_region(f"{axis.name}.paracrine", axis.paracrine, regions)
        if not isinstance(competition, Mapping):
            raise unexpected("competition", "a dict of regions, each with a dict", competition)
        for name, weights in competition.items():
            require(name in regions, f"competition: {unknown_region(name, regions)}")
            check_by_region(f"competition.{name}", weights, regions)
        for named in (competition, *competition.values()):
            for one, other in combinations(named, 2):
                apart = regions[one][1] <= regions[other][0] or regions[other][1] <= regions[one][0]
                require(apart, f"competition: the regions {one} and {other} overlap")

    def _check_starts(self) -> None:
        given = self.initial
        if not is_collection(given):
            raise unexpected("initial", "a list of Box, or a function of the axes", given)
        require(len(given), "initial: needs at least one box")
        for i, box in enumerate(given):
            if not isinstance(box, Stationary | Snapshot):
                self._check_box(f"initial[{i}]", box)

    def _check_box(self, key: str, box: Box) -> None:
        if not isinstance(box, Box):
            raise unexpected(key, "a Box with one (lower, upper) for each axis", box)
        names = ", ".join(axis.name for axis in self.axes)
        expected = f"a list with one (lower, upper) for each axis ({names})"
        bounds = numbers(f"{key}.bounds", box.bounds, (len(self.axes), 2), expected)
        share = number(f"{key}.share", box.share)
        require(0 < share < np.inf, f"{key}.share: must be positive and finite")
        if not (box.label is None or (isinstance(box.label, str) and box.label.isidentifier())):
            raise unexpected(f"{key}.label", "an identifier", box.label)
        for axis, (lower, upper) in zip(self.axes, bounds.tolist(), strict=True):
            first, last = map(float, axis.bounds)
            require(
                first <= lower < upper <= last,
                f"{key}.{axis.name}: [{lower:g}, {upper:g}] is not within the domain "
                f"[{first:g}, {last:g}]",
            )


def _listed(model: Model) -> Sequence[Box | Stationary | Snapshot]:
    return [] if callable(model.initial) else model.initial


def boxes(model: Model) -> list[Box]:
    return [each for each in _listed(model) if isinstance(each, Box)]


def snapshots(model: Model) -> list[Snapshot]:
    return [each for each in _listed(model) if isinstance(each, Snapshot)]


def stationary_starts(model: Model) -> list[Stationary]:
    return [each for each in _listed(model) if isinstance(each, Stationary)]


def starts(model: Model) -> list[Box | Snapshot | Stationary]:
    """In the order by which solvers number them. A function is none."""
    return [*boxes(model), *snapshots(model), *stationary_starts(model)]


def labels(model: Model) -> list[str]:
    return list(dict.fromkeys(each.label for each in _listed(model) if each.label))


def treatments(model: Model) -> list[str]:
    """The terms that it has beyond the paper's equation, by their names in a scenario."""
    used = {
        "kill": callable(model.kill_rate) or model.kill_rate,
        "competition": model.competition,
        "paracrine": any(axis.paracrine for axis in model.axes),
        "label": labels(model),
    }
    return [name for name, value in used.items() if value]


def landmarks(model: Model, along: int) -> list[float]:
    """The positions on an axis that the model names: its breaks, regions and starting boxes."""
    axis = model.axes[along]
    named = list(axis.breaks)
    if along == 0:
        named += [end for region in model.regions.values() for end in region]
    named += [end for box in boxes(model) for end in box.bounds[along]]
    return [float(place) for place in named if axis.bounds[0] < place < axis.bounds[1]]
