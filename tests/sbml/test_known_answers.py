"""Cultures of `model: network`, against closed forms, libroadrunner and a separate simulation."""

import platform
from importlib.resources import files

import numpy as np
import pytest
from replay import replayed
from scipy.integrate import solve_ivp

from emtpop import AccuracyWarning, Scenario, simulate

pytestmark = pytest.mark.usefixtures("with_antimony")
needs_roadrunner = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="needs libroadrunner"
)

DECAY = "species X = 4, Y = 1; -> X; made; X -> ; lost * X; Y -> ; 0 * Y; made = 1; lost = 0.5"
# Its stable states are 1 and 3.
SWITCH = "species X = 1; X' = -(X - 1) * (X - 2) * (X - 3)"
SIDES = {"Low": {"X": [None, 2]}, "High": {"X": [2, None]}}
# By growth and time: the logarithm of the cells' increase, three shares, and the mean of ZEB.
TIAN = {
    "alike": {
        240: (7.2, 0.002, 0.907, 0.091, 0.230),
        480: (14.4, 0.000, 0.488, 0.512, 1.25),
        720: (21.6, 0.493, 0.002, 0.506, 0.871),
    },
    "graded": {480: (11.98, 0.000, 0.791, 0.209, 0.495), 720: (18.80, 0.990, 0.002, 0.008, 0.025)},
}


def culture(text, **settings):
    usual = {"time_unit": "hours", "hours": 10, "output_every": 1, "death": 0}
    return Scenario(model="network", sbml={"text": text}, **usual | settings)


def within_errors(result, name, exact, slack=1e-9):
    return (abs(result[name] - exact) <= 4 * result[f"{name}_error"] + slack).all()


@needs_roadrunner
@pytest.mark.parametrize("growth", TIAN)
@pytest.mark.slow
def test_tians_circuit_matches_a_separate_simulation(growth):
    """That had 300,000 cells, and is good to 0.003."""
    import file_networks

    rates = {"epithelial": 0.03, "hybrid": 0.025, "mesenchymal": 0.015}
    settings = file_networks.CULTURE | file_networks.TIAN
    result = simulate(Scenario(**settings | ({"growth": rates} if growth == "graded" else {})))
    for time, (increase, *shares, zeb) in TIAN[growth].items():
        found = result.sel(time=time)
        assert within_errors(found, "cells", 100 * np.exp(increase), 0.008 * found.cells)
        assert within_errors(found, "mean_ZEB", zeb, 0.008)
        for name, share in zip(rates, shares, strict=True):
            assert within_errors(found, name, share, 0.003)


@needs_roadrunner
@pytest.mark.parametrize("name", ["TIAN", "HONG"])
def test_libroadrunner_takes_the_same_cells_to_the_same_states(name):
    import file_networks
    from sbml_peer import SbmlPeer, lives

    scenario = Scenario(**file_networks.CULTURE | getattr(file_networks, name))
    starts, jumps = lives(scenario, 30, seed=1)
    peer = SbmlPeer(scenario, 1e-9)
    exact = np.array([peer.follow(*life) for life in zip(starts, jumps, strict=True)])
    errors = np.abs(replayed(scenario, starts, jumps) / exact - 1).max(axis=1)
    # A cell that lingers on the edge of a basin magnifies any error.
    assert np.median(errors) < 1e-3
    assert errors.max() < 0.05


@pytest.mark.parametrize("changed", [{}, {"zeb_decay": 0.13, "mir_threshold": 9000}])
def test_the_papers_file_gives_the_paths_of_full_population(tmp_path, changed):
    """No jump meets a wall, where the two differ, and both take short steps."""
    noise, random = np.array([1000, 3000, 5000]), np.random.default_rng(0)
    starts = random.uniform([0, 0, 150e3], [25e3, 700e3, 250e3], (100, 3))
    jumps = [
        [(time, abs(random.normal(0, noise))) for time in np.sort(random.uniform(0, 720, 13))]
        for _ in starts
    ]
    both = {"hours": 720, "solver": {"step_fraction": 0.01}}
    built_in = Scenario(
        model="full_population",
        network=changed,
        domain={"x": [0, 90e3], "snail": [0, 500e3]},
        **dict(zip(["noise_x", "noise_zeb", "noise_snail"], noise.tolist(), strict=True)),
        protocol=[{"at": 240, "set": {"snail_mean": 225e3}}],
        **both,
    )
    from_the_file = Scenario(
        model="network",
        sbml=files("emtpop.biology.emt") / "guilberteau2023.xml",
        parameters=changed,
        noise=dict(zip(["miR200", "ZEB", "SNAIL"], noise.tolist(), strict=True)),
        protocol=[{"at": 240, "set": {"parameters.snail_mean": 225e3}}],
        **both,
    )
    ends = replayed(built_in, starts, jumps)
    assert replayed(from_the_file, starts, jumps) == pytest.approx(ends, rel=1e-6)
    assert np.ptp(ends[:, 0]) > 5000


@pytest.mark.parametrize(("unit", "per_hour"), [("hours", 1), ("minutes", 60), ("days", 1 / 24)])
def test_without_noise_every_cell_follows_the_files_equations(unit, per_hour):
    result = simulate(culture(DECAY, time_unit=unit, growth=0.1, death=1e-4, parameters={"X": 5}))
    time = result.time.values
    assert result.mean_X.values == pytest.approx(2 + 3 * np.exp(-0.5 * per_hour * time), rel=2e-4)
    assert result.cells.values == pytest.approx(1000 / (1 + 9 * np.exp(-0.1 * time)), rel=1e-9)


@pytest.mark.filterwarnings("ignore:the standard error")
def test_relative_noise_keeps_the_mean_and_spreads_the_logarithm():
    """Some 400 jumps make the logarithm nearly normal."""
    settings = {"noise_relative": 0.02, "growth": 40, "death": 1e-3, "output_every": 10}
    result = simulate(culture(DECAY, solver={"samples": 80_000}, **settings))
    assert within_errors(result, "mean_Y", 1)
    logs = np.log(result.percentiles.sel(time=10, species="Y", percentile=[16, 50, 84]).values)
    assert logs == pytest.approx(-0.08 + 0.4 * np.array([-0.994, 0, 0.994]), abs=0.04)


def test_added_noise_has_the_moments_of_its_linear_equation_and_stays_above_zero():
    settings = {"noise": {"X": 0.05, "Y": 1}, "growth": 25, "death": 1e-3, "output_every": 10}
    levels = simulate(culture(DECAY, **settings)).percentiles.sel(time=10)
    exact = 2 + 2 * np.exp(-5) + 0.25 * np.array([-0.994, 0, 0.994])
    assert levels.sel(species="X", percentile=[16, 50, 84]).values == pytest.approx(
        exact, abs=0.025
    )
    assert 0 < levels.sel(species="Y", percentile=1) < 1


def test_cells_divide_by_the_first_phenotype_that_fits():
    phenotypes = {"high": {"X": [3, None]}, "middle": {"X": [2.5, None], "Y": [0, 2]}}
    growth = {"high": 0.3, "middle": 0.1, "other": 0.02}
    result = simulate(culture(DECAY, phenotypes=phenotypes, growth=growth))
    span = 2 * np.log(2)
    exact = 0.3 * span + 0.1 * span + 0.02 * (10 - 2 * span)
    assert np.log(result.cells[-1] / 100) == pytest.approx(exact, abs=0.002)
    assert result.middle.values.tolist() == [0, 0, 1, *[0] * 8]


def test_two_phenotypes_that_compete_follow_lotka_and_volterra():
    settings = {
        "phenotypes": SIDES,
        "initial": [{"X": 1, "label": "venus"}, {"X": 3, "share": 4}],
        "growth": {"Low": 0.5, "High": 0.3},
        "kill": {"High": 0.05},
        "death": 1e-3,
        "competition": {"Low": {"High": 1.4}, "High": {"Low": 0.2}},
    }
    result = simulate(culture(SWITCH, hours=30, **settings))

    def rates(_, n):
        return n * ([0.5, 0.25] - 1e-3 * np.array([[1, 1.4], [0.2, 1]]) @ n)

    low, high = solve_ivp(rates, (0, 30), [20, 80], t_eval=result.time, rtol=1e-10).y
    assert result.cells.values == pytest.approx(low + high, rel=0.002)
    assert result.venus_cells.values == pytest.approx(low, rel=0.002)
    assert result.venus_Low.values == pytest.approx(1)


def test_a_protocol_sets_parameters_sorts_and_passages():
    protocol = [
        {"at": 2, "sort": ["High"], "purity": 0.8},
        {"at": 3, "passage": 0.5},
        {"at": 4, "set": {"parameters.k": 0.5, "kill.Low": 0.2}},
    ]
    settings = {"phenotypes": SIDES, "initial": [{"X": 1}, {"X": 3}], "growth": 0.1}
    result = simulate(culture(f"{SWITCH}; Y' = k; Y = 0; k = 0", protocol=protocol, **settings))
    end = result.isel(time=-1)
    assert end.cells == pytest.approx((25 + 6.25 * np.exp(-1.2)) * np.e, rel=1e-9)
    assert end.mean_Y == pytest.approx(3)


def test_the_files_own_pulses_and_events_are_met_however_brief():
    text = "X' = piecewise(1e6, time > 2.5 && time < 2.500001, 0); X = 0; at time >= 4: X = 3 * X"
    result = simulate(culture(text, hours=6, output_every=3))
    assert result.mean_X.values == pytest.approx([0, 1, 3], rel=1e-6)


def test_a_protocol_sets_a_parameter_that_only_an_event_reads():
    text, protocol = (
        "X' = 0; X = 0; dose = 1; at time > 4: X = dose",
        {"set": {"parameters.dose": 2}},
    )
    assert simulate(culture(text, protocol=[protocol | {"at": 1}])).mean_X[-1] == 2


def test_a_saved_run_goes_on_with_the_files_clock(tmp_path):
    text, box = "X' = time - X; X = 0", {"X": [0, 100], "label": "venus"}
    first = simulate(culture(text, hours=2, initial=box, growth=0.1))
    first.save(tmp_path / "first")
    later = simulate(culture(text, hours=3, initial={"saved": tmp_path / "first"}, growth=0.1))
    assert later.mean_X[-1] == pytest.approx(
        4 + (first.mean_X.values[0] + 1) * np.exp(-5), rel=1e-3
    )
    assert later.venus_cells[-1] == pytest.approx(100 * np.exp(0.5))


def test_a_sorted_culture_returns_to_the_stationary_one():
    """X is symmetric about 2, so half of the culture is in each phenotype."""
    settings = {"phenotypes": SIDES, "noise": {"X": 0.1}, "growth": 2, "death": 1e-3}
    result = simulate(culture(DECAY, initial={"sorted": ["High"], "purity": 0.9}, **settings))
    assert result.High[0] == pytest.approx(0.9)
    assert result.mean_X[0] > 2.05
    assert within_errors(result.sel(time=10), "High", 0.5, 0.005)
    decayed = 2 + (result.mean_X[0] - 2) * np.exp(-0.5 * result.time)
    assert within_errors(result, "mean_X", decayed, 2e-4)


def test_steps_that_are_too_long_are_warned_of_and_covered_by_the_error():
    ring, steps = "x' = y; y' = -x; x = 1; y = 0", {"step_fraction": 0.2}
    with pytest.warns(AccuracyWarning, match="lower solver.step_fraction"):
        result = simulate(culture(ring, hours=2000, output_every=500, growth=0, solver=steps))
    assert (abs(result.mean_x - np.cos(result.time)) <= result.mean_x_error + 1e-12).all()


def test_a_faster_phenotype_that_no_jumps_can_reach_stays_absent():
    settings = {"phenotypes": SIDES, "growth": {"Low": 0.1, "High": 2}, "noise": {"X": 0.01}}
    assert not simulate(culture(SWITCH, solver={"samples": 640}, **settings)).High.any()
