"""A smooth stand-in for runs on random cells: a guide, plus a spline through their gaps to it.

The spline is a smoothed cubic radial basis function. It pools the runs, so its sampling error is
smaller than that of any one. Without a guide it is the whole stand-in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.special import expit

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.fitting.emulation.guide import Guide, guide_for
from emtpop.fitting.emulation.runs import cells_in_a_run, run_sample
from emtpop.fitting.problem.objective import NOT_FINITE, USUAL, Point
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.statistics.weights import Weights

# From a spline that passes through the runs to one that is nearly a plane.
_SMOOTHINGS = np.logspace(-7, 1, 9)
# A run counts half if its chi-square is so much above the best, since the fit will not go there.
_IRRELEVANT = 20
# Odds are taken with this added to both shares, since few cells make a smaller one noisy.
_RARE = 0.02
# A level that may be zero is taken linearly below this part of its size.
_LOW = 0.05


class Run(NamedTuple):
    """On so many `cells`, the model's prediction of each measurement, and its `gap` to the
    guide's. Where either fails they are empty, and `cause` says why."""

    place: list[float]
    cells: int
    predicted: list[float]
    gap: list[float]
    cause: str = ""

    def point(self, weights: Weights) -> Point:
        residuals = weights.residuals(np.array(self.predicted)).tolist() if self.predicted else []
        return Point(self.place, residuals, self.cause)


@dataclass(frozen=True)
class Emulator(Simulation):
    """Its `spline` rests on so many `runs`."""

    guide: Guide | None
    spline: RBFInterpolator
    runs: int

    step = Guide.step

    @property
    def identity(self) -> list[Any]:
        return [*super().identity, self.runs]

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return _measured(self.weights, _guided(self.guide, place) + self.spline([place])[0])


def run_at(
    simulation: Simulation, guided: bool, place: list[float], purpose: int, number: int
) -> Run:
    """The run for this `purpose` and with this `number`, which set its random cells."""
    problem, design = simulation.problem, simulation.design
    cells = cells_in_a_run(problem, purpose)
    try:
        expected = _guided(guide_for(simulation) if guided else None, place)
        predicted = design.pick(run_sample(problem, place, design.times, purpose, number))
    except (InputError, SolverError) as error:
        return Run(place, cells, [], [], str(error))
    if not np.isfinite(simulation.weights.residuals(predicted)).all():
        return Run(place, cells, [], [], NOT_FINITE)
    gap = _levelled(simulation.weights, predicted) - expected
    return Run(place, cells, predicted.tolist(), gap.tolist())


def emulate(simulation: Simulation, guide: Guide | None, runs: Sequence[Run]) -> Emulator:
    """The emulator of these `runs`, smoothed by leave-one-out cross-validation near the optimum."""
    weights, usable = simulation.weights, [run for run in runs if run.predicted]
    places, cells, predicted, gaps = (
        np.array([run[field] for run in usable]) for field in range(4)
    )
    if not usable or np.linalg.matrix_rank(places - places[0], 1e-9) < places.shape[1]:
        cause = next((run.cause for run in runs if run.cause), "its runs lie in one plane")
        raise InputError(f"fit: the model fails too often within the bounds: {cause}")
    levels, residuals = _levelled(weights, predicted), weights.residuals(predicted)
    chi_squares = np.square(residuals).sum(axis=1)
    remoteness = 1 + (chi_squares - chi_squares.min()) / _IRRELEVANT
    noise = cells.max() / cells

    def spline(values: Array, smoothing: float) -> RBFInterpolator:
        return RBFInterpolator(places, values, kernel="cubic", smoothing=smoothing * noise)

    def error(smoothing: float) -> float:
        # A linear smoother misses a run that is left out by its residual over this.
        unexplained = np.eye(len(usable)) - spline(np.eye(len(usable)), smoothing)(places)
        missed = unexplained @ gaps / np.maximum(unexplained.diagonal(), 1e-9)[:, None]
        wrong = weights.residuals(_measured(weights, levels - missed)) - residuals
        return float(np.linalg.norm(wrong, axis=1) @ (1 / remoteness / noise))

    best = spline(gaps, min(_SMOOTHINGS, key=error))
    return Emulator(weights, simulation.problem, guide, best, len(runs))


def _guided(guide: Guide | None, place: Sequence[float]) -> Array | float:
    return _levelled(guide.weights, guide.predict(place, USUAL)) if guide else 0.0


def _levelled(weights: Weights, values: Array) -> Array:
    """The logarithms of counts and of the odds of shares, in which rates act nearly linearly."""
    shares = np.clip(values, 0, 1)
    signed, low = _signed(weights)
    positive = np.where(weights.counted & ~signed, values, (shares + _RARE) / (1 - shares + _RARE))
    return np.where(signed, np.arcsinh(values / low), np.log(positive))


def _measured(weights: Weights, levels: Array) -> Array:
    """The inverse of `_levelled`."""
    shares = np.clip((1 + 2 * _RARE) * expit(levels) - _RARE, 0, 1)
    (signed, low), levels = _signed(weights), np.clip(levels, -100, 100)
    amounts = np.where(signed, low * np.sinh(levels), np.exp(levels))
    return np.where(weights.counted, amounts, shares)


def _signed(weights: Weights) -> tuple[Array, Array]:
    """Which measurements are levels that may be zero or below, and what is low for each."""
    signed = (weights.size > 0) & ~weights.relative
    return signed, np.where(signed, _LOW * weights.size, 1)
