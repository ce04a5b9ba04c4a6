"""Drawing random cells from a model's start."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model.definition import MESHED_AXES, Box, Model, boxes, cultures
from emtpop.engine.model.fields import non_negative
from emtpop.engine.solvers.shared.start import Start

_TRIALS_AT_ONCE, _MOST_TRIALS = 2**17, 3e8


def draw(model: Model, random: np.random.Generator, count: int) -> Array:
    """Independent states, as an array (axis, cell)."""
    if boxes(model) and not cultures(model):
        return from_boxes(boxes(model), random, count)
    if len(model.axes) > MESHED_AXES:
        return _by_rejection(model, random, count)
    start = Start(model)
    masses = start.masses(start.edges)
    chosen = random.choice(masses.size, count, p=masses.ravel() / masses.sum())
    cells = zip(start.edges, np.unravel_index(chosen, masses.shape), strict=True)
    return np.array([random.uniform(edges[i], edges[i + 1]) for edges, i in cells])


def from_boxes(mixture: Sequence[Box], random: np.random.Generator, count: int) -> Array:
    shares = np.array([box.share for box in mixture])
    chosen = random.choice(len(shares), count, p=shares / shares.sum())
    lower, upper = np.array([box.bounds for box in mixture])[chosen].T
    return np.ascontiguousarray(random.uniform(lower, upper))


def anywhere(model: Model, random: np.random.Generator, count: int) -> Array:
    lower, upper = np.array([axis.bounds for axis in model.axes]).T[..., None]
    return random.uniform(lower, upper, (len(model.axes), count))


def _by_rejection(model: Model, random: np.random.Generator, count: int) -> Array:
    """A trial stays while its density over a uniform number exceeds the highest density seen."""
    kept, keys, highest, total, trials = np.empty((len(model.axes), 0)), np.empty(0), 0.0, 0.0, 0
    while len(keys) < count:
        points = anywhere(model, random, _TRIALS_AT_ONCE)
        density = non_negative(model.initial, tuple(points), "initial")  # type: ignore[arg-type]
        density = np.broadcast_to(density, _TRIALS_AT_ONCE)
        highest, total = max(highest, density.max()), total + density.sum()
        trials += _TRIALS_AT_ONCE
        if trials > _MOST_TRIALS / 100 and not total / trials * _MOST_TRIALS > count * highest:
            raise InputError(
                f"initial: the density fills too little of {len(model.axes)} axes to draw "
                f"{count} cells from it; give boxes, or narrower bounds"
            )
        new = density / (1 - random.random(_TRIALS_AT_ONCE))
        kept = np.hstack([kept[:, keys > highest], points[:, new > highest]])
        keys = np.r_[keys[keys > highest], new[new > highest]]
    return np.ascontiguousarray(kept[:, :count])
