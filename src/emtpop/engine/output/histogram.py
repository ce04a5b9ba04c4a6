"""Cells counted between mesh edges: their shares and their entropy."""

from collections.abc import Mapping, Sequence

import numpy as np

from emtpop.common.arrays import Array, outer

TINY = np.finfo(float).tiny


def centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def volumes(edges: Sequence[Array]) -> Array:
    return outer([np.diff(e) for e in edges])


def overlap(edges: Array, interval: tuple[float, float]) -> Array:
    """The length of each cell that lies inside the interval."""
    return np.diff(np.clip(edges, *interval))


def entropy(masses: Array, sizes: Array) -> Array:
    """-int p ln p of the normalised density, over the last axes, which are those of `sizes`."""
    over = tuple(range(-sizes.ndim, 0))
    # The stages of a Runge-Kutta step can dip below zero.
    shares = np.maximum(masses, 0) / masses.sum(axis=over, keepdims=True)
    return -(shares * np.log(np.maximum(shares, TINY) / sizes)).sum(axis=over)


def share(marginal: Array, edges: Array, interval: tuple[float, float]) -> Array:
    """The fraction of the cells inside an interval of the last axis."""
    return marginal @ (overlap(edges, interval) / np.diff(edges)) / marginal.sum(axis=-1)


def measure(
    marginal: Array, edges: Array, axis: str, regions: Mapping[str, tuple[float, float]]
) -> dict[str, Array]:
    """What a result reports of the first axis: the total, each region's share, and the entropy."""
    return {
        "cells": marginal.sum(axis=-1),
        **{name: share(marginal, edges, region) for name, region in regions.items()},
        f"entropy_{axis}": entropy(marginal, np.diff(edges)),
    }
