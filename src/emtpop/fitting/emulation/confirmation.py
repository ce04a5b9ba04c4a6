"""The model at a fit's optimum, on random cells that the search never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.fitting.emulation.emulator import Emulator
from emtpop.fitting.emulation.runs import COMPARING, CONFIRMING, cells_in_a_run, run_sample
from emtpop.fitting.estimation.estimate import Estimate
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.predict import Series, Simulation
from emtpop.fitting.search.least_squares import gain_nearby
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import ONE_STANDARD_ERROR

# The numbers of runs that are tried in turn, until the sampling error is small.
_RUNS = 8, 16, 32
# A sampling error of this part of the data's adds a twentieth to it.
_SMALL = 1 / 3

# One run's measured series of each experiment, at `_times` and in a form that JSON can hold.
Sample = list[dict[str, list[float]]]


@dataclass(frozen=True)
class FreshCells:
    """The `samples` are independent runs at the `place`. `failures` are the causes of runs that
    failed, and `unconfirmed` is any warning of the search."""

    emulator: Emulator
    place: list[float]
    samples: list[Sample]
    failures: list[str]
    unconfirmed: str

    @property
    def point(self) -> Point:
        return Point(self.place, self._residuals(self.samples).tolist())

    @property
    def residual_error(self) -> float:
        return float(np.sqrt(2) * np.linalg.norm(jackknife(self._left_out)))

    def point_in(self, other: Problem, tasks: Tasks) -> Point:
        simulation, numbers = Simulation(self.emulator.weights, other), range(len(self.samples))
        samples, failures = _fresh_runs(simulation, self.place, COMPARING, numbers, tasks)
        if not samples:
            return Point(self.place, [], failures[0])
        return Point(self.place, self._residuals(samples).tolist())

    def series(self, times: Sequence[Array]) -> list[Series]:
        return self._mean(self.samples, times)

    def summary(self) -> dict[str, Any]:
        chi_squares = np.square(self._left_out).sum(axis=1)
        cells = len(chi_squares) * cells_in_a_run(self.emulator.problem, CONFIRMING)
        sampling = {
            "cells": cells,
            "chi_square_error": float(jackknife(chi_squares)),
            "error_over_sd": self.error_over_sd,
            "guided": self.emulator.guide is not None,
            "search_runs": self.emulator.runs,
        }
        return {"finer": None, "sampling": sampling}

    def warnings(self, found: Estimate) -> Iterator[str]:
        if self.unconfirmed:
            yield self.unconfirmed
        if self.failures:
            yield f"{len(self.failures)} of the runs at the optimum failed: {self.failures[0]}"
        if self.error_over_sd > _SMALL:
            yield (
                "the random cells are too few for these data: the sampling error of a prediction "
                f"reaches {self.error_over_sd:.2g} times the data's, so chi-square is too high and "
                "the intervals too narrow; raise solver.samples"
            )
        gain = gain_nearby(self.emulator.slopes(self.place), self.point)
        if gain > ONE_STANDARD_ERROR * min(found.thresholds):
            yield (
                f"on fresh random cells the optimum moves: chi-square could be lower by {gain:.2g} "
                "nearby, so the estimates may be a standard error off; raise solver.samples"
            )

    @property
    def error_over_sd(self) -> float:
        """The largest sampling error of a prediction, over the error of the measured mean."""
        means = self.emulator.weights.mean
        return float((jackknife(self._left_out) * np.sqrt(np.bincount(means)[means])).max())

    @cached_property
    def _left_out(self) -> Array:
        """The residuals without each run in turn."""
        samples = self.samples
        others = (samples[:run] + samples[run + 1 :] for run in range(len(samples)))
        return np.array([self._residuals(each) for each in others])

    def _residuals(self, samples: list[Sample]) -> Array:
        design = self.emulator.design
        return self.emulator.weights.residuals(design.pick(self._mean(samples, design.times)))

    def _mean(self, samples: list[Sample], times: Sequence[Array]) -> list[Series]:
        found: list[Series] = []
        for *runs, known, wanted in zip(*samples, _times(self.emulator), times, strict=True):
            means = {name: np.mean([run[name] for run in runs], axis=0) for name in runs[0]}
            found.append({name: mean[known.searchsorted(wanted)] for name, mean in means.items()})
        return found


def confirm(emulator: Emulator, place: list[float], unconfirmed: str, tasks: Tasks) -> FreshCells:
    """On as many runs as make the sampling error small beside the data's, within a limit."""
    simulation = Simulation(emulator.weights, emulator.problem)
    for count in _RUNS:
        samples, failures = _fresh_runs(simulation, place, CONFIRMING, range(count), tasks)
        if not samples:
            raise InputError(f"fit: the model fails at its own optimum: {failures[0]}")
        found = FreshCells(emulator, place, samples, failures, unconfirmed)
        if found.error_over_sd <= _SMALL:
            break
    return found


def _fresh_runs(
    simulation: Simulation, place: list[float], purpose: int, numbers: range, tasks: Tasks
) -> tuple[list[Sample], list[str]]:
    """The samples, or none if most runs fail; and the causes of any failures."""
    arguments = [(place, purpose, number) for number in numbers]
    outcomes = tasks.collect("fresh cells", "runs", _fresh_run, simulation, arguments)
    failures = [each for each in outcomes if isinstance(each, str)]
    if 2 * len(failures) > len(outcomes):
        return [], failures
    return [each for each in outcomes if not isinstance(each, str)], failures


def _fresh_run(
    simulation: Simulation, place: list[float], purpose: int, number: int
) -> Sample | str:
    """The sample, or the cause of a failure."""
    try:
        found = run_sample(simulation.problem, place, _times(simulation), purpose, number)
    except (InputError, SolverError) as error:
        return str(error)
    each = zip(found, simulation.design.names, strict=True)
    return [{name: series[name].tolist() for name in names} for series, names in each]


def _times(simulation: Simulation) -> list[Array]:
    design = simulation.design
    return [np.union1d(*both) for both in zip(design.times, design.curve_times, strict=True)]


def jackknife(left_out: Array) -> Array:
    """The standard error, from the values without each run in turn."""
    return np.sqrt((len(left_out) - 1) * left_out.var(axis=0))
