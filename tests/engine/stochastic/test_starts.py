"""Rare starts and starting functions among random cells, against closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

from emtpop import AccuracyWarning, Axis, Box, InputError, Model, Scenario, simulate, solve

MIDDLE = (0.4, 0.6)
searched = pytest.mark.filterwarnings("ignore:initial. a function cannot be searched")
few_founders = pytest.mark.filterwarnings("ignore:.* founding cells")


def run(count, initial, until=1.0, outputs=1, samples=1600, **settings):
    axes = settings.pop("axes", None) or [Axis(f"y{i}", (0, 1)) for i in range(count)]
    model = Model(axes=axes, initial=initial, **{"regions": {"high": (0.8, 1)}} | settings)
    solver = {"name": "stochastic", "samples": samples}
    return solve(model, until=until, output_every=until / outputs, solver=solver)


def resistant(y, *_):
    return 1.0 * (y > 0.8)


def takeover(share, time):
    return 1 / (1 + np.exp(-time) / share)


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("share", [1e-6, 1e-30])
def test_a_rare_clone_takes_over_on_time(count, share):
    rest = [MIDDLE] * (count - 1)
    starts = [Box([(0.1, 0.2), *rest]), Box([(0.85, 0.9), *rest], share)]
    result = run(count, starts, 2 - np.log(share), 4, division_rate=resistant)
    assert result.high.values == pytest.approx(takeover(share, result.time.values), rel=1e-9)


def test_the_sliver_of_a_box_that_lies_in_a_region_takes_over_too():
    result = run(3, [Box([(0.3, 0.8 + 1e-7), MIDDLE, MIDDLE])], 16, division_rate=resistant)
    assert result.high[-1] == pytest.approx(takeover(1e-7 / 0.5, 16), rel=1e-6)


def test_a_rare_clone_is_sampled_well_enough_to_show_its_own_spread():
    """It is told apart on the second axis, and selection sorts it along the first."""
    starts = [Box([(0, 1), (0, 0.4), MIDDLE]), Box([(0, 1), (0.6, 1), MIDDLE], 1e-9)]
    rate = lambda y, kind, _: (kind > 0.5) * (10 + y)
    result = run(3, starts, 3, samples=16_000, division_rate=rate, initial_cells=1)
    assert result.cells[-1] == pytest.approx(1 + 1e-9 * np.exp(30) * np.expm1(3) / 3, rel=0.02)
    assert result.high[-1] == pytest.approx((np.exp(3) - np.exp(2.4)) / np.expm1(3), abs=0.01)


@few_founders
def test_a_clone_that_dwindles_first_is_kept_until_its_turn():
    axes = [Axis("y", (0, 1)), Axis("clock", (-1, 2), drift=1 / 60), Axis("idle", (0, 1))]
    starts = [Box([ends, (0, 1e-9), MIDDLE]) for ends in ((0.1, 0.2), (0.85, 0.9))]
    rate = lambda y, clock, _: 1.0 * ((y > 0.8) == (clock > 0.5))
    result = run(3, starts, 60, 2, samples=320, axes=axes, division_rate=rate)
    assert result.high.values == pytest.approx([0.5, np.exp(-30), 0.5], rel=2e-3)


@few_founders
def test_a_rare_box_of_the_full_network_takes_over():
    snail = [195e3, 205e3]
    starts = [
        {"x": [19e3, 21e3], "zeb": [0, 1e4], "snail": snail, "share": 1e6},
        {"x": [500, 1500], "zeb": [6e5, 8e5], "snail": snail, "share": 1},
    ]
    still = {"noise_x": 0, "noise_snail": 0, "death": 0, "solver": {"samples": 640}}
    growth = {"epithelial": 0, "hybrid": 0, "mesenchymal": 0.0182}
    scenario = Scenario(model="full_population", hours=960, growth=growth, initial=starts, **still)
    assert simulate(scenario).mesenchymal[-1] == pytest.approx(takeover(1e-6, 0.0182 * 960))


def test_more_starts_than_a_replicate_has_cells_all_keep_their_share():
    starts = [Box([(i / 50, (i + 1) / 50), MIDDLE, MIDDLE]) for i in range(50)]
    result = run(3, starts, samples=320, division_rate=resistant)
    assert result.high.values == pytest.approx(takeover(0.25, result.time.values), rel=1e-9)


def bell(y, mean, sd):
    return np.exp(-sum((each - mean) ** 2 for each in y) / (2 * sd**2)) / sd ** len(y)


def test_a_start_may_be_a_function_and_the_limit_of_its_search_is_said():
    density = lambda a, b, c: np.exp(-((a - 0.4) ** 2 + (b - a) ** 2) / 0.02)
    with pytest.warns(AccuracyWarning, match="cannot be searched fully.* 7e-07 of the domain"):
        result = run(3, density, samples=16_000, regions={"low": (0, 0.3)})
    assert result.low[0] == pytest.approx(norm.cdf(-1), abs=0.012)
    assert result.covariances[0, 0, 1] == pytest.approx(0.01, rel=0.06)


@searched
@pytest.mark.parametrize(("count", "sd"), [(3, 0.001), (5, 0.005)])
def test_a_narrow_peak_beside_a_broad_one_is_found(count, sd):
    result = run(count, lambda *y: bell(y, 0.4, 0.1) + bell(y, 0.9, sd), samples=8000)
    assert result.high[0] == pytest.approx(0.5, abs=0.01)


@searched
def test_a_faint_peak_takes_over():
    density = lambda *y: bell(y, 0.3, 0.03) + 1e-8 * bell(y, 0.9, 0.01)
    result = run(4, density, 18, samples=8000, division_rate=resistant)
    assert result.high[-1] == pytest.approx(takeover(1e-8, 18), abs=0.01)


@searched
def test_a_thin_oblique_ridge_and_a_flat_patch_are_drawn():
    ridge = lambda a, b, c: np.exp(-(((a - b) / 1e-3) ** 2) / 2 - ((a - 0.5) / 0.1) ** 2 / 2)
    covariances = run(3, ridge, samples=16_000).covariances.values[0]
    assert np.diag(covariances) == pytest.approx([0.01, 0.01, 1 / 12], rel=0.05)
    assert np.array([1, -1, 0]) @ covariances @ [1, -1, 0] == pytest.approx(1e-6, rel=0.05)
    ball = lambda *y: 1.0 * (sum((each - 0.5) ** 2 for each in y) < 0.2**2)
    covariances = run(6, ball, samples=16_000).covariances.values[0]
    assert np.diag(covariances) == pytest.approx(0.2**2 / 8, rel=0.05)


def test_a_function_that_is_zero_at_every_probe_is_refused():
    with pytest.raises(InputError, match="give boxes"):
        run(3, lambda a, b, c: 0 * a)
