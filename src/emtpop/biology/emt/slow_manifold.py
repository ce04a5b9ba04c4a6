"""The curve in (miR-200, ZEB) along which cells travel once their fast motion has died away.

At a fixed level of SNAIL, the network draws every cell onto one curve Z = h(x) and then carries it
along that curve. So one variable x, with the network's own rate of change on the curve, has the
network's equilibria and also its speeds between them.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.linalg import solve_banded
from scipy.ndimage import map_coordinates

from emtpop.biology.emt.circuit import Network
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError

Range = tuple[float, float]

# Along miR-200 and SNAIL: the nodes at which the curve is found, and those of the tables that are
# read by straight lines.
_NODES, _TABLE = (1001, 41), (1001, 321)
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 200, 0.5, 1e-9
_ZEB_LEVELS = 32


class SlowManifold:
    """Within these ranges of miR-200 and SNAIL. Raises `InputError` if there is no fast direction.

    A cell off the curve falls back along the fast eigenvector of the network's Jacobian. The
    straight line in that direction through a point of the curve is called the point's fibre.
    """

    def __init__(self, network: Network, mir: Range, snail: Range) -> None:
        _check_zeb_follows(network)
        self._ranges = mir, snail
        nodes, dense = (
            [np.linspace(*span, n) for span, n in zip(self._ranges, counts, strict=True)]
            for counts in (_NODES, _TABLE)
        )
        x, s = np.meshgrid(*nodes, indexing="ij")
        zeb = _invariant_curve(network, x, s)
        slope = _fast_slope(network, x, zeb, s)
        damping = 1 - slope * np.gradient(zeb, nodes[0], axis=0)
        if (damping <= 0).any():
            place = x[damping <= 0][0]
            raise _refusal(f"near miR-200 = {place:.0f} the fast motion runs along the slow one")
        self._damping = nodes[0], damping.mean(axis=1)
        fields = network.rates(x, zeb, s)[0], np.log(zeb), zeb * slope
        self._drift, self._log_zeb, self._lean = (
            RectBivariateSpline(*nodes, each)(*dense) for each in fields
        )

    def drift(self, x: Array, snail: Array) -> Array:
        """The network's rate of change of miR-200 on the curve."""
        return self._read(self._drift, x, snail)

    def zeb(self, x: Array, snail: Array) -> Array:
        """The level of ZEB on the curve."""
        return np.exp(self._read(self._log_zeb, x, snail))

    def kick(self, landing: Array, x: Array, snail: Array) -> Array:
        """The jump in miR-200 after which a cell from `x` comes to rest at `landing`."""
        return self._on_fibre(landing, self.zeb(x, snail), snail) - x

    def damping(self, x: Array) -> Array:
        """A small jump over the part of it that remains, as a mean over all levels of SNAIL."""
        return np.interp(x, *self._damping)

    def share_below(self, mir: Range, zeb: Range, x: Array, snail: Array) -> Array:
        """Of cells that fill these ranges evenly, the share that falls onto the curve below `x`."""
        levels = np.linspace(*zeb, 2 * _ZEB_LEVELS + 1)[1::2]
        parts = (self._on_fibre(x[..., None], levels, snail[..., None]) - mir[0]) / np.ptp(mir)
        return np.clip(parts, 0, 1).mean(axis=-1)

    def _on_fibre(self, x: Array, zeb: Array, snail: Array) -> Array:
        """The miR-200 at which the fibre of `x` has this much ZEB."""
        return x + self._read(self._lean, x, snail) * (zeb / self.zeb(x, snail) - 1)

    def _read(self, table: Array, *point: Array) -> Array:
        places = np.broadcast_arrays(
            *(
                (value - lower) * ((count - 1) / (upper - lower))
                for value, (lower, upper), count in zip(point, self._ranges, _TABLE, strict=True)
            )
        )
        flat = [np.ravel(each) for each in places]
        return map_coordinates(table, flat, order=1, mode="nearest").reshape(places[0].shape)


@lru_cache(maxsize=8)
def slow_manifold(network: Network, mir: Range, snail: Range) -> SlowManifold:
    return SlowManifold(network, mir, snail)


def _refusal(cause: str) -> InputError:
    return InputError(
        "reduction: this network has no fast direction for slow_manifold to remove, since "
        f"{cause}; use model: full_population"
    )


def _check_zeb_follows(network: Network) -> None:
    # Where the two do not act on each other, their decay rates are the eigenvalues.
    if network.zeb_decay <= network.mir_decay:
        raise _refusal(
            f"ZEB decays no faster than miR-200 (zeb_decay is {network.zeb_decay:g}, and "
            f"mir_decay {network.mir_decay:g})"
        )
    # The steepest slope of the Hill function on logarithmic axes.
    own, root = network.zeb_on_mrna, np.sqrt(network.zeb_on_mrna.fold_change)
    if own.exponent * (root - 1) / (root + 1) >= 1:
        raise _refusal(
            "ZEB activates itself so strongly (zeb_on_mrna) that it can stay high or low at one "
            "level of miR-200"
        )


def _nullcline(network: Network, mir: Array, snail: Array) -> Array:
    """The logarithm of the level at which ZEB is made as fast as it decays."""
    own = network.zeb_on_mrna
    made = network.silencing(mir)[0] * network.mrna_production * network.snail_on_mrna(snail)
    if not (np.diff(made, axis=0) < 0).all():
        raise _refusal("more miR-200 does not always mean less ZEB (translation and mrna_loss)")
    unaided = np.log(made * network.zeb_production / network.zeb_decay)
    least, most = np.log(own.extremes)
    levels = np.linspace(unaided.min() + least, unaided.max() + most, 2000)
    return np.interp(unaided, levels - np.log(own(np.exp(levels))), levels)


def _invariant_curve(network: Network, mir: Array, snail: Array) -> Array:
    """ZEB where Z' = (dh/dx) x', so that cells stay on the curve. The arrays are (x, SNAIL).

    The network carries ZEB's nullcline until it comes to rest, by upwind differences and implicit
    steps that grow into Newton's. Cells enter at a wall on the nullcline.
    """
    level, spacing = _nullcline(network, mir, snail), mir[1, 0] - mir[0, 0]
    for done in range(_MOST_STEPS):
        zeb = np.exp(level)
        # The imaginary parts are the derivatives by the logarithm of ZEB.
        speed, rise = network.rates(mir, zeb * (1 + 1e-30j), snail)
        slopes = np.pad(np.diff(level, axis=0) / spacing, ((1, 1), (0, 0)))
        slope = np.where(speed.real > 0, slopes[:-1], slopes[1:])
        change = rise.real / zeb - speed.real * slope
        if np.abs(change).max() < _SETTLED * network.zeb_decay:
            return zeb
        from_below, from_above = (np.maximum(s * speed.real, 0) / spacing for s in (1, -1))
        from_below[0] = from_above[-1] = 0
        restoring = (rise.real - rise.imag / 1e-30) / zeb + speed.imag / 1e-30 * slope
        centre = np.maximum(restoring, 0) + from_below + from_above + network.zeb_decay / 2**done
        # All levels of SNAIL make one tridiagonal system.
        bands = np.roll(-from_above.ravel("F"), 1), centre.ravel("F")
        matrix = np.array([*bands, np.roll(-from_below.ravel("F"), -1)])
        step = solve_banded((1, 1), matrix, change.ravel("F")).reshape(level.shape, order="F")
        level += np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
    raise _refusal("its paths settle onto no one curve of ZEB against miR-200")


def _fast_slope(network: Network, mir: Array, zeb: Array, snail: Array) -> Array:
    """The change of miR-200 for each molecule of ZEB, along the fast eigenvector."""
    (a, b), (c, d) = np.moveaxis(network.jacobian(mir, zeb, snail), (-2, -1), (0, 1))
    gap_squared = (a - d) ** 2 + 4 * b * c
    if (spirals := gap_squared <= 0).any():
        raise _refusal(
            f"its paths spiral near miR-200 = {mir[spirals][0]:.0f} at SNAIL = "
            f"{snail[spirals][0]:.0f} (the circuit can oscillate)"
        )
    return (a - d - np.sqrt(gap_squared)) / (2 * c)
