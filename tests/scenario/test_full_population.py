"""The unreduced network with growth and noise; docs/verification.md names the oracles."""

import platform
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import InputError, Scenario, SolverError, simulate
from emtpop.common import progress
from emtpop.common.cores import threads

SHARES = ["epithelial", "hybrid", "mesenchymal"]
# By time: cells and the three shares, good to 0.2% and 0.002.
REFERENCE = {
    "A": {480: (86167, 0.995, 0.005, 0), 2400: (100000, 0.814, 0.186, 0)},
    "B": {240: (7319, 0.973, 0.027, 0), 480: (86167, 0.110, 0.872, 0.018)},
    "C": {480: (77058, 0.060, 0.865, 0.075), 2400: (89866, 0, 0.797, 0.203)},
    "D": {240: (3003, 0.776, 0.129, 0.096), 2400: (92976, 0.859, 0.139, 0.001)},
    "E": {480: (86167, 0.003, 0.020, 0.977), 2400: (100000, 0.652, 0.060, 0.288)},
}
CYCLE = [[0, 120e3], [600, 240e3], [900, 240e3], [1500, 120e3]]
WIDE = {"x": [0, 45e3], "snail": [50e3, 330e3]}
FEW = {"samples": 3200}
few_cells = pytest.mark.filterwarnings("ignore:the standard error reaches")


def full(**settings):
    return Scenario(model="full_population", **settings)


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(params, name):
    result = simulate(
        full(**params["studies"]["reference_cases"][name], hours=max(REFERENCE[name]))
    )
    for time, (cells, *shares) in REFERENCE[name].items():
        found = result.sel(time=time)
        assert abs(found.cells - cells) < 0.002 * cells + 3 * found.cells_error
        for phenotype, share in zip(SHARES, shares, strict=True):
            assert abs(found[phenotype] - share) < 0.002 + 3 * found[f"{phenotype}_error"]
    assert max(result[f"{phenotype}_error"].max() for phenotype in SHARES) <= 0.003


@pytest.mark.parametrize("name", REFERENCE)
def test_the_slow_manifold_comes_near_the_reference_values(params, name):
    result = simulate(
        Scenario(reduction="slow_manifold", **params["studies"]["reference_cases"][name])
    )
    for time, (cells, *shares) in REFERENCE[name].items():
        found = result.sel(time=time)
        assert [found[each] for each in SHARES] == pytest.approx(shares, abs=0.05)
        assert found.cells == pytest.approx(cells, rel=0.02)


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="needs libroadrunner"
)
@pytest.mark.parametrize(
    "settings",
    [
        {"initial": "uni", "noise_zeb": 20e3, "hours": 600},
        {"snail_schedule": CYCLE, "epigenetics": True, "hours": 1800, "snail_half_life": 30},
        {"snail_schedule": [[0, 160e3], [100, 160e3], [100, 240e3]], "hours": 400}
        | {"network": {"zeb_decay": 20, "zeb_production": 2e4}},
        {"initial": "uni", "hours": 400, "network": {"zeb_decay": 1e6, "zeb_production": 1e9}},
        pytest.param(
            {
                "initial": "uni",
                "hours": 500,
                "network": {"zeb_on_mir": {"exponent": 2.5}, "snail_on_mrna": {"exponent": 0.7}}
                | {"translation": [1, 0.4, 0.05], "mrna_loss": [0.3, 1], "mir_loss": [0.1, 0.5]},
            },
            marks=pytest.mark.slow,
        ),
    ],
    ids=["jumps in ZEB", "memory", "stiff", "very stiff", "another network"],
)
def test_libroadrunner_takes_the_same_cells_to_the_same_states(settings):
    from roadrunner_peer import Peer, lives, same_lives

    scenario = full(domain=WIDE, **settings)
    starts, jumps = lives(scenario, 100, seed=1)
    peer = Peer(scenario, 1e-9, stiff=True)
    exact = np.array([peer.follow(*life) for life in zip(starts, jumps, strict=True)])
    errors = np.abs(same_lives(scenario, starts, jumps) / exact - 1).max(axis=1)
    # A cell that lingers on the edge of a basin magnifies any error.
    assert np.median(errors) < 1e-3
    assert errors.max() < 0.05


@pytest.mark.parametrize("epigenetics", [False, True])
@few_cells
def test_without_noise_and_growth_it_is_the_advection_model(epigenetics):
    box = {"x": [20e3, 20e3 + 1e-3], "zeb": [5000, 5000.001]}
    shared = {
        "snail_schedule": CYCLE,
        "epigenetics": epigenetics,
        "hours": 2000,
        "output_every": 50,
    }
    quiet = {"noise_x": 0, "noise_snail": 0, "growth": 0, "death": 0, "snail_half_life": 1e-4}
    start = box | {"snail": [120e3, 121e3]}
    cells = simulate(full(domain=WIDE, initial=start, solver={"samples": 320}, **shared, **quiet))
    cell = simulate(Scenario(model="advection", initial=box, samples=1, **shared))
    assert cell.mesenchymal.max() == cell.epithelial[-1] == 1
    for name in ["x", "zeb"] + ["threshold"] * epigenetics:
        assert cells.means.sel(axis=name).values == pytest.approx(
            cell[f"path_{name}"][:, 0], rel=0.005
        )
    assert cells.cells.values == pytest.approx(100)


@few_cells
def test_equal_rates_give_the_logistic_curve():
    result = simulate(full(initial="uni", noise_zeb=5000, epigenetics=True, solver=FEW, hours=960))
    exact = 1e5 / (1 + (1e5 / 100 - 1) * np.exp(-0.0182 * result.time.values))
    assert result.cells.values == pytest.approx(exact, rel=1e-10)


@few_cells
def test_a_cell_grows_at_the_rate_of_each_phenotype_for_its_time_there():
    box = {"x": [20e3, 20e3 + 1e-3], "zeb": [5000, 5000.001]}
    rates = dict(zip(SHARES, (0.02, 0.01, 0.004), strict=True))
    start, signal = box | {"snail": [240e3, 240e3 + 1e-3]}, [[0, 240e3]]
    shared = {"snail_schedule": signal, "hours": 600}
    quiet = {"noise_x": 0, "noise_snail": 0, "death": 0, "solver": {"samples": 320}}
    cells = simulate(full(initial=start, growth=rates, **shared, **quiet))
    cell = simulate(
        Scenario(
            model="advection", initial=box, samples=1, output_every=0.05, bins=[3, 2], **shared
        )
    )
    exponent = sum(rate * np.trapezoid(cell[name], cell.time) for name, rate in rates.items())
    assert np.log(cells.cells[-1] / 100) == pytest.approx(exponent, abs=0.002)


def test_snail_has_the_moments_of_its_linear_equation():
    box = {"x": [20e3, 21e3], "zeb": [0, 1e4], "snail": [190e3, 190e3 + 1]}
    result = simulate(full(initial=box, hours=240, domain=WIDE)).sel(
        axis="snail", other_axis="snail"
    )
    left = 0.5 ** (result.time.values / 120)
    variance = 0.0182 * 5000**2 / (2 * np.log(2) / 120) * (1 - left**2)
    assert result.means.values == pytest.approx(200e3 - 10e3 * left, abs=4 * 6300 / 80_000**0.5)
    assert result.covariances.values == pytest.approx(variance, rel=0.04, abs=1)


@few_cells
def test_snail_lags_behind_a_ramp_as_its_linear_equation_says():
    box = {"x": [20e3, 21e3], "zeb": [0, 1e4], "snail": [160e3, 160e3 + 1e-3]}
    ramp = {"snail_schedule": [[0, 160e3], [480, 208e3]], "hours": 480}
    result = simulate(full(initial=box, noise_snail=0, solver={"samples": 320}, **ramp))
    time, lag = result.time.values, 120 / np.log(2)
    exact = 160e3 + 100 * (time + lag * np.expm1(-time / lag))
    assert result.means.sel(axis="snail").values == pytest.approx(exact, rel=1e-6)


@few_cells
def test_halving_the_steps_moves_the_same_cells_less_than_their_error():
    """The outputs set the rounds of jumps, so both runs draw the same ones."""
    usual, finer = (
        simulate(full(snail_mean=225e3, hours=600, solver={"samples": 16_000, "step_fraction": f}))
        for f in (0.25, 0.125)
    )
    assert 0 < abs(usual.hybrid - finer.hybrid).max() < usual.hybrid_error.max() / 4


def test_a_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    def run(count, seed=0):
        monkeypatch.setattr(threads, "thread_count", lambda: count)
        return simulate(full(initial="uni", growth="r3", hours=240, solver={"seed": seed}))

    one = run(1)
    assert one.identical(run(2))
    assert one.identical(run(5))
    assert not one.hybrid.equals(run(2, seed=1).hybrid)


def test_the_thread_limits_of_other_libraries_hold(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.thread_count() == 1


def test_init_simulate_and_load(command, monkeypatch):
    monkeypatch.setattr(progress, "LOG_DELAY", 0)
    assert command("init", "s.yaml", "--model", "full_population")[0] == 0
    assert emtpop.read_scenario("s.yaml") == full()
    changes = "--set", "hours=96", "--set", "epigenetics.strength=0.1", "--set", "solver.seed=3"
    code, _, error = command("simulate", "s.yaml", "--out", "a", *changes)
    assert (code, "/96 h" in error, "warning" in error) == (0, True, False)
    assert list(pd.read_csv("a/timeseries.csv"))[:5] == ["time_h", "cells", *SHARES]
    stored = emtpop.load("a")
    assert stored.identical(simulate(emtpop.read_scenario("a/scenario.yaml")))
    assert stored.density.dims == ("time", "x", "zeb")
    assert {"density_snail", "density_threshold"} < set(stored)
    assert [axes.get_ylabel() for axes in stored.plot().axes].count("zeb (molecules)") == 2


@pytest.mark.slow
def test_a_sweep_compares_the_two_models(command):
    Path("s.yaml").write_text(
        "hours: 240\nsnail_mean: 225K\nsweep: {model: [population, full_population]}"
    )
    assert command("sweep", "s.yaml", "--out", "a")[0] == 0
    final = pd.read_csv("a/sweep.csv").groupby("model")["epithelial"].last()
    assert final.to_dict() == pytest.approx(
        {"population": 0.462, "full_population": 0.973}, abs=0.005
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"relaxation_rate": 0.02}, "relaxation_rate: does not apply"),
        ({"solver": "grid"}, "solver: grid takes one or two axes"),
        ({"solver": {"name": "particle"}}, "solver: particle takes one or two axes"),
        ({"noise_zeb": -1}, "noise_zeb"),
        ({"initial": {"x": [0, 1], "snail": [2e5, 2.1e5]}}, "needs a range of zeb"),
        ({"initial": {"x": [0, 1], "snail": [2e5, 2.1e5], "zeb": [2, 1]}}, r"initial\[0\].zeb"),
        ({"initial": {"x": [0, 3e4], "snail": [2e5, 2.1e5], "zeb": [0, 1]}}, "outside domain.x"),
        ({"snail_mean": 1e5}, "outside domain.snail"),
        ({"epigenetics": {"strenght": 1}}, "did you mean 'strength'"),
        ({"solver": {"bins": [9, 9, 9, 9]}}, "3 axes, but 4 values"),
        ({"output_every": 0.125}, "beyond the limit"),
    ],
)
def test_bad_input_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        simulate(full(**settings))


def test_the_reduced_model_refuses_these_keys():
    for settings in (
        {"noise_zeb": 1},
        {"initial": {"x": [0, 1], "snail": [2e5, 2.1e5], "zeb": [0, 1]}},
    ):
        with pytest.raises(InputError, match="zeb"):
            Scenario(**settings)


def test_a_threshold_that_falls_to_zero_fails_by_name():
    with pytest.raises(SolverError, match="threshold fell to zero"):
        simulate(full(initial="mes", epigenetics={"strength": 5}))
