"""The keys of `model: states`, its files and its commands."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import InputError, Scenario
from emtpop.commands.sweep.picture import draw_sweep
from emtpop.scenario.run import compute

FILE = """\
Model: States
States: [Sensitive, DTP]
Drugs: {Olaparib: {half_life: 8}}
Constants: {Top: 0.08, IL6: 0}
Paracrine: {IL6: {DTP: 2}}
Growth: {Sensitive: 0.04}
Kill: {Sensitive: Top * Olaparib}
Competition: {DTP: {Sensitive: 0.5}}
Switching: {Sensitive: {DTP: 0.001 * (1 + IL6)}}
Initial: [{Name: Sensitive, Share: 99, Label: GFP}, DTP]
initial_cells: 1e6
hours: 48
Protocol:
  - {at: 0, dose: {Olaparib: 1}}
  - {at: 24, set: {switching.DTP.Sensitive: 0.01}, when: {DTP_above: 0.001}}
"""


def scenario(**keys):
    return Scenario(**{"model": "states", "states": ["a", "b"], "hours": 48} | keys)


def test_rates_are_zero_and_cells_are_in_the_first_state_unless_it_says_otherwise():
    result = compute(scenario(growth={"b": 1}))
    assert result.cells.values == pytest.approx(100) and (result.a == 1).all()


def test_a_share_of_zero_is_harmless():
    keys = {"switching": {"a": {"b": 0.01}}, "death": 1e-5}
    with_zero = compute(scenario(**keys, initial=["a", {"name": "b", "share": 0}]))
    assert with_zero.b.equals(compute(scenario(**keys)).b)
    assert not compute(scenario(initial=["a", {"name": "b", "share": 0}], dishes=4)).b.any()


def test_a_step_changes_only_the_switches_that_it_names():
    steps = [{"at": 24, "set": {"switching": {"a": {"b": 0}}}}]
    result = compute(scenario(switching={"a": {"b": 1}, "b": {"a": 0.1}}, protocol=steps))
    assert result.b[-1] == pytest.approx(np.exp(-2.4) / 1.1, rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"states": None}, "states: is required"),
        ({"states": []}, "states: is empty"),
        ({"states": [True, False]}, "needs quotes"),
        ({"states": ["a", "CD44+"]}, r"states\[1\]: 'CD44\+' cannot begin the name of a column"),
        ({"states": ["a", "A"]}, "'A' is taken or comes twice"),
        ({"states": ["a", "cells"]}, "'cells' is taken"),
        ({"states": ["a", "stationary"]}, "'stationary' is taken"),
        ({"drugs": "a"}, "drugs.a: that name is taken"),
        ({"growth": {"c": 1}}, "growth: unknown state 'c'"),
        ({"switching": 0.1}, "switching: expected keys with values"),
        ({"switching": {"a": {"c": 1}}}, "switching.a: unknown state 'c'"),
        ({"switching": {"a": {"a": 1}}}, "switching.a.a: a cell switches only to another"),
        ({"switching": {"a": {"b": -1}}}, "switching.a.b: must be greater"),
        ({"switching": {"a": {"b": "2 * k"}}}, "switching.a.b: unknown name 'k'"),
        ({"jump_rate": 0.1}, "jump_rate: does not apply.*`switching`"),
        ({"protocol": [{"set": {"jump_rate": 1}}]}, "a step may set .*switching"),
        ({"paracrine": {"b": 2}}, "paracrine: expected constants"),
        ({"paracrine": {"s": {"b": 2}}}, "'s' must be listed under `constants`"),
        ({"drugs": "c", "death": "c"}, "death.a: is crowding"),
        ({"initial": "c"}, "initial: unknown state 'c'"),
        ({"initial": {"name": "a", "share": 0}}, "every share is 0"),
        ({"initial": ["a", {"name": "b", "share": 0, "label": "x"}]}, "the label x is 0"),
        *(({"solver": name}, "leave out `solver`") for name in ("grid", "particle", "stochastic")),
        ({"solver": "ode", "dishes": 4}, "leave out `solver`"),
    ],
)
def test_a_mistake_is_refused_with_its_place(keys, words):
    with pytest.raises(InputError, match=words):
        scenario(**keys)


@pytest.mark.parametrize("solver", ["ode", {"name": "ode"}, scenario().solver])
def test_no_other_model_takes_its_solver(solver):
    with pytest.raises(InputError, match="only for `model: states`"):
        Scenario(solver=solver)


def test_dishes_take_the_solver_that_has_a_seed():
    assert scenario().replace(dishes=4, **{"solver.seed": 3}).solver.seed == 3


def test_names_keep_their_case_and_a_folder_runs_again(command):
    Path("s.yaml").write_text(FILE)
    code, printed, said = command("simulate", "s.yaml", "--out", "a", "--set", "growth.DTP=0.01")
    assert (code, said, " DTP\n" in printed) == (0, "", True)
    table, result = pd.read_csv("a/timeseries.csv"), emtpop.load("a")
    assert {"Sensitive", "DTP_error", "GFP_DTP", "Olaparib", "Olaparib_exposure"} < set(table)
    assert compute(emtpop.read_scenario("a/scenario.yaml")).identical(result)


@pytest.mark.slow
def test_a_sweep_varies_constants_doses_and_starts(command):
    swept = "constants.Top: [0, 1], protocol.0.dose.Olaparib: [0, 1], initial: [Sensitive]"
    Path("s.yaml").write_text(f"{FILE}sweep: {{{swept}}}")
    assert command("sweep", "s.yaml", "--out", "a")[0] == 0
    table = pd.read_csv("a/sweep.csv")
    end = table.query("time_h == 48")
    assert set(end["initial"]) == {"Sensitive"}
    assert list(end["Olaparib"]) == pytest.approx([0, 1 / 64] * 2)
    assert list(end["cells"] > 1e6) == [True, True, True, False]
    figure = draw_sweep(table, ["constants.Top", "protocol.0.dose.Olaparib"], ["DTP"])
    assert [axes.get_yscale() for axes in figure.axes] == ["linear", "log"]


@pytest.mark.slow
def test_the_starter_runs_as_it_is_and_with_its_lines_switched_on(command):
    assert command("init", "s.yaml", "--model", "states")[0] == 0
    assert command("simulate", "s.yaml", "--out", "a")[::2] == (0, "")
    text = Path("s.yaml").read_text()
    Path("s.yaml").write_text(re.sub(r"(?m)^# (?=death|competition|paracrine)", "", text))
    assert compute(emtpop.read_scenario("s.yaml")).cells[-1] != emtpop.load("a").cells[-1]
