"""The axes of the population models: miR-200 (x), ZEB and SNAIL (S)."""

import numpy as np

from emtpop.biology.emt.slow_manifold import SlowManifold
from emtpop.common.arrays import Array
from emtpop.engine.model.axis import Axis, Field
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.model.schedule import Schedule

MOLECULES = "molecules"
# The mesh is fine at so many levels across the range through which a paracrine signal can move S0.
_PARACRINE_TARGETS = 9


def x_axis(bounds: tuple[float, float], drift: Field, noise: float) -> Axis:
    lower, upper = bounds
    return Axis(
        "x",
        bounds,
        drift=drift,
        noise=noise,
        units=MOLECULES,
        # The mesenchymal basin, at the lower wall, is the narrowest.
        cell_density=lambda x: 1 + 2 * np.exp(-2 * (x - lower) / (upper - lower)),
    )


def slow_axis(bounds: tuple[float, float], curve: SlowManifold, noise: float) -> ProjectedAxis:
    """miR-200 on the slow manifold. Its cells are small where little remains of a jump."""
    return ProjectedAxis(
        "x",
        bounds,
        drift=curve.drift,
        noise=noise,
        units=MOLECULES,
        cell_density=curve.damping,
        kick=curve.kick,
    )


def zeb_axis(highest: float, threshold: float, noise: float) -> Axis:
    """It has no upper wall, so its bins reach beyond where cells go. They widen with the level,
    which spans two orders of magnitude between the phenotypes."""
    top = 1.1 * highest + 5 * noise
    return Axis(
        "zeb",
        (0, top),
        noise=noise,
        units=MOLECULES,
        cell_density=lambda z: 1 / (z + threshold / 5),
    )


def _snail_cell_density(
    snail: Array, targets: tuple[float, ...], folds: tuple[float, ...], length: float
) -> Array:
    """Small cells where SNAIL settles, and in the layer behind each fold.

    That layer is as thick as SNAIL moves while miR-200 relaxes, so the nearer a fold is to the
    target, the thinner. The constants only spread the error evenly; any choice converges.
    """
    distance = np.min([np.abs(snail - target) for target in targets], axis=0)
    density = (distance / length + 0.01) ** -0.45
    for fold in folds:
        layer = 0.05 * np.abs(np.subtract(targets, fold)).min() + 2e-4 * length
        density += 0.15 * length / (np.abs(snail - fold) + layer)
    return density


def snail_axis(
    bounds: tuple[float, float],
    target: Schedule,
    half_life: float,
    noise: float,
    folds: tuple[float, ...],
    rises: tuple[float, ...] = (),
) -> Axis:
    """S' = (ln 2 / alpha) (S0(t) - S), which is the paper's f_S when S0 is constant.

    The mesh is also fine wherever the `rises` of a paracrine signal can move S0.
    """
    rate = np.log(2) / half_life
    first = target.values[0]
    pushes = [(t, rate * (s - first)) for t, s in zip(target.times, target.values, strict=True)]
    reach = np.unique(np.linspace(min([0, *rises]), max([0, *rises]), _PARACRINE_TARGETS))
    targets = tuple(np.add.outer(target.values, reach).ravel().tolist())
    return Axis(
        "snail",
        bounds,
        drift=lambda _, snail: rate * (first - snail),
        forcing=pushes if len(set(target.values)) > 1 else (),
        noise=noise,
        units=MOLECULES,
        breaks=folds,
        cell_density=lambda s: _snail_cell_density(s, targets, folds, bounds[1] - bounds[0]),
    )
