"""Dishes of whole cells against distributions that are known exactly, and against the equation."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from emtpop import Scenario
from emtpop.scenario.run import compute

BOTH = [{"x": 1}, {"x": 3}]


def assert_follows(counts, chances):
    """By Pearson's test, with all counts that are seldom expected in one class."""
    seen = np.bincount(np.asarray(counts, int), minlength=len(chances))[: len(chances)]
    expected = len(counts) * np.asarray(chances)
    often = expected > 10
    classes = [np.r_[each[often], len(counts) - each[often].sum()] for each in (seen, expected)]
    assert often.sum() > 3
    assert stats.chisquare(*classes).pvalue > 1e-4


def assert_agree(dishes, equation, names):
    for name in names:
        error = np.hypot(dishes[f"{name}_error"], equation[f"{name}_error"])
        assert (abs(dishes[name] - equation[name]) <= 4 * error + 1e-9).all(), name


def test_birth_and_death_follow_kendall(run):
    """Kendall (1948), Annals of Mathematical Statistics 19:1."""
    birth, death = 1.0, 0.6
    result = run(growth=birth, kill=death, dishes=20_000, initial_cells=1, hours=3)
    grown = np.exp((birth - death) * result.time.values)
    extinct = death * (grown - 1) / (birth * grown - death)
    assert (abs(result.extinct - extinct) <= 4 * result.extinct_error).all()
    ratio = extinct[-1] * birth / death
    sizes = (1 - extinct[-1]) * (1 - ratio) * ratio ** np.arange(40)
    assert_follows(result.dish_cells[:, -1], np.r_[extinct[-1], sizes])
    variance = grown * (grown - 1) * (birth + death) / (birth - death)
    assert result.cells_error.values == pytest.approx(np.sqrt(variance / 20_000), rel=0.05)
    binomial = np.sqrt(extinct * (1 - extinct) / 20_000)
    assert result.extinct_error.values == pytest.approx(binomial, rel=0.02)


def test_a_fluctuation_test_follows_luria_and_delbrueck():
    """In Bartlett's form, in which all cells divide at random; Zheng (1999), Math Biosci 162:1.

    The cells rest at a wall. A jump is so wide that it seldom lands within the walls, and then it
    nearly always leaves the first phenotype.
    """
    noise, founders, hours = 1e6, 2, 4
    scenario = Scenario(
        relaxation_rate=0,
        noise_x=noise,
        noise_snail=0,
        phenotypes={"hybrid_from": 1},
        initial={"x": [0, 0.5], "snail": [199_000, 201_000]},
        growth=1,
        death=0,
        dishes=3000,
        initial_cells=founders,
        hours=hours,
        output_every=hours,
    )
    end = compute(scenario).isel(time=-1)
    mutation, phi = stats.norm.cdf(25_000 / noise) - 0.5, 1 - np.exp(-hours)
    z = 0.95 * np.exp(2j * np.pi * np.arange(1024) / 1024)
    generating = (1 - phi) * z / (1 - phi * z - (1 - z) * (1 - phi * z) ** mutation)
    chances = np.fft.fft(generating**founders).real[:60] / 1024 / 0.95 ** np.arange(60)
    assert_follows(np.rint(end.dish_cells * (1 - end.dish_mesenchymal)), chances)


@pytest.mark.parametrize("weights", [[[1, 1], [1, 1]], [[1, 2], [0.25, 1]]], ids=["even", "uneven"])
def test_a_small_crowded_dish_follows_its_master_equation(run, weights):
    names, most, even = ("low", "high"), 30, np.ptp(weights) == 0
    growth, kill, death = [1.0, 0.7], [0.1, 0.0], [0.2, 0.2 if even else 0.1]
    rates = sparse.lil_array((most**2, most**2))
    for counts, own in product(product(range(most), repeat=2), range(2)):
        here, step, cells = counts[0] * most + counts[1], [most, 1][own], counts[own]
        if 0 < cells < most - 1:
            rates[here + step, here] = cells * growth[own]
        if cells:
            rates[here - step, here] = cells * (
                kill[own] + death[own] * np.dot(weights[own], counts)
            )
    rates.setdiag(-rates.sum(axis=0))
    first = np.zeros((most, most))
    first[range(4), range(3, -1, -1)] = stats.binom.pmf(range(4), 3, 0.5)

    def named(values):
        return dict(zip(names, values, strict=True))

    end = run(
        growth=named(growth),
        kill=named(kill),
        death=named(death) | {"other": death[0]},
        competition=named(map(named, weights)),
        initial=BOTH,
        initial_cells=3,
        dishes=10_000,
        hours=3,
    ).isel(time=-1)
    low, high = (np.rint(end.dish_cells * end[f"dish_{n}"].fillna(0)) for n in names)
    assert_follows(low * most + high, expm_multiply(3 * rates.tocsr(), first.ravel()))


@pytest.mark.parametrize("dishes", [400, None], ids=["dishes", "equation"])
def test_partition_follows_its_closed_form_and_keeps_totals(run, dishes):
    spread, keys = 0.2, {"dishes": dishes, "initial_cells": 20, "solver": {"samples": 40_000}}
    result = run(growth=1, partition={"x": spread, "A": spread}, **keys)
    x, _, a, b = result.last_states.sel(axis=["x", "y", "A", "B"]).values
    shares = result.last_shares.values
    assert abs(result.mean_x[-1] - 1) <= 4 * result.mean_x_error[-1] + 1e-12
    # With the mean at one, this is the growth of the mean square. Its sampling error is 1.5%.
    assert shares @ (x - 1) ** 2 == pytest.approx(np.expm1(2 * spread**2 * 2), rel=0.06)
    assert a.std() > 0.1
    assert a + b == pytest.approx(2, rel=1e-10)


def test_the_daughters_share_what_their_mother_had(run):
    result = run(growth=1, partition={"x": 0.3}, dishes=2000, initial_cells=1, hours=1)
    dishes, x = result.last_dishes.values, result.last_states.sel(axis="x").values
    pairs = np.bincount(dishes) == 2
    assert np.bincount(dishes, x)[pairs] == pytest.approx(2)
    assert x[pairs[dishes]].std() == pytest.approx(0.3, rel=0.15)


def test_one_daughter_keeps_her_mothers_state(run):
    result = run(growth=1, noise_relative={"x": 0.3}, dishes=200, initial_cells=1)
    unchanged = result.last_dishes[result.last_states.sel(axis="x") == 1]
    assert sorted(unchanged.values) == list(range(1, 201))


def test_without_crowding_the_mean_of_dishes_is_the_equation(run):
    keys = {
        "initial": [{"x": [0.5, 2], "label": "venus"}, {"x": 3, "share": 0.2}],
        "initial_cells": 3,
        "parameters": {"speed": 0.3},
        "noise_relative": {"x": 0.3},
        "growth": {"low": 1, "high": 0.3, "other": 0},
        "protocol": [{"at": 0.5, "for": 1, "set": {"kill.low": 2}}, {"at": 2.2, "passage": 0.5}],
        "hours": 3,
        "solver": {"samples": 20_000},
    }
    names = "cells", "high", "mean_x", "venus_cells", "venus_high"
    assert_agree(run(dishes=10_000, **keys), run(**keys), names)


@pytest.mark.slow
def test_large_dishes_tend_to_the_equation(run):
    """With a signal, unequal crowding, and cells that change their phenotype."""
    keys = {
        "initial": [{"x": [0, 2], "share": 4}, {"x": 3}],
        "initial_cells": 4000,
        "paracrine": {"speed": {"high": 1}},
        "growth": {"low": 1, "high": 0.5, "other": 0},
        "death": {"low": 2e-4, "high": 0.5e-4, "other": 0},
        "competition": {"low": {"high": 0.5}},
        "hours": 3,
    }
    equation = run(solver={"samples": 40_000, "step_fraction": 0.1}, **keys)
    assert_agree(run(dishes=16, **keys), equation, ["cells", "high", "mean_x"])


def test_a_cell_feels_the_crowd_of_its_new_phenotype_within_a_step(run):
    """Lone cells turn high at even times over the first hour, and only then can they die."""
    keys = {"initial": {"x": [1, 2]}, "parameters": {"speed": 1}, "death": {"high": 1, "low": 0}}
    result = run(**keys, dishes=40_000, initial_cells=1, solver={"step_fraction": 1})
    extinct = 1 - (1 - np.exp(-1)) * np.exp([0, -1])
    assert (abs(result.extinct[1:] - extinct) < 4 * result.extinct_error[1:]).all()


def test_each_dish_feels_its_own_signal(run):
    keys = {"paracrine": {"push": {"high": 3}}, "initial": BOTH, "initial_cells": 4}
    result = run(dishes=50, **keys)
    shares = result.dish_high.isel(time=-1).sel(dish=result.last_dishes)
    assert np.ptp(shares.values) > 0.5
    assert result.last_states.sel(axis="y").values == pytest.approx(3 * 2 * shares.values)


def test_a_lone_cell_feels_its_own_change_soon(run):
    """It turns high at an even time within the first hour, and y counts the time since then."""
    keys = {"initial": {"x": [1, 2]}, "parameters": {"speed": 1}, "hours": 3}
    result = run(**keys, paracrine={"push": {"high": 1}}, dishes=1000, initial_cells=1)
    assert result.mean_y.values[-1] == pytest.approx(result.mean_x.values[-1] - 2, abs=0.02)


HYBRID = {"model": "full_population", "initial": "hyb"}


def assert_near(found, error, expected, its_error):
    assert abs(found - expected) < 4 * np.hypot(error, its_error)


@pytest.mark.slow
def test_clones_of_the_full_network_match_an_independent_program():
    keys = {"snail_mean": "212K", "noise_snail": "10K", "death": 0, "hours": 360}
    end = compute(Scenario(**HYBRID, **keys, dishes=1500, initial_cells=1)).isel(time=-1)
    assert end.extinct == 0
    assert_near(end.cells, end.cells_error, 695, 9)
    # That program followed four times as many dishes.
    for name, share in {"epithelial": 0.042, "hybrid": 0.870, "mesenchymal": 0.088}.items():
        assert_near(end[name], end[f"{name}_error"], share, end[f"{name}_error"] / 2)
    assert_near((end.dish_mesenchymal == 0).mean(), np.sqrt(0.207 * 0.793 / 1500), 0.207, 0.005)


@pytest.mark.slow
def test_a_cure_in_half_of_the_dishes_matches_an_independent_program():
    """The equation has 3800 cells at the end, since it is never cured."""
    drug = {"at": 120, "for": 600, "set": {"kill": {"epithelial": 0.06, "hybrid": 0.06}}}
    keys = {"snail_mean": "200K", "noise_snail": "8K", "growth": "r2", "death": 4e-6}
    result = compute(Scenario(**HYBRID, **keys, protocol=[drug], hours=1440, dishes=250))
    for hours, cells, error in [(720, 185, 4), (1440, 1629, 23)]:
        then = result.sel(time=hours)
        assert_near(then.extinct, then.extinct_error, 0.530, 0.006)
        assert_near(then.cells, then.cells_error, cells, error)
    for name, share in {"epithelial": 0.35, "hybrid": 0.37, "mesenchymal": 0.29}.items():
        assert_near(then[name], then[f"{name}_error"], share, 0.005)
