"""Values computed independently of this package; docs/verification.md says how."""

import numpy as np
import pytest
from scipy.stats import norm

from emtpop import Scenario, simulate
from replication.measures import snail_cycle
from replication.studies.reduction.fits import fit_rates

MIXED = ["epi", "hyb", "mes"]
# (S0, start, growth, eta_x), and by time (cells, epithelial, hybrid, mesenchymal).
CASES = {
    "A": (
        (200e3, "epi", "r1", 1000),
        {480: (86167, 0.902, 0.098, 0), 2400: (100000, 0.540, 0.454, 0.007)},
    ),
    "B": (
        (225e3, "epi", "r1", 1000),
        {240: (7319, 0.462, 0.535, 0.003), 480: (86167, 0.003, 0.697, 0.301)},
    ),
    "C": (
        (225e3, MIXED, "r2", 1000),
        {480: (67945, 0.002, 0.753, 0.245), 2400: (79510, 0, 0.590, 0.410)},
    ),
    "D": (
        (200e3, MIXED, "r3", 5000),
        {240: (2936, 0.724, 0.192, 0.084), 2400: (83670, 0.674, 0.301, 0.025)},
    ),
    "E": (
        (190e3, "mes", "r1", 1000),
        {480: (86167, 0.161, 0.132, 0.707), 2400: (100000, 0.970, 0.024, 0.006)},
    ),
}
SHARES = ["epithelial", "hybrid", "mesenchymal"]
SHORT = [[0, 100e3], [1200, 240e3], [2400, 100e3]]
LONG = [[0, 100e3], [1200, 240e3], [2400, 240e3], [3600, 100e3]]


def run_case(name, **settings):
    keys = ("snail_mean", "initial", "growth", "noise_x")
    return simulate(Scenario(**dict(zip(keys, CASES[name][0], strict=True)), **settings))


def shares(result, time):
    return [float(result[name].sel(time=time)) for name in SHARES]


@pytest.mark.parametrize("name", CASES)
def test_default_solver(name):
    result = run_case(name)
    for time, (cells, *expected) in CASES[name][1].items():
        assert shares(result, time) == pytest.approx(expected, abs=0.005)
        assert float(result.cells.sel(time=time)) == pytest.approx(cells, rel=0.005)
    assert result.density.min() >= 0


@pytest.mark.parametrize("name", ["A", "C"])
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
@pytest.mark.slow
def test_joint_refinement_takes_the_particles_to_the_reference(name):
    result = run_case(
        name, solver={"name": "particle", "n": 80, "eps": 0.5 / 80, "regrid_every": 24}
    )
    for time, (_, *expected) in CASES[name][1].items():
        assert shares(result, time) == pytest.approx(expected, abs=0.01)


def test_entropy_model():
    result = simulate(Scenario(model="entropy_growth"))
    assert float(result.cells.sel(time=100)) == pytest.approx(1984, rel=0.002)
    assert result.entropy_x.sel(time=[100, 1000]).values == pytest.approx([9.59, 9.91], abs=0.005)


@pytest.mark.parametrize(
    ("start", "length"),
    [("ep", 9218.21), ("hyb", 11743.5), ("mes", 4038.29), ("ep_mes", 13256.5), ("unif", 25_000)],
)
@pytest.mark.parametrize("theta", [7, 9])
def test_entropy_starts_and_hill_law(start, length, theta):
    first = simulate(
        Scenario(model="entropy_growth", initial=start, growth=f"hill{theta}", hours=1)
    )
    entropy = np.log(length)
    assert first.entropy_x[0] == pytest.approx(entropy, abs=1e-5)
    rate = 0.0182 * (theta**6 + 2 * entropy**6) / (theta**6 + entropy**6)
    assert first.division_rate[0] == pytest.approx(rate, rel=1e-5)


def one_cell(**settings):
    start = {"state": "epi", "spread": 0}
    return simulate(
        Scenario(
            model="advection", initial=start, samples=1, output_every=1, bins=[3, 2], **settings
        )
    )


def test_one_cell_on_the_hysteresis_ramp():
    cell = one_cell()
    found = [
        snail_cycle.crossing_times(cell, x, back)[0]
        for x in (15_000, 5000)
        for back in (False, True)
    ]
    assert found == pytest.approx([3343, 8814, 4312, 8712], abs=1)


@pytest.mark.parametrize(
    ("schedule", "feedback", "hours"),
    [(SHORT, True, 865.4), (LONG, True, 1020.9), (SHORT, False, 659.1), (LONG, False, 659.1)],
)
def test_recovery(params, schedule, feedback, hours):
    cell = one_cell(snail_schedule=schedule, epigenetics=feedback, hours=3600)
    assert snail_cycle.recovery_hours(cell, params["phenotypes"]) == pytest.approx(hours, abs=0.1)


@pytest.mark.parametrize(("peak", "partial"), [(240e3, 0.2), (360e3, 0)])
def test_partial_transitions_need_the_slower_ramp(params, peak, partial):
    ramp = [[0, 160e3], [5000, peak], [10_000, 160e3]]
    cells = simulate(
        Scenario(model="advection", snail_schedule=ramp, snail_spread=20e3, samples=200)
    )
    assert snail_cycle.partial_share(cells, params["phenotypes"]) == pytest.approx(
        partial, rel=0.15
    )


@pytest.mark.parametrize(("level", "spread"), [(190e3, 20e3), (215e3, 8e3)])
def test_varied_snail_splits_the_cells_at_the_folds(level, spread):
    """An epithelial cell ends in the first state that its own SNAIL level still allows."""
    settings = {"snail_schedule": [[0, level]], "snail_spread": spread, "samples": 500}
    start = {"x": [20e3, 21e3], "zeb": [4000, 5000]}
    cells = simulate(
        Scenario(model="advection", initial=start, hours=6000, output_every=6000, **settings)
    )
    below = norm(level, spread).cdf([208836.049, 224681.579])
    assert shares(cells, 6000) == pytest.approx(np.diff([0, *below, 1]), abs=0.004)


@pytest.mark.parametrize(
    ("convention", "best"),
    [("from_0", [0.0193, 0.0144, 0.0182]), ("from_1", [0.0434, 0.0194, 0.0215])],
)
def test_best_k_with_the_nine_digit_quintics(params, convention, best):
    fits = fit_rates(params, (convention, "default"))
    found = [row["best"] for row in fits if row["branches"] == "source_quintics"]
    assert found == pytest.approx(best, abs=0.00005)
