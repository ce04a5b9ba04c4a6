"""Models that a user writes in Python."""

import numpy as np
import pytest

from emtpop import AccuracyWarning, Axis, Box, InputError, Model, SolverError, solve

SOLVERS = [
    "grid",
    {"name": "particle", "n": 100, "regrid_every": 1},
    {"name": "stochastic", "samples": 8000},
]
START = [Box([(0.2, 0.4)])]


def line(drift=0.0, noise=0.0, forcing=(), **settings):
    axis = Axis("y", (0, 1), drift=drift, noise=noise, forcing=forcing)
    return Model(**{"axes": [axis], "initial": START} | settings)


def mean(result):
    return float(result.y.weighted(result.density[-1] * result.y_width).mean())


@pytest.mark.parametrize("solver", SOLVERS)
def test_forcing_adds_to_the_drift(solver):
    model = line(drift=0.05, forcing=[(0, 0), (0.7, 0.2), (1, 0)])
    assert mean(solve(model, until=2, output_every=2, solver=solver)) == pytest.approx(
        0.5, abs=0.003
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
def test_a_wall_holds_the_cells_and_warns(solver):
    with pytest.warns(AccuracyWarning, match="wall at y = 0"):
        result = solve(line(drift=-1), until=2, output_every=1, solver=solver)
    assert result.cells.values == pytest.approx(1, rel=1e-12)
    assert mean(result) < 0.03


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("field", ["drift", "division_rate", "death_rate"])
def test_nan_raises(solver, field):
    model = line(**{field: lambda y: np.where(y > 0.3, np.nan, 1.0)})
    with pytest.raises(SolverError, match="NaN"):
        solve(model, until=1, output_every=1, solver=solver)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Axis("y", (1, 0)), "y.bounds"),
        (lambda: line(noise=-1), "y.noise"),
        (lambda: line(forcing=[(1, 0), (0, 1)]), "y.forcing"),
        (lambda: line(initial=[Box([(0.5, 2)])]), r"initial\[0\].y"),
        (lambda: line(initial=[(0.2, 0.4)]), r"initial\[0\]"),
        (lambda: line(initial=lambda y: 0 * y), "initial"),
        (lambda: line(division_rate=lambda y: y - 0.5), "division_rate"),
        (lambda: line(regions={"cells": (0, 1)}), "cells"),
        (lambda: line(axes=[]), "axes"),
    ],
)
def test_bad_models_are_refused(build, words):
    with pytest.raises(InputError, match=words):
        solve(build(), until=1, output_every=1)


def test_a_bad_duration_names_its_argument():
    with pytest.raises(InputError, match="until"):
        solve(line(), until=-1, output_every=1)
