"""Meshes, and a model's starting population on them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.histogram import centres, overlap, volumes
from emtpop.engine.model import Model, non_negative, open_grid, outer


def graded_edges(model: Model, along: int, cells: int, refine: int = 1) -> Array:
    """About `cells` times `refine` cells, with an edge on every discontinuity."""
    axis = model.axes[along]
    lower, upper = axis.bounds
    breaks = list(axis.breaks)
    if along == 0:
        breaks += [end for region in model.regions.values() for end in region]
    if not callable(model.initial):
        breaks += [end for box in model.initial for end in box.bounds[along]]
    # Breaks that differ by rounding alone would leave a cell too thin to hold a density.
    apart = 1e-9 * axis.length
    stops = np.unique([lower, *(b for b in breaks if lower < b < upper - apart), upper])
    stops = stops[np.diff(stops, prepend=-np.inf) > apart]

    fine = np.linspace(lower, upper, 10_001)
    weight = np.ones(len(fine) - 1)
    if axis.cell_density is not None:
        weight *= axis.cell_density(centres(fine))
        if not (np.isfinite(weight).all() and weight.min() > 0):
            raise InputError(f"{axis.name}.cell_density: must be positive and finite")
    counted = np.concatenate([[0], np.cumsum(weight)]) * (cells / weight.sum())
    edges = [np.array([lower], float)]
    for a, b in pairwise(stops):
        first, last = np.interp([a, b], fine, counted)
        inner = np.linspace(first, last, refine * max(1, round(last - first)) + 1)[1:-1]
        edges.append(np.append(np.interp(inner, counted, fine), b))
    return np.concatenate(edges)


def initial_masses(model: Model, edges: Sequence[Array]) -> Array:
    """Exact for boxes; by Gauss-Legendre quadrature for a function."""
    if callable(model.initial):
        nodes, weights = np.polynomial.legendre.leggauss(3)
        masses = np.zeros([len(e) - 1 for e in edges])
        for choice in np.ndindex(*[len(nodes)] * len(edges)):
            at = [
                centres(e) + np.diff(e) / 2 * nodes[i] for e, i in zip(edges, choice, strict=True)
            ]
            density = non_negative(model.initial, open_grid(at), "initial")
            masses += weights[list(choice)].prod() * density
        masses *= volumes(edges)
        if not masses.any():
            raise InputError("initial: the density is zero at every point of the mesh")
    else:
        masses = np.sum([_box_masses(b.bounds, edges) * b.share for b in model.initial], axis=0)
    return masses * (model.initial_cells / masses.sum())


def _box_masses(bounds: Sequence[tuple[float, float]], edges: Sequence[Array]) -> Array:
    return outer([overlap(e, (a, b)) / (b - a) for e, (a, b) in zip(edges, bounds, strict=True)])
