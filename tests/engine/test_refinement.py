"""A run refines what the user left free, until its error is small or its budget is spent."""

import json
import pickle
from functools import partial

import numpy as np
import pytest
from scipy.special import ndtr

from emtpop import AccuracyWarning, Axis, Box, Model, Scenario, read_scenario, simulate, solve
from emtpop.common.params import merged
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.choose import DefaultGrid
from emtpop.engine.solvers.grid.solver import Grid
from emtpop.engine.solvers.stochastic.solver import Stochastic
from emtpop.scenario.run import compute

# The noise is half as wide as the default mesh cells.
NARROW = {"model": "entropy_growth", "noise_x": 30, "hours": 24, "initial": "unif"}


def ended_with(result):
    return json.loads(result.attrs["solver"])


def turning(turns):
    """A narrow Gaussian that circles, and its exact share beyond a = 0.52."""
    axes = [Axis("a", (-1, 1), drift=lambda a, b: -b), Axis("b", (-1, 1), drift=lambda a, b: a)]

    def start(a, b):
        return np.exp(-((a - 0.5) ** 2 + b**2) / 2 / 0.02**2)

    model = Model(axes=axes, initial=start, regions={"right": (0.52, 1)})
    return model, ndtr((0.5 * np.cos(2 * np.pi * turns) - 0.52) / 0.02)


@pytest.mark.slow
def test_the_grid_refines_its_mesh(capsys):
    model, exact = turning(1)
    times = {"until": 2 * np.pi, "output_every": 2 * np.pi}
    with pytest.warns(AccuracyWarning, match="estimated error.*set solver.accuracy"):
        fixed = solve(model, solver={"refine": 1}, **times)
    result = solve(model, **times)
    assert abs(result.right[-1] - exact) < result.right_error[-1] <= 0.01
    assert abs(fixed.right[-1] - exact) > 2 * abs(result.right[-1] - exact)
    assert ended_with(fixed)["refine"] == 1 < ended_with(result)["refine"]
    assert "refining to solver.refine=2" in capsys.readouterr().err
    assert "refined itself to solver.refine=" in result.attrs["remarks"]


def selected(axes):
    """A tenth of the cells grow, at rates up to 5; their number at t = 1 is an integral."""
    model = Model(
        axes=[Axis(name, (0, 1)) for name in "yzw"[:axes]],
        initial=[Box([(0, 1)] * axes)],
        division_rate=lambda y, *_: 100 * np.maximum(0.05 - np.abs(y - 0.5), 0),
    )
    return model, 0.9 + np.expm1(5) / 50


@pytest.mark.parametrize("axes", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_random_cells_grow_in_number(axes):
    model, exact = selected(axes)
    few = {"name": "stochastic", "samples": 800}
    with pytest.warns(AccuracyWarning, match="standard error.*raise solver.samples"):
        assert ended_with(solve(model, until=1, output_every=1, solver=few))["samples"] == 800
    result = solve(model, until=1, output_every=1, solver=few | {"accuracy": 0.04})
    assert abs(result.cells[-1] - exact) < 4 * result.cells_error[-1] <= 0.16 * result.cells[-1]
    again = solve(model, until=1, output_every=1, solver=ended_with(result))
    assert again.equals(result)


@pytest.mark.slow
def test_random_cells_refine_by_default_and_keep_their_steps():
    model, exact = selected(1)
    result = solve(model, until=1, output_every=1, solver="stochastic")
    assert abs(result.cells[-1] - exact) < 4 * result.cells_error[-1] <= 0.04 * result.cells[-1]
    assert ended_with(result)["samples"] > 80_000
    assert ended_with(result)["step_fraction"] == 0.1


def test_steps_are_halved_until_a_clock_keeps_time():
    axes = [
        Axis("a", (-20, 20), drift=lambda a, b, c: -b),
        Axis("b", (-20, 20), drift=lambda a, b, c: a),
    ]
    model = Model(
        axes=[*axes, Axis("c", (0, 1))],
        initial=[Box([(1, 1 + 1e-9), (0, 1e-9), (0, 1)])],
        division_rate=lambda a, b, c: 0.1 * a**2,
    )
    solver = {"name": "stochastic", "samples": 160, "step_fraction": 0.5, "accuracy": 0.002}
    result = solve(model, until=20 * np.pi, output_every=20 * np.pi, solver=solver)
    assert abs(result.cells[-1] - np.exp(np.pi)) < result.cells_error[-1] < 0.002 * np.exp(np.pi)
    assert ended_with(result)["step_fraction"] < 0.5
    assert ended_with(result)["samples"] == 160


def test_a_close_call_is_decided_by_refining():
    """At t = 1 exactly half of the cells have passed y = 0.5."""
    model = Model(
        axes=[Axis("y", (0, 1), drift=0.3)],
        initial=[Box([(0.1, 0.3)])],
        initial_cells=100,
        regions={"far": (0.5, 1)},
    )
    steps = [{"at": 1, "when": {"far_above": 0.497}, "passage": 0.5}]
    run = partial(solve, model, until=1.2, output_every=1.2, protocol=steps)
    with pytest.warns(AccuracyWarning, match="too close to call"):
        run(solver={"name": "stochastic", "samples": 80_000})
    result = run(solver="stochastic")
    assert result.cells[-1] == pytest.approx(50)
    assert result.cells_error[-1] < 1e-9


@pytest.mark.slow
def test_random_cells_in_the_entropy_model_grow_as_on_the_grid():
    """Small replicates, whose own estimates of the entropy would slow the growth by 0.26%."""
    keys = {"model": "entropy_growth", "initial": "mes", "hours": 20, "output_every": 20}
    grid = simulate(Scenario(solver={"refine": 4}, **keys))
    solver = {"name": "stochastic", "samples": 320_000, "replicates": 640}
    cells = simulate(Scenario(solver=solver, **keys))
    assert abs(cells.cells[-1] - grid.cells[-1]) < 3 * cells.cells_error[-1] < 2e-3 * grid.cells[-1]


def test_random_cells_that_differ_from_the_grid_are_refined_until_the_budget_is_spent(monkeypatch):
    """One jump in a billion reaches cells that take over, so no sample here can be right."""
    monkeypatch.setattr("emtpop.engine.solvers.stochastic.solver._BUDGET", 1e7)
    model = Model(
        axes=[Axis("y", (0, 1), noise=0.05)],
        initial=[Box([(0.19, 0.21)])],
        division_rate=lambda y: np.where(y > 0.6, 25.0, 0.01),
    )
    solver = {"name": "stochastic", "samples": 320, "step_fraction": 0.5, "accuracy": 0.01}
    with pytest.warns(AccuracyWarning, match="differ from the grid.*budget of work is spent"):
        result = solve(model, until=2, output_every=2, solver=solver)
    assert ended_with(result)["samples"] > 320


def test_the_grid_that_checks_random_cells_can_refine_itself(params):
    coarse = merged(params, {"solvers": {"one_dimension": {"grid": {"cells": [16]}}}})
    axis = Axis("y", (0, 1), drift=lambda y: 0.7 - y, noise=0.1)
    model = Model(axes=[axis], initial=[Box([(0.1, 0.2)])], division_rate=lambda y: 3 * y)
    timeline, grid = Timeline(model, np.arange(3.0)), DefaultGrid(coarse)
    assert grid.errors(timeline, refining=True).worst <= 0.01 < grid.errors(timeline).worst


def test_a_spent_budget_is_a_warning_after_the_best_run_within_it(monkeypatch):
    monkeypatch.setattr("emtpop.engine.solvers.stochastic.solver._BUDGET", 5e5)
    solver = {"name": "stochastic", "samples": 800, "accuracy": 1e-4}
    with pytest.warns(AccuracyWarning, match="standard error.*budget of work is spent"):
        result = solve(selected(1)[0], until=1, output_every=1, solver=solver)
    # Fifty steps, each at a cost of 5000 cells beside its own.
    assert ended_with(result)["samples"] == 3200


def test_a_refined_scenario_is_saved_as_it_ended_and_runs_to_the_same_numbers(tmp_path):
    result = simulate(Scenario(**NARROW))
    result.save(tmp_path)
    saved = read_scenario(tmp_path / "scenario.yaml")
    assert saved.solver.cells[0] > 500
    assert float(result.x_width.mean()) < NARROW["noise_x"]
    assert simulate(saved).equals(result)


def test_fits_and_studies_get_the_resolution_that_they_worked_with():
    result = compute(Scenario(**NARROW))
    assert ended_with(result)["cells"] == [500]
    assert "narrower" in result.attrs["warnings"]


@pytest.mark.parametrize(("kind", "name"), [(Grid, "grid"), (Stochastic, "stochastic")])
def test_an_accurate_run_is_made_once(kind, name, monkeypatch):
    runs, check = [], kind.check
    monkeypatch.setattr(kind, "check", lambda *given: runs.append(given) or check(*given))
    result = simulate(Scenario(hours=24, solver=name))
    assert len(runs) == 1
    assert "remarks" not in result.attrs


@pytest.mark.parametrize(
    ("solver", "free"),
    [
        ("grid", {"refine", "cells", "step_fraction"}),
        ({"refine": 1}, set()),
        ({"cells": [80, 170]}, set()),
        ({"cells": 20, "accuracy": 0.02}, {"refine", "cells", "step_fraction"}),
        ("particle", set()),
        ({"name": "stochastic", "seed": 3}, {"samples", "step_fraction"}),
        ({"name": "stochastic", "samples": 20_000}, {"step_fraction"}),
    ],
)
def test_what_is_set_stays_set_and_what_is_free_stays_free(solver, free):
    scenario = Scenario(solver=solver)
    for each in (scenario, scenario.replace(hours=48), pickle.loads(pickle.dumps(scenario))):
        assert each.solver.free_keys == free


def test_a_key_is_set_by_replacing_it_even_with_its_default():
    assert not Scenario().replace(**{"solver.refine": 1}).solver.free_keys


@pytest.mark.slow
def test_the_commands_refine_unless_told_otherwise(command, tmp_path):
    (tmp_path / "s.yaml").write_text(json.dumps(NARROW))
    assert "refined itself" in "".join(command("simulate", "s.yaml", "--out", "a")[1:])
    assert "narrower" in command("simulate", "s.yaml", "--out", "b", "--set", "solver.refine=1")[2]
    (tmp_path / "w.yaml").write_text(json.dumps(NARROW | {"sweep": {"hours": [12, 24]}}))
    code, *said = command("sweep", "w.yaml", "--out", "c")
    assert code == 0
    assert "refined itself" in "".join(said)
    assert "narrower" not in "".join(said)


def test_the_stated_error_covers_steps_that_close_outputs_have_shortened():
    def kill(x):
        return np.exp(-(((x - 5) / 0.7) ** 2))

    def killed(x):
        return 0.7 * np.sqrt(np.pi) * ndtr(np.sqrt(2) * (x - 5) / 0.7)

    model = Model(axes=[Axis("x", (0, 10), drift=1.0)], initial=[Box([(1, 3)])], kill_rate=kill)
    times, starts = np.arange(0, 6.1, 0.25), np.linspace(1, 3, 2001)
    exact = np.trapezoid(np.exp(killed(starts) - killed(starts + times[:, None])), starts) / 2
    grid = Grid(cells=(500,), step_fraction=1, refine=1)
    solution, errors, *_ = grid.check(Timeline(model, times), None, 0.003)
    missed = np.abs(solution.cells - exact)
    assert missed.max() > 1e-4
    assert (missed <= errors.measured["cells"]).all()
