"""Dishes of whole cells under drugs and laws, against the theory of branching processes."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from emtpop import InputError, Scenario
from emtpop.engine.equations.system import System
from emtpop.engine.model.drugs.levels import Dose, Drug, Medium
from emtpop.engine.solvers.stochastic.dishes import batch, incubator
from emtpop.engine.solvers.stochastic.dishes.media import Media
from emtpop.results.between_outputs import points_of
from emtpop.results.views import dish_table, protocol_of
from emtpop.scenario.run import compute


def states(**keys):
    usual = {"model": "states", "states": ["a", "b"], "initial_cells": 1, "output_every": 1}
    return compute(Scenario(**usual | keys))


def kendall(birth, death, end):
    """The chance that one cell's line has died out, and its mean size; Kendall (1948), eq. 17."""

    def lost(time):
        return quad(lambda t: death(t) - birth(t), 0, time, points=[min(time, 0.5)])[0]

    summed = quad(lambda t: death(t) * np.exp(lost(t)), 0, end, points=[0.5])[0]
    return summed / (1 + summed), np.exp(-lost(end))


def assert_near(result, name, expected):
    assert abs(result[name][-1] - expected) < 4 * result[f"{name}_error"][-1], name


@pytest.mark.parametrize("half_life", [0.1, 1])
@pytest.mark.parametrize("model", ["states", "network"])
def test_extinction_under_a_decaying_drug_follows_kendall(network, model, half_life):
    top = 0.5 / half_life
    result = (states if model == "states" else network)(
        drugs={"c": {"level": 4, "half_life": half_life}},
        growth="1 / (1 + c)",
        kill=f"0.1 + {top} * c / (1 + c)",
        dishes=20_000,
        initial_cells=1,
        hours=3,
    )

    def level(time):
        return 4 * 0.5 ** (time / half_life)

    extinct, cells = kendall(
        lambda t: 1 / (1 + level(t)), lambda t: 0.1 + top * level(t) / (1 + level(t)), 3
    )
    assert_near(result, "extinct", extinct)
    assert_near(result, "cells", cells)


def test_extinction_by_a_species_that_follows_a_drug_follows_kendall(network):
    result = network(
        drugs={"c": {"level": 3, "half_life": np.log(2) / 2}},
        parameters={"made": "c", "lost": 1},
        initial={"x": 0},
        growth="1.5 - x",
        kill="2 * x",
        dishes=20_000,
        initial_cells=1,
        hours=3,
        output_every=3,
    )

    def x(time):
        return 3 * (np.exp(-time) - np.exp(-2 * time))

    extinct, cells = kendall(lambda t: 1.5 - x(t), lambda t: 2 * x(t), 3)
    assert_near(result, "extinct", extinct)
    assert_near(result, "cells", cells)


def test_a_cure_of_two_states_follows_the_backward_equations(monkeypatch):
    monkeypatch.setattr(System, "move", None)
    result = states(
        drugs={"c": {"half_life": 1}},
        protocol=[{"at": 1, "dose": {"c": 4}}],
        growth={"a": 1, "b": 0.2},
        kill={"a": "3 * c / (1 + c)", "b": 0.1},
        switching={"a": {"b": "0.05 * (1 + c)"}, "b": {"a": 0.3}},
        dishes=40_000,
        hours=5,
    )

    def backwards(time, q):
        c = 4 * 0.5 ** (time - 1) * (time > 1)
        birth, death = np.array([1, 0.2]), np.array([3 * c / (1 + c), 0.1])
        return -((1 - q) * (death - birth * q) + [0.05 * (1 + c), 0.3] * (q[::-1] - q))

    assert_near(result, "extinct", solve_ivp(backwards, (5, 0), [0, 0], rtol=1e-9).y[0, -1])


def test_large_dishes_of_states_tend_to_the_equation():
    keys = {
        "constants": {"help": 0},
        "paracrine": {"help": {"b": 2}},
        "growth": {"a": "0.5 + help", "b": 0.3},
        "death": {"a": "8e-4 * (1 + help)", "b": 4e-4},
        "competition": {"a": {"b": 0.5}},
        "switching": {"a": {"b": "0.2 + help"}, "b": {"a": 0.4}},
        "initial": "stationary",
        "initial_cells": 500,
        "protocol": [{"at": 1, "sort": "a"}],
        "hours": 4,
    }
    dishes, equation = states(dishes=30, **keys), states(**keys)
    for name in ("cells", "b"):
        assert (abs(dishes[name] - equation[name]) <= 4 * dishes[f"{name}_error"] + 1e-9).all()


ADAPTIVE = {
    "drugs": {"c": {"half_life": 1}},
    "protocol": [{"every": 1, "when": {"cells_above": 3}, "dose": {"c": 2}}],
    "growth": 1,
    "kill": "c",
    "hours": 6,
}


def test_each_dish_has_its_own_doses():
    result = states(**ADAPTIVE, dishes=4000)
    cells, levels = result.dish_cells.values, result.dish_c.values
    dosed = levels[:, :-1] + 2 * (cells[:, :-1] > 3)
    assert levels[:, 1:] == pytest.approx(dosed / 2)
    exposures = dosed / 2 / np.log(2)
    assert result.dish_c_exposure.values[:, 1:] == pytest.approx(exposures.cumsum(axis=1))
    assert result.c.values == pytest.approx(levels.mean(axis=0))
    assert points_of(result)["c"][-1] == pytest.approx([5, dosed[:, 5].mean()], rel=1e-5)
    assert {"c", "c_exposure"} <= set(dish_table(result))
    for treated in (dosed > 0, dosed == 0):
        expected = cells[:, :-1] * np.exp(1 - exposures)
        assert cells[:, 1:][treated].sum() == pytest.approx(expected[treated].sum(), rel=0.04)


def test_a_network_feels_the_drug_of_its_own_dish(network):
    result = network(
        drugs={"c": {"half_life": 1}},
        parameters={"made": "c", "lost": 0},
        initial=[{"x": 1}, {"x": 3}],
        protocol=[{"at": 0, "when": {"high_above": 0.5}, "dose": {"c": 2}}],
        dishes=20,
        initial_cells=1,
    )
    end = result.isel(time=-1).sel(dish=result.last_dishes)
    first = 1 + 2 * (end.dish_c.values > 0)
    assert np.ptp(first)
    x = result.last_states.sel(axis="x").values
    assert x == pytest.approx(first + end.dish_c_exposure.values, rel=1e-4)
    assert result.mean_shown.values == pytest.approx(result.c.values)


def test_doses_go_on_after_all_dishes_have_died():
    protocol = [{"every": 1, "dose": {"c": 100}}]
    result = states(drugs=["c"], kill="c", protocol=protocol, dishes=5, hours=4)
    assert result.extinct.values.tolist() == [0, 1, 1, 1, 1]
    assert result.c.values.tolist() == [0, 100, 200, 300, 400]
    assert result.c_exposure.values[-1] == 1000
    assert (result.attrs["drugs"], protocol_of(result)[0]["times"]) == ("c", [0, 1, 2, 3])
    assert "dish_c" not in result


def test_a_law_is_checked_at_the_levels_that_a_dish_has():
    def run(cells):
        protocol = [{"every": 1, "when": {"cells_above": cells}, "dose": {"c": 1}}]
        return states(drugs=["c"], growth="0.1 * (1.5 - c)", protocol=protocol, dishes=9, hours=4)

    assert not run(1000).c.any()
    with pytest.raises(
        InputError, match=r"growth.a: turns negative in a dish at t = 1, where c = 2"
    ):
        run(0.5)


def test_pauses_change_no_dish(monkeypatch):
    """A worker hands a batch back whenever its time is up, and so at any step."""
    monkeypatch.setattr(batch, "MOST_CELLS", 300)
    whole = states(**ADAPTIVE, dishes=200)
    clock = iter(range(0, 10**12, 10**6))
    monkeypatch.setattr(incubator, "monotonic", lambda: next(clock))
    paused = states(**ADAPTIVE, dishes=200)
    assert next(clock) > 20 * 10**6
    assert paused[["dish_cells", "dish_c"]].equals(whole[["dish_cells", "dish_c"]])


def test_the_media_of_dishes_are_those_of_single_cultures():
    drugs, random = [Drug("c", 1.0, 0.3), Drug("d")], np.random.default_rng(0)
    doses = [Dose(added={0: 2.0, 1: 1.0}), Dose(levels={0: 0.5})]
    for hold in ((0, 0), (0, 1), (1, 0)):
        doses += [Dose(levels={0: 3.0 + sum(hold), 1: 7.0}, hold=hold), Dose(hold=hold)]
    media, singles = Media(drugs, 12), [Medium.first(drugs)] * 12
    for time in range(40):
        dose, dosed = doses[random.integers(len(doses))], random.random(12) < 0.5
        media.give(dose, time, dosed)
        singles = [m.after(dose, time) if d else m for m, d in zip(singles, dosed, strict=True)]
        assert pytest.approx(np.array([m.levels(time) for m in singles])) == media.levels(time).T
