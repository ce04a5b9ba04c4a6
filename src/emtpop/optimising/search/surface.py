"""A response surface: quadratics through the runs on random cells within a region."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.problem.quantities import share_names
from emtpop.optimising.search.trials import ERROR, Dosing, Model, Trial

# A region suits the noise if the outputs bend by so many standard errors of a run along each axis.
BENDING = 2.0
# Runs count up to so many radii from the centre, though less and less beyond one.
REACH = 2.0
# The least noise that a run is taken to have, on the scale on which an output is fitted.
_LEAST_NOISE = 1e-3
# In standard errors of a run, the prior's spread of the slopes and the bends, which is very wide.
_VAGUE = 1e3


class _Scale(NamedTuple):
    """That on which an output's noise is even: the arcsine of a share's root, which has no `size`,
    and otherwise the logarithm of what is above that size."""

    size: float | None

    def level(self, value: Any) -> Any:
        if self.size is None:
            return np.arcsin(np.sqrt(np.clip(value, 0, 1)))
        return np.arcsinh(value / self.size)

    def value(self, level: float) -> float:
        if self.size is None:
            return float(np.sin(np.clip(level, 0, np.pi / 2)) ** 2)
        return self.size * float(np.sinh(np.clip(level, -600, 600)))


class _Quadratic(NamedTuple):
    """One output on its `scale`, by the `coefficients` of `_terms`, and the `noise` of one run.

    `bends` are the least that its squares may well be, in units of that noise.
    """

    scale: _Scale
    coefficients: Array
    noise: float
    bends: Array


@dataclass(frozen=True)
class Surface(Model):
    """A quadratic for each output that needs a solver, within the `radii` of a `centre`.

    They share the `covariance` of their coefficients, in units of one run's variance.
    """

    centre: list[float]
    radii: Array
    quadratics: dict[str, _Quadratic]
    covariance: Array

    @property
    def identity(self) -> list[Any]:
        known = [each.coefficients.tolist() for each in self.quadratics.values()]
        return [*super().identity, self.centre, known]

    @property
    def reach(self) -> list[float]:
        return self.radii.tolist()

    @property
    def bends(self) -> Array:
        """Along each axis, the most that any output clearly bends, in standard errors of a run."""
        return np.max([0 * self.radii, *(each.bends for each in self.quadratics.values())], axis=0)

    def doubt(self, place: Sequence[float]) -> float:
        """The standard error of the change from its centre to a `place`, over that of one run."""
        there, here = _terms(np.subtract([place, self.centre], self.centre) / self.radii)
        return float(np.sqrt((there - here) @ self.covariance @ (there - here)))

    def outputs(self, place: Sequence[float]) -> dict[str, float]:
        """With the standard errors that one run would have."""
        needed = self.problem.exact.intersection(self.problem.names)
        found = Dosing(self.problem).outputs(place) if needed else {}
        terms = _terms(np.subtract([place], self.centre) / self.radii)[0]
        for name, (scale, coefficients, noise, _) in self.quadratics.items():
            level = terms @ coefficients
            found[name] = scale.value(level)
            found[name + ERROR] = (scale.value(level + noise) - scale.value(level - noise)) / 2
        return found


def surface(problem: Problem, runs: Sequence[Trial], centre: list[float], radii: Array) -> Surface:
    """By Bayesian regression on these `runs`. Its prior lets few runs do for many coordinates,
    since it takes their interactions to be weak until the runs show otherwise."""
    offsets, count = np.subtract([run.place for run in runs], centre) / radii, len(centre)
    terms = _terms(offsets)
    # The terms of third order, which are left out, act as noise far from the centre.
    weights = 1 / (1 + np.square(np.maximum(abs(offsets) ** 3 - 1, 0)).sum(axis=1))
    spreads = np.where(np.arange(terms.shape[1]) <= 2 * count, _VAGUE, 2 * BENDING / count)
    covariance = np.linalg.inv(terms.T * weights @ terms + np.diag(spreads**-2.0))
    squares, quadratics = slice(count + 1, 2 * count + 1), {}
    for name in (name for name in problem.names if name not in problem.exact):
        values = np.array([run.outputs[name] for run in runs])
        errors = np.nan_to_num([run.outputs.get(name + ERROR, 0.0) for run in runs])
        size = float(min(abs(values[values != 0]), default=1))
        scale = _Scale(None if name in share_names(problem.own) else size / 10)
        levels, spans = (
            scale.level(values),
            scale.level(values + errors) - scale.level(values - errors),
        )
        noise = max(float(np.median(spans)) / 2, _LEAST_NOISE)
        coefficients = covariance @ (terms.T @ (weights * (levels - levels.mean())))
        coefficients[0] += levels.mean()
        bends = abs(coefficients[squares]) / noise - np.sqrt(covariance.diagonal()[squares])
        quadratics[name] = _Quadratic(scale, coefficients, noise, bends)
    return Surface(problem, centre, radii, quadratics, covariance)


def _terms(offsets: Array) -> Array:
    """For each row: 1, the offsets, their squares, and the products of two different ones."""
    first, second = np.triu_indices(offsets.shape[1], 1)
    products = offsets[:, first] * offsets[:, second]
    return np.hstack([np.ones((len(offsets), 1)), offsets, offsets**2, products])
