"""A culture as a user writes it in Python, with the checks of its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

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
from emtpop.engine.model.axis import MAX_AXES, Axis
from emtpop.engine.model.cell import Cell, cell_with_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.drugs.levels import Drug
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.starts import Box, Stationary


@dataclass(frozen=True, kw_only=True)
class Model(Culture):
    """A population of your own, whose cells drift, divide, jump and die. `solve` runs it.

    The density u(t, y) of cells in state y, with total rho(t), obeys

        du/dt + div(f u) = (r - k - d rho) u + int P(y - z) j(z) u(z) dz - j u int P(z - y) dz.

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
        jump_rate: j, as a number or a function of the state. It is how often a cell jumps, and is
            r unless given. Many small jumps act as a diffusion of j noise^2 / 2.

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
    regions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # The axes and the regions spell these out.
    cell: Cell = field(init=False, repr=False, compare=False)
    paracrine: Mapping[str, Mapping[str, float]] = field(init=False, repr=False, compare=False)
    # Only a scenario has these.
    switching: Mapping[str, Mapping[str, float | Law]] = field(
        default_factory=dict, init=False, repr=False
    )
    drugs: tuple[Drug, ...] = field(default=(), init=False, repr=False)
    responses: Mapping[str, Law] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self._check_axes()
        cells = number("initial_cells", self.initial_cells)
        require(0 < cells < np.inf, "initial_cells: must be positive and finite")
        check_field("division_rate", self.division_rate)
        check_field("death_rate", self.death_rate)
        check_field("kill_rate", self.kill_rate)
        if self.jump_rate is not None:
            check_field("jump_rate", self.jump_rate)
            require(self.pace is None, "jump_rate: cannot be given beside a pace")
        if not (self.pace is None or callable(self.pace)):
            raise unexpected("pace", "a function of the entropy", self.pace)
        self._check_regions()
        self._check_neighbours()
        if not callable(self.initial):
            self._check_starts()
        signals = {axis.name: axis.paracrine for axis in self.axes if axis.paracrine}
        object.__setattr__(self, "paracrine", signals)
        object.__setattr__(self, "cell", cell_with_walls(self.axes, self.regions))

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
