"""A smooth stand-in for the network: its guide, plus a spline through what runs of it differ by.

The spline pools the runs, so its sampling error is smaller than that of any one. Without a guide
it is the whole stand-in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.fitting.estimate import Population
from emtpop.fitting.network.guide import Guide
from emtpop.fitting.network.region import Region
from emtpop.fitting.network.runs import EMULATING, run_network
from emtpop.fitting.objective import USUAL, Point
from emtpop.fitting.weights import Weights

# From a spline that passes through the runs to one that is nearly a plane.
_SMOOTHINGS = np.logspace(-3, 3, 7)
# A run counts half if its chi-square is so much above the best, since the fit will not go there.
_IRRELEVANT = 20


class Run(NamedTuple):
    """The network's prediction of each measurement, and its `gap` to the guide's. Where either
    fails they are empty, and `cause` says why."""

    place: list[float]
    predicted: list[float]
    gap: list[float]
    cause: str = ""

    def chi_square(self, weights: Weights) -> float:
        residuals = weights.residuals(np.array(self.predicted)).tolist() if self.predicted else []
        return Point(self.place, residuals).chi_square


@dataclass(frozen=True)
class Emulator(Population):
    """Its `spline` takes the coordinates of the `region`, and rests on so many `runs`."""

    guide: Guide | None
    region: Region
    spline: RBFInterpolator
    runs: int

    step = Guide.step

    @property
    def identity(self) -> list[Any]:
        return [*super().identity, self.runs]

    def predict(self, place: Sequence[float], scale: float) -> Array:
        gap = self.spline(self.region.coordinates([place]))[0]
        return _measured(self.weights, _guided(self.guide, place) + gap)


def run_at(network: Population, guide: Guide | None, place: list[float], number: int) -> Run:
    """The run with this `number`, which sets its random cells."""
    weights, problem, design = network.weights, network.problem, network.design
    try:
        guided = _guided(guide, place)
        predicted = design.pick(run_network(problem, place, design.times, EMULATING, number))
    except (InputError, SolverError) as error:
        return Run(place, [], [], str(error))
    return Run(place, predicted.tolist(), (_levelled(weights, predicted) - guided).tolist())


def emulate(
    network: Population, guide: Guide | None, runs: Sequence[Run], region: Region
) -> Emulator:
    """With the smoothing that best predicts each run from the others."""
    weights, problem, usable = network.weights, network.problem, [r for r in runs if r.predicted]
    places = region.coordinates([run.place for run in usable] or np.empty((0, len(region.centre))))
    if len(usable) < places.shape[1] + 2 or not _spans(places):
        cause = next((run.cause for run in runs if run.cause), "its runs lie in one plane")
        raise InputError(f"fit: the network fails too often near the optimum: {cause}")
    gaps, predicted = (np.array([getattr(r, key) for r in usable]) for key in ("gap", "predicted"))
    chi_squares = np.array([run.chi_square(weights) for run in usable])
    remoteness = 1 + (chi_squares - chi_squares.min()) / _IRRELEVANT

    def spline(smoothing: float, rows: Any = slice(None)) -> RBFInterpolator:
        return RBFInterpolator(
            places[rows], gaps[rows], kernel="cubic", smoothing=smoothing * remoteness[rows]
        )

    def error(smoothing: float, left_out: int) -> float:
        rows = np.delete(np.arange(len(usable)), left_out)
        if not _spans(places[rows]):
            return 0.0
        missed = spline(smoothing, rows)(places[[left_out]])[0] - gaps[left_out]
        guess = _measured(weights, _levelled(weights, predicted[left_out]) + missed)
        wrong = weights.residuals(guess) - weights.residuals(predicted[left_out])
        return float(np.square(wrong / remoteness[left_out]).sum())

    best = min(_SMOOTHINGS, key=lambda each: sum(error(each, i) for i in range(len(usable))))
    return Emulator(weights, problem, guide, region, spline(best), len(runs))


def _spans(places: Array) -> bool:
    return bool(np.linalg.matrix_rank(places - places[0], 1e-6) == places.shape[1])


def _guided(guide: Guide | None, place: Sequence[float]) -> Array | float:
    return _levelled(guide.weights, guide.predict(place, USUAL)) if guide else 0.0


def _levelled(weights: Weights, values: Array) -> Array:
    """The logarithms of counts and the angles of shares, whose sampling errors are about even."""
    counted, found = weights.counted, values.copy()
    found[counted] = np.log(values[counted])
    found[~counted] = np.arcsin(np.sqrt(np.clip(values[~counted], 0, 1)))
    return found


def _measured(weights: Weights, levels: Array) -> Array:
    """The inverse of `_levelled`."""
    shares = np.sin(np.clip(levels, 0, np.pi / 2)) ** 2
    return np.where(weights.counted, np.exp(np.clip(levels, -100, 100)), shares)
