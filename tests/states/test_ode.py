"""The solver of `model: states` against closed forms, SciPy and published tables."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.stats import poisson

import emtpop
from emtpop import InputError, Scenario, SolverError
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.run import compute

TOLERANCE = {
    "switching": {"a": {"b": "0.0004 * (1 + c)"}, "b": {"a": 0.004}},
    "growth": {"a": 0.04, "b": 0.001},
    "kill": {"a": "0.08 * c / (1 + c)"},
    "initial": "stationary",
    "initial_cells": 1e6,
}
# Crowding that is too weak to tell, but which takes a run to the integrator.
by_both_methods = pytest.mark.parametrize("death", [0, 1e-250], ids=["exponential", "integrator"])


def scenario(**keys):
    return Scenario(**{"model": "states", "states": ["a", "b"], "hours": 240} | keys)


def run(**keys):
    return compute(scenario(**keys))


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def unchecked(own):
    return own.solver.marginals([timeline_for(own, np.array([0, own.hours]))])[0]


@pytest.mark.parametrize(
    ("keys", "cells", "tolerant"),
    [
        ({"drugs": {"c": {"level": 3}}, "hours": 1200}, 4535.9, 0.8256),
        (
            {
                "drugs": {"c": {"half_life": 8}},
                "protocol": [{"every": 24, "dose": {"c": 8}}],
                "hours": 720,
            },
            20271,
            0.8174,
        ),
    ],
    ids=["steady", "daily"],
)
def test_a_drug_that_induces_tolerance(keys, cells, tolerant):
    """With the rates of Gunnarsson et al."""
    end = run(**TOLERANCE, **keys).isel(time=-1)
    assert (end.cells, end.b) == (close(cells, 2e-5), pytest.approx(tolerant, abs=5e-5))


@pytest.mark.parametrize(
    ("resistant", "cost", "continuous", "adaptive"),
    [
        (0.1, 0, 278, 278),
        (0.01, 0, 369, 473),
        pytest.param(0.001, 0, 452, 663, marks=pytest.mark.slow),
        pytest.param(0.001, 0.3, 601, 931, marks=pytest.mark.slow),
    ],
)
def test_days_to_progression_under_adaptive_therapy(resistant, cost, continuous, adaptive):
    """The tables of Strobl et al. 2021. The drug turns a's growth into half as much death."""
    rate = 0.027 / 24
    rates = {"a": rate, "b": rate * (1 - cost)}
    on = {"growth.a": 0, "kill.a": rate / 2, "competition.a": {"a": -0.5, "b": -0.5}}
    off = {"growth.a": rate, "kill.a": 0, "competition.a": {"a": 1, "b": 1}}
    rules = [
        {"every": 24, "when": {"cells_below": 0.375}, "set": off},
        {"every": 24, "when": {"cells_above": 0.75}, "set": on},
    ]
    for steps, days in (([], continuous), (rules, adaptive)):
        own = scenario(
            growth=rates,
            death=rates,
            initial=[{"name": "a", "share": 1 - resistant}, {"name": "b", "share": resistant}],
            initial_cells=0.75,
            protocol=[{"set": on}, *steps],
            hours=24 * days,
        )
        times = 24.0 * np.array([0, days - 1, days])
        _, before, after = own.solver.marginals([timeline_for(own, times)])[0].cells
        assert before <= 0.9 < after


def test_every_term_together_agrees_with_scipy_within_the_stated_error():
    crowding = np.array([[1, 0.5, 1], [2, 1, -0.2], [1, 1, 1]])
    result = run(
        states=["a", "b", "c"],
        drugs={"u": {"half_life": 6, "level": 2}, "v": {"level": 0.5}},
        constants={"s": 0.1, "top": 0.07},
        paracrine={"s": {"b": 2, "c": 0.5}},
        growth={"a": 0.05, "b": "0.03 * exp(-s)", "c": "min(0.02, 0.01 + 0.01 * u)"},
        kill={"a": "top * u^2 / (s + u^2)", "c": "0.01 * log(1 + v)"},
        death={"a": 1e-6, "b": "2e-6 * s"},
        competition={"a": {"b": 0.5}, "b": {"a": 2, "c": -0.2}},
        switching={"a": {"b": "0.01 * s * max(u, v)", "c": 0.001}, "b": {"a": 0.02}},
        initial=[{"name": "a", "share": 3}, {"name": "b", "label": "red"}],
        initial_cells=4e4,
        protocol=[{"at": 48, "dose": {"u": 3}}, {"at": 48, "passage": 0.5}],
        hours=96,
        output_every=48,
    )

    def slopes(t, y, first):
        cells, u = y.reshape(2, 3), first * 2 ** (-t / 6)
        s = 0.1 + cells[0] @ [0, 2, 0.5] / cells[0].sum()
        gain = np.array([0.05, 0.03 * np.exp(-s), min(0.02, 0.01 + 0.01 * u)])
        gain -= [0.07 * u**2 / (s + u**2), 0, 0.01 * np.log(1.5)]
        gain -= np.array([1e-6, 2e-6 * s, 0]) * (crowding @ cells[0])
        switching = np.array([[0, 0.01 * s * max(u, 0.5), 0.001], [0.02, 0, 0], [0, 0, 0]])
        return (cells * (gain - switching.sum(axis=1)) + cells @ switching).ravel()

    y = np.array([3e4, 1e4, 0, 0, 1e4, 0])
    for first, kept in ((2, 1), (2 / 256 + 3, 0.5)):
        options = {"args": (first,), "rtol": 1e-13, "atol": 1e-12, "max_step": 0.5}
        y = solve_ivp(slopes, (0, 48), kept * y, "DOP853", **options).y[:, -1]
    end = result.isel(time=-1)
    for prefix, cells in zip(("", "red_"), y.reshape(2, 3), strict=True):
        expected = {"cells": cells.sum()} | dict(zip("abc", cells / cells.sum(), strict=True))
        for name, value in expected.items():
            gap, stated = abs(end[prefix + name] - value), end[f"{prefix}{name}_error"]
            assert gap <= stated < 1e-8 * value


@by_both_methods
def test_the_far_end_of_a_chain_has_all_its_digits(death):
    names = [f"s{i}" for i in range(15)]
    switching = {a: {b: 1e-3} for a, b in pairwise(names)}
    end = run(states=names, switching=switching, death=death).isel(time=-1)
    assert [end[name] for name in names[:-1]] == close(poisson.pmf(range(14), 0.24))
    assert end.s14 == close(poisson.sf(13, 0.24))


@by_both_methods
@pytest.mark.parametrize("gain", [2, -2])
def test_totals_of_any_size(gain, death):
    end = run(growth=2, kill=2 - gain, death=death, switching={"a": {"b": 1}}).isel(time=-1)
    assert (end.cells, end.a) == (close(100 * np.exp(240 * gain)), close(np.exp(-240), 1e-8))


@by_both_methods
def test_a_state_comes_back_from_next_to_nothing(death):
    steps = [{"set": {"kill.a": 0.5}, "for": 240}, {"at": 240, "set": {"growth.a": 0.5}}]
    assert run(initial=["a", "b"], death=death, protocol=steps, hours=480).a[-1] == close(0.5)


@pytest.mark.parametrize("rate", [1, 1e3, 1e6, 1e12])
def test_fast_switching_loses_no_digits_of_slow_growth(rate):
    switching = {"a": {"b": rate}, "b": {"a": 3 * rate}}
    result = run(switching=switching, growth={"a": 0.04}, initial="stationary")
    # The larger root of x^2 + (4 rate - 0.04) x - 0.12 rate, without cancellation.
    middle = 4 * rate - 0.04
    growth = 0.24 * rate / (middle + np.sqrt(middle**2 + 0.48 * rate))
    assert result.cells.values == close(100 * np.exp(growth * result.time.values))


def test_lotka_volterra_settles_where_its_nullclines_cross():
    keys = {"growth": 0.1, "death": 1e-5, "competition": {"a": {"b": 0.5}, "b": {"a": 0.25}}}
    end = run(**keys, initial=["a", "b"], hours=2400).isel(time=-1)
    assert (end.cells, end.a) == (close(1e5 / 7), close(0.4))
    assert run(**keys, initial="stationary").a[0] == close(0.4)


def test_a_state_that_is_outcompeted_vanishes_without_harm():
    keys = {"growth": 0.1, "death": 1e-5, "competition": {"b": {"a": 2}}}
    end = unchecked(scenario(**keys, initial=["a", "b"], hours=1e6, output_every=1e6)).counted
    assert (end["cells"][-1], end["b"][-1]) == (close(1e4), 0)


@pytest.mark.slow
def test_rounding_founds_no_state_that_no_cell_enters():
    """Cells of a would outgrow b, and weigh so much in b's equation that LSODA mixes the two."""
    keys = {"switching": {"a": {"b": 50}}, "growth": {"a": 53, "b": 1}, "death": 1e-5}
    result = run(**keys, initial="b", hours=4000, protocol=[{"every": 500, "passage": 0.5}])
    assert not (result.a + result.a_error).any()


def test_a_brief_window_of_levels_is_not_stepped_over():
    """The rate is a tent between the levels 1 and 1.5, and dt = dc / (decay c)."""
    kill, drugs = "max(0, min(c - 1, 1.5 - c))", {"c": {"level": 1000, "half_life": 2}}
    killed = (1.5 * np.log(1.5 / 1.25) - np.log(1.25)) * 2 / np.log(2)
    assert run(drugs=drugs, kill=kill, output_every=240).cells[-1] == close(100 * np.exp(-killed))


def test_switching_that_begins_in_mid_period_feeds_an_empty_state():
    drugs, switching = {"c": {"level": 8, "half_life": 8}}, {"a": {"b": "0.01 * max(0, 1 - c)"}}
    left = np.exp(-0.01 * (216 - 8 / np.log(2) * (1 - 2.0**-27)))
    assert run(drugs=drugs, switching=switching).a[-1] == close(left)


@pytest.mark.parametrize("drug", [{"level": 3}, {"level": 3, "half_life": 50}])
def test_a_result_is_smooth_enough_to_be_differenced(drug):
    def log_cells(top):
        keys = TOLERANCE | {"kill": {"a": "top * c / (1 + c)"}, "constants": {"top": top}}
        return np.log(unchecked(scenario(**keys, drugs={"c": drug})).cells[-1])

    values = [log_cells(0.08 + 1e-8 * step) for step in range(6)]
    assert np.abs(np.diff(values, 2)).max() < 1e-10 < 1e-7 < np.abs(np.diff(values)).min()


def test_a_sorted_start_and_a_sort_take_the_stated_purity():
    keys = TOLERANCE | {"drugs": {"c": {"level": 3}}, "hours": 48}
    steps = [{"at": 24, "sort": "a", "purity": 0.6}]
    result = run(**keys | {"initial": [{"sorted": "b", "purity": 0.9}], "protocol": steps})
    day = expm(24 * np.array([[0.04 - 0.06 - 0.0016, 0.0016], [0.004, 0.001 - 0.004]]))
    kept = (np.array([1e5, 9e5]) @ day)[0] * np.array([1, 0.4 / 0.6])
    assert (result.cells * result.b)[-1] == close((kept @ day)[1])


def test_a_stationary_start_feels_its_neighbours_but_no_drug():
    """With b = 1 - a, the flows 0.01 (1 + 2 b) a and 0.03 b balance where 2 b^2 + 2 b = 1."""
    result = run(
        drugs={"c": {"level": 5}},
        constants={"s": 1},
        paracrine={"s": {"b": 2}},
        switching={"a": {"b": "0.01 * (s + c)"}, "b": {"a": 0.03}},
        initial="stationary",
    )
    assert result.b[0] == close((np.sqrt(3) - 1) / 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"growth": 0.02}, "hardly ever switch"),
        ({"states": ["a", "b", "c"], "switching": {"a": {"b": 1, "c": 1}}}, "hardly ever switch"),
        ({"growth": 1, "death": 1e-5, "competition": {"a": {"b": 2}, "b": {"a": 2}}}, "each other"),
        ({"growth": {"a": 2, "b": 1}, "death": {"a": 2e-5, "b": 1e-5}}, "each other"),
    ],
)
def test_a_stationary_start_that_depends_on_the_past_is_refused(keys, cause):
    with pytest.raises(InputError, match=f"no one stationary composition: .*{cause}"):
        run(**keys, initial="stationary")


def test_a_stationary_start_says_which_states_it_lacks():
    result = run(switching={"a": {"b": 0.01}}, initial="stationary")
    assert (result.a[0], "has no a cells" in result.attrs["remarks"]) == (0, True)


def test_a_saved_run_goes_on_with_its_labels_and_its_rarest_cells(tmp_path):
    keys = {"growth": {"a": 0.02}, "switching": {"a": {"b": 1e-25}}, "initial_cells": 1e6}
    start, relapse = [{"name": "a", "label": "red"}, "a"], {"growth": {"a": 0, "b": 0.25}}
    whole = run(**keys, initial=start, hours=480, protocol=[{"at": 240, "set": relapse}])
    run(**keys, initial=start).save(tmp_path / "first")
    later = run(**keys | relapse, initial=[{"saved": tmp_path / "first"}], states=["a", "b", "c"])
    for name in ("cells", "b", "red_cells", "red_b"):
        assert later[name][-1] == close(float(whole[name][-1]))
    assert whole.b[-1] > 0.5 and later.cells_error[-1] < 1e-7 * later.cells[-1]
    with pytest.raises(InputError, match="`states` must begin with these"):
        run(initial=[{"saved": tmp_path / "first"}], states=["b", "a"])


@pytest.mark.parametrize(("rate", "warned"), [(1e-6, True), (1e-3, False)])
def test_a_relapse_from_few_founders_is_a_warning_that_names_dishes(rate, warned):
    """Founders arise at the rate times the integral of a, and none of their lineages dies."""
    keys = {"growth": 0.04, "kill": {"a": 0.14}, "switching": {"a": {"b": rate}}}
    said = run(**keys, initial_cells=1e5, hours=480).attrs.get("warnings", "")
    assert ("set `dishes`" in said) == warned
    if warned:
        assert 0.7 < float(said.split("about ")[1].split()[0]) <= 1.05


def test_a_rate_that_neighbours_turn_negative_is_refused_with_its_place_and_time():
    keys = {"constants": {"s": 0}, "paracrine": {"s": {"b": 1}}, "switching": {"a": {"b": 0.01}}}
    with pytest.raises(InputError, match=r"kill.a: turns negative at t = (69|7\d)\."):
        run(**keys, kill={"a": "1e-9 * (0.5 - s)"})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"growth": 4}, "infinite by t = 192"),
        ({"kill": 4}, "vanished"),
        ({"growth": 0.1, "death": 1e-3, "competition": {"a": {"a": -1}}}, "without bound"),
    ],
)
def test_a_total_that_no_number_can_hold_is_an_error(keys, words):
    with pytest.raises(SolverError, match=words):
        emtpop.simulate(scenario(**keys))
