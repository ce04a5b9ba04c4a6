"""Events that a cell's state triggers, against closed forms and libroadrunner."""

import platform
import re

import numpy as np
import pytest
from scipy.stats import norm

from emtpop import AccuracyWarning, InputError, Scenario, SolverError, simulate

pytestmark = [
    pytest.mark.usefixtures("with_antimony"),
    pytest.mark.filterwarnings("ignore:the standard error"),
]

CYCLE = (
    "m' = k * m; m = 1; k = 0.3; top = 2; n' = 0; n = 0; halve: at m > top: m = m / 2, n = n + 1"
)
BALL = "y' = v; v' = -2; y = 1; v = 0; ground = 0; kept = 0.5; "
BALL += "bounce: at y < ground: v = -kept * v"
FORMS = {"sample": {}, "dishes": {"dishes": 4, "initial_cells": 20}}
both_forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def run(text, **settings):
    usual = {"time_unit": "hours", "hours": 10, "output_every": 1, "death": 0, "growth": 0.1}
    usual |= {} if "dishes" in settings else {"solver": {"samples": 640}}
    return simulate(Scenario(model="network", sbml={"text": text}, **usual | settings))


def last_cells(result):
    """Each variable of the cells at the end, and their shares."""
    states = dict(zip(result.axis.values, result.last_states.values, strict=True))
    return states, result.last_shares.values


def within_errors(result, name, exact, slack=1e-9):
    return (abs(result[name] - exact) <= 4 * result[f"{name}_error"] + slack).all()


@both_forms
@pytest.mark.parametrize("stiff", ["", "; z' = 1e7 * (m - z); z = 1"], ids=["plain", "stiff"])
def test_each_cell_halves_its_mass_at_its_own_times(form, stiff):
    text = CYCLE + "; first' = 0; first = 0; at time >= 0, t0=false: first = m" + stiff
    result = run(text, initial={"m": [1, 2]}, output_every=5, **form)
    cells, _ = last_cells(result)
    assert cells["m"] * 2 ** cells["n"] == pytest.approx(cells["first"] * np.exp(3), rel=1e-4)
    assert (cells["m"].min(), cells["m"].max()) == pytest.approx((1.1, 1.9), abs=0.1)
    assert not [name for name in [*result.data_vars, *result.species.values] if "trigger" in name]


@pytest.mark.parametrize("form", [{}, {"dishes": 40, "initial_cells": 50}], ids=FORMS)
@pytest.mark.parametrize(
    "rates",
    [
        {"growth": "0.2 * m"},
        {"phenotypes": {"large": {"m": [1.75, None]}}, "growth": {"large": 0.6, "other": 0.2}},
    ],
    ids=["formula", "phenotype"],
)
def test_growth_follows_a_mass_that_events_reset(form, rates):
    """In each hour of the run, which is 60 of the file's minutes, it rises from 1 to 2.

    So the mean rate of division is 0.3 in both cases.
    """
    text = "m' = 1 / 60; m = 1; at m > 2: m = 1"
    result = run(text, time_unit="minutes", hours=3, output_every=3, **rates, **form)
    assert within_errors(result, "cells", result.cells[0] * np.exp(0.3 * result.time), 0.05)
    assert result.cells_error[-1] < 0.03 * result.cells[-1]


def test_a_ball_bounces():
    result = run(BALL, hours=2.7, output_every=0.3, growth=0)
    # It lands at the times 1, 2 and 2.5, and rises at the speeds 1, 1/2 and 1/4.
    bounces = np.searchsorted([1, 2, 2.5], result.time)
    since = result.time - np.array([-1, 1, 2, 2.5])[bounces]
    assert result.mean_y.values == pytest.approx(since * (2 / 2**bounces - since), abs=1e-6)


@pytest.mark.parametrize(("floor", "kept"), [(0, 0.5), (5, 0.5), (5, 0.1), (5, 0.9)])
def test_bounces_that_pile_up_stop_the_run(floor, kept):
    """Else the ball would fall through the floor, once a bounce is too small to be seen."""
    with pytest.raises(SolverError, match="event bounce") as raised:
        run(BALL, parameters={"y": floor + 1, "ground": floor, "kept": kept}, hours=20, growth=0)
    time = float(re.search("t = (.*?) h", str(raised.value))[1])
    assert time == pytest.approx((1 + kept) / (1 - kept), rel=1e-3)


def test_events_that_undo_each_other_stop_the_run():
    text = "x' = u; x = 0; u = 1; down: at x > 1: u = -1; up: at x < 1: u = 1"
    with pytest.raises(SolverError, match=r"event (up|down) .* t = 1 h"):
        run(text)


@pytest.mark.parametrize("most", [10, 11], ids=["turning true", "turning false"])
def test_too_many_events_between_two_outputs_stop_the_run(monkeypatch, most):
    monkeypatch.setattr("emtpop.engine.equations.events._MOST_HALTS", most)
    text = "x' = y; y' = -400 * x; x = 0; y = 20; n' = 0; n = 0; calm: at x > 2: n = 0; "
    text += "beat: at x > 0.5: n = n + 1"
    with pytest.raises(SolverError, match=r"event beat changes too often .* lower output_every"):
        run(text, output_every=10)
    assert run(text, output_every=1).mean_n[-1] == 32


def test_an_endless_cascade_stops_the_run():
    text = "x' = 1; x = 0; u = 0; on: at x > 1 && u == 0: u = 1; off: at u == 1: u = 0"
    with pytest.raises(SolverError, match="event on fires without end at time 1"):
        run(text)


@pytest.mark.parametrize(("level", "count"), [(0.9999, 2), (1.0001, 0)])
def test_a_trigger_that_is_only_grazed(level, count):
    text = f"x' = y; y' = -x; x = 0; y = 1; n' = 0; n = 0; at x > {level}: n = n + 1"
    assert run(text, output_every=10, solver={"step_fraction": 0.05}).mean_n[-1] == count


@pytest.mark.parametrize(
    "form", [{"solver": {"samples": 6400}}, {"dishes": 50, "initial_cells": 50}], ids=FORMS
)
@pytest.mark.parametrize(("key", "rate"), [("noise", 0.1), ("partition", 0.2)])
def test_a_jump_or_a_partition_fires_an_event_at_once(form, key, rate):
    """Every change of x is undone, so the events along a lineage are a Poisson process."""
    text = "x' = 0; x = 1; n' = 0; n = 0; at x > 1.1: x = 1, n = n + 1; at x < 1: x = 1; "
    text += "at x > 1 && x <= 1.1: x = 1"
    result = run(text, **{key: {"x": 0.2}}, output_every=5, **form)
    assert result.mean_x.values == pytest.approx(1, rel=1e-12)
    assert within_errors(result, "mean_n", rate * norm.sf(0.5) * result.time)
    assert result.mean_n_error[-1] < 0.02


@both_forms
@pytest.mark.parametrize("trigger", ["time >= next", "time == next", "time / 7 == next / 7"])
def test_a_dose_schedules_the_next(form, trigger):
    text = f"x' = -x; x = 0; next = 0.3; at {trigger}: x = x + 1, next = next + 1.3"
    result = run(text, **form)
    since = result.time.values[:, None] - (0.3 + 1.3 * np.arange(8))
    assert result.mean_x.values == pytest.approx((np.exp(-since) * (since >= 0)).sum(1), rel=1e-3)


def test_a_dose_at_an_output_is_in_that_output():
    text = "x' = 0; x = 0; next = 0; at time == next, t0=false: x = x + 1, next = next + 2"
    assert run(text, hours=4).mean_x.values.tolist() == [1, 1, 2, 2, 3]


def test_a_time_that_equals_a_variable_is_met_to_the_last_digit():
    text = "n' = 0; n = 0; late' = 0; late = 0; next = 7; "
    text += "at time == next: late = late + abs(time - next), n = n + 1, next = next + 7"
    result = run(text, hours=30, output_every=30)
    assert (result.mean_n[-1], result.mean_late[-1]) == (4, 0)


def test_an_equality_is_met_in_passing_but_not_when_an_event_skips_it():
    text = "x' = 1; x = 0; n' = 0; n = 0; at x^2 == 2, persistent=false: n = n + 1; at x > 3: x = 0"
    assert run(text, hours=8).mean_n.values.tolist() == [0, 0, 1, 1, 1, 2, 2, 2, 3]


def test_two_doses_may_put_off_one_schedule():
    dose = "at time >= next: x = x + {}, next = next + 4"
    text = f"x' = 0; x = 0; next = 0.5; {dose.format(1)}; {dose.format(10)}"
    assert run(text).mean_x[-1] == pytest.approx(33)


@pytest.mark.parametrize(
    ("events", "level"),
    [
        ("at x > 1: u = 1; at u > 0: y = 5", 5),
        ("at time > 1: u = 1; at u > 0: y = 5", 5),
        ("at x > 1, priority=2: x = -9; at x > 1, priority=1: y = x", 1),
        ("at x > 1, priority=2: x = -9; at x > 1, priority=1, fromTrigger=false: y = x", -9),
        (
            "at x > 1, priority=3: u = 1; at x > 1, priority=1: y = 1; at u > 0, priority=2: y = 2",
            1,
        ),
        (
            "at x > 1, priority=3: u = 1; at x > 1, priority=2: y = 1; at u > 0, priority=1: y = 2",
            2,
        ),
        ("at x > -1: y = 5", 0),
        ("at x > -1, t0=false: y = 5", 5),
        # In either order these give the same.
        ("at x > 1: y = 3; at x > 1: y = 3 + u", 3),
        (
            "at x > 1, fromTrigger=false: y = 2*y + 1; at x > 1, fromTrigger=false: y = 3*y + 2",
            5,
        ),
    ],
)
def test_the_rules_of_one_instant(events, level):
    result = run(f"x' = 1; x = 0; y' = 0; y = 0; u = 0; {events}", hours=2, output_every=2)
    assert result.mean_y[-1] == pytest.approx(level)


def test_an_event_that_is_not_persistent_can_be_cancelled():
    text = "x' = 1; x = 0; y' = 0; y = 0; at x > 1, priority=2: x = -9; "
    text += "at x > 1, priority=1, persistent=false: y = 5"
    assert run(text, hours=2, output_every=2).mean_y[-1] == 0


@pytest.mark.parametrize(
    "events",
    [
        "a: at x > 1: y = 1; b: at x > 1: y = 2; c: at x > 1: y = 1",
        "a: at x > 1: x = 0; b: at x > 1, persistent=false: y = 2",
        "a: at x > 1: u = 1; b: at x > 1: w = 1; c: at w > u: y = 1",
        "a: at x > 1: y = 1; b: at x > 1: u = 1; c: at u > 0: y = 2",
    ],
)
def test_an_open_order_that_changes_the_outcome_is_refused(events):
    with pytest.raises(InputError, match=r"events a and [bc]: .* depends on their order"):
        run(f"x' = 1; x = 0; y' = 0; y = 0; u = 0; w = 0; {events}", hours=2)


@both_forms
@pytest.mark.slow
def test_a_saved_run_remembers_which_triggers_held(tmp_path, form):
    text = "x' = 1; x = 0; n' = 0; n = 0; at x > 1, t0=false: n = n + 1; at x > 2.5: n = n + 10"
    run(text, hours=2, **form).save(tmp_path / "first")
    form = {key: value for key, value in form.items() if key != "initial_cells"}
    later = run(text, hours=1, initial={"saved": tmp_path / "first"}, **form)
    assert later.mean_n.values == pytest.approx([1, 11])


def test_a_step_of_the_protocol_may_move_a_threshold():
    result = run(CYCLE, hours=3, protocol=[{"at": 1.5, "set": {"parameters.top": 1.5}}])
    assert result.mean_m.values == pytest.approx(np.exp(0.3 * np.arange(4)) / [1, 1, 2, 2], 1e-5)


@both_forms
def test_a_drug_may_move_a_threshold(form):
    """It has decayed to the cell's level after two half-lives."""
    text = "x' = 0; x = 1; top = 0; y' = 0; y = -1; at x > top, t0=false: y = time"
    drug = {"drugs": {"c": {"level": 4, "half_life": 1.3}}, "parameters": {"top": "c"}}
    assert run(text, hours=3, **drug, **form).mean_y.values == pytest.approx([-1, -1, -1, 2.6])


def test_a_signal_may_not_move_a_threshold():
    with pytest.raises(InputError, match=r"paracrine\.top: .*when an event of the file fires"):
        run(CYCLE, paracrine={"top": {"other": 1}})


@pytest.mark.parametrize("start", [{"initial": {"m": [1, 3]}}, {"parameters": {"m": 3}}])
def test_cells_that_begin_beyond_a_threshold_are_told_of(start):
    with pytest.warns(AccuracyWarning, match="trigger of event halve already holds"):
        run(CYCLE, hours=1, **start)


def test_a_schedule_that_never_begins_is_told_of():
    with pytest.warns(AccuracyWarning, match=r"dose does not fire .*\{x: 1, next: 2\}"):
        run("x' = 0; x = 0; next = 0; dose: at time >= next: x = x + 1, next = next + 2")


def test_a_daughter_remembers_which_triggers_held():
    text = "x' = 1; x = 0; n' = 0; n = 0; at x > 1: n = n + 1"
    result = run(text, hours=4, growth=1, dishes=4, initial_cells=5, output_every=2)
    assert result.mean_n.values.tolist() == [0, 1, 1]
    assert result.cells[-1] > 50


@pytest.mark.slow
def test_a_culture_settles_with_its_state_events_but_without_its_doses():
    """The phase x goes round at an even speed, so jumps spread it evenly."""
    text = "x' = 1; x = 10; at x > 11: x = x - 1; at x < 10: x = x + 1; y' = -y; y = 0; next = 0; "
    text += "at time >= next, t0=false: y = y + 1, next = next + 5"
    settings = {"noise": {"x": 0.15}, "growth": 2, "hours": 1, "solver": {"samples": 8000}}
    first = run(text, initial="stationary", **settings).isel(time=0)
    assert first.mean_y == pytest.approx(1)
    quantiles = first.percentiles.sel(species="x", percentile=[16, 50, 84]).values
    assert quantiles == pytest.approx([10.16, 10.5, 10.84], abs=0.04)


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="needs libroadrunner"
)
@pytest.mark.slow
def test_a_spiking_neuron_matches_libroadrunner():
    import antimony
    import roadrunner

    text = (
        "v' = 0.04 * v^2 + 5 * v + 140 - u + i; u' = 0.02 * (0.2 * v - u); v = -70; u = -14; "
        "i = 0; at v > 30: v = -50, u = u + 2; at time > 10: i = 15"
    )
    antimony.loadAntimonyString(text)
    peer = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
    peer.integrator.relative_tolerance = peer.integrator.absolute_tolerance = 1e-11
    exact = peer.simulate(0, 100, 21, ["u"])[:, 0]
    result = run(text, hours=100, output_every=5, growth=0, solver={"step_fraction": 0.03})
    assert np.ptp(exact) > 10
    assert result.mean_u.values == pytest.approx(exact, abs=1e-3)
