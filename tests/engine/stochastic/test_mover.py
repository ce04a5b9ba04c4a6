"""Moving single cells whose drifts and rates are Python functions, against closed forms."""

import numpy as np
import pytest

from emtpop import Axis, Box, Model, SolverError
from emtpop.engine.equations.integrator.jump_law import Jumps, no_jumps
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.stochastic.cells import Step, first_cells
from emtpop.engine.solvers.stochastic.motion import mover as mover_module
from emtpop.engine.solvers.stochastic.motion.mover import Mover


def moved(axes, starts, until, jumps=None, paces=None, **settings):
    """In one step, in which each cell is a group of its own."""
    model = Model(axes=axes, initial=[Box([axis.bounds for axis in axes])], **settings)
    states = np.array(starts, float).reshape(len(axes), -1)
    count = states.shape[1]
    cells = first_cells(model, states, np.ones(count), 0)._replace(groups=np.arange(count))
    (period,) = Timeline(model, np.array([0.0, until])).periods
    step = Step(period, 0.0, until, 1.0, paces=paces)
    return Mover(model, until, 0.25).move(cells, step, jumps or no_jumps(count))


def one_candidate_each(time, thresholds, kick):
    count = len(thresholds)
    kicks = np.repeat(np.array(kick, float)[:, None], count, axis=1)
    times, unshared = np.full(count, float(time)), np.empty((0, count))
    channels = np.zeros(count, np.intp)
    return Jumps(np.arange(count + 1), times, np.array(thresholds), kicks, unshared, channels)


def test_each_of_more_cells_than_all_blocks_hold_follows_its_logistic_curve():
    first = np.geomspace(1e-6, 1.9, 9001)
    axis = Axis("y", (0, 2), drift=lambda y: y * (1 - y))
    found = moved([axis], first, 8.0, division_rate=lambda y: y)
    assert found.cells.states[0] == pytest.approx(1 / (1 + (1 / first - 1) * np.exp(-8)), rel=2e-3)
    assert found.gains == pytest.approx(np.log1p(first * np.expm1(8)), abs=1e-3)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_what_a_drift_raises_ends_the_move_at_once(error):
    calls = []

    def drift(a, b, c):
        calls.append(1)
        if len(calls) == 10:
            raise error
        return -a

    with pytest.raises(error):
        moved([Axis("a", (0, 1), drift=drift), *(Axis(n, (0, 1)) for n in "bc")], [1, 0, 0], 9.0)
    assert len(calls) == 10


@pytest.mark.parametrize("fast", [1, 1e7], ids=["explicit", "stiff"])
def test_a_jump_is_thinned_at_the_division_rate_of_its_own_moment(fast):
    axes = [
        Axis("a", (0, 2), drift=lambda a, b: -a),
        Axis("b", (0, 2), drift=lambda a, b: fast * (a - b)),
    ]
    jumps = one_candidate_each(1, np.exp(-1) * np.array([0.99, 1.01]), [0.5, 0])
    found = moved(axes, np.ones((2, 2)), 2.0, jumps, division_rate=lambda a, b: a)
    jumped = np.array([0.5, 0])
    assert found.cells.states[0] == pytest.approx(np.exp(-2) + jumped / np.e, rel=1e-3)
    assert found.gains == pytest.approx(1 - np.exp(-2) + jumped * (1 - 1 / np.e), rel=1e-3)


def test_each_group_has_its_own_pace_which_leaves_killing_alone():
    paces, jumps = np.array([0, 0.5, 2]), one_candidate_each(1, [1.5] * 3, [0.25])
    rates = {"division_rate": 2, "death_rate": 3, "kill_rate": 1}
    found = moved([Axis("y", (0, 1))], [0.5] * 3, 4.0, jumps, paces, **rates)
    assert found.cells.states[0].tolist() == [0.5, 0.5, 0.75]
    assert found.gains == pytest.approx(4 * (2 * paces - 1))
    assert found.deaths == pytest.approx(4 * 3 * paces)


def test_a_cell_leaves_a_wall_when_its_drift_turns():
    axis = Axis("y", (0, 1), forcing=[(0, 0.2), (4, -0.2)])
    assert moved([axis], [1, 0.9], 4.0).cells.states[0] == pytest.approx(0.8, abs=1e-3)


def test_a_cell_that_runs_into_a_wall_crosses_a_gate_on_time():
    cell = cell_with_walls([Axis("y", (0, 1), drift=1)], {"high": (0.9, 1)})
    model = Culture(cell=cell, initial=[Box([(0, 1)])], division_rate={"high": 1.0})
    cells = first_cells(model, np.array([[0.8]]), np.ones(1), 0)
    (period,) = Timeline(model, np.array([0.0, 2.0])).periods
    found = Mover(model, 2.0, 0.25).move(cells, Step(period, 0.0, 2.0, 1.0), no_jumps(1))
    assert found.gains == pytest.approx(1.9, abs=1e-3)


def test_cells_gather_where_a_drift_changes_its_sign_at_once():
    axis = Axis("y", (-1, 1), drift=lambda y: -np.sign(y))
    assert moved([axis], [-0.9, 0.88], 1.0).cells.states == pytest.approx(0, abs=1e-3)


def test_a_drift_that_no_steps_can_follow_is_refused(monkeypatch):
    monkeypatch.setattr(mover_module, "_SPARE_STEPS", 200)
    axes = [
        Axis("a", (-2, 2), drift=lambda a, b: -1e8 * b),
        Axis("b", (-2, 2), drift=lambda a, b: 1e8 * a),
    ]
    with pytest.raises(SolverError, match="would need over"):
        moved(axes, [1, 0], 1.0)
