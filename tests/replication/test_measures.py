import numpy as np
import pytest
import xarray as xr

from replication.measures.crossing import first_time
from replication.measures.errors import metric, sampling_error
from replication.measures.peaks import mode_depth, peak_before


def test_a_metrics_error_covers_the_second_resolution_and_the_rounding():
    assert metric([0.54321, 0.54221], 3) == {"value": 0.543, "error": 0.004}
    assert metric([1.0, 1.0], 2) == {"value": 1.0, "error": 0.01}


def test_first_time():
    times, values = np.arange(5.0), np.array([3, 0, 1, 3, 0])
    assert first_time(times, values, 2) == 0
    assert first_time(times, values, 2, after=1) == 2.5
    assert np.isnan(first_time(times, values, 5))


def test_a_mode_is_a_peak_however_few_cells_it_holds_but_a_shoulder_is_not():
    density = [0, 9, 1, 1e-4, 4e-4, 1e-5, 1e-6, 1e-6, 0]
    run = xr.Dataset({"final_histogram_x": ("x", density)}, {"x": np.arange(9)})
    depths = [mode_depth(run, *ends) for ends in ((0, 3), (3, 6), (6, 9))]
    assert depths == pytest.approx([1, 0.75, 0])


def test_an_early_peak_counts_even_if_the_curve_later_climbs_higher():
    curve = xr.DataArray([0, 3, 2, 5, 9, 1], {"time": np.arange(6)})
    assert [peak_before(curve, time) for time in (0, 2, 5)] == [0, 1, 8]


def test_the_sampling_error_covers_a_mean_and_a_maximum_of_noise():
    random = np.random.default_rng(0)
    for measure in (lambda curve: curve[0], lambda curve: np.abs(curve).max()):
        trials = random.normal(size=(200, 8, 50))
        pooled = [measure(groups.mean(axis=0)) for groups in trials]
        errors = [
            sampling_error(p, list(map(measure, g))) for p, g in zip(pooled, trials, strict=True)
        ]
        assert np.mean(np.abs(pooled) <= errors) > 0.9
        assert np.median(errors) < 2 * np.quantile(np.abs(pooled), 0.95)


def test_sampling_noise_makes_no_mode_but_a_faint_cluster_does():
    random, x = np.random.default_rng(0), np.arange(200) + 0.5
    tail = 4000 * np.exp(-x / 15)

    def depth(expected):
        counts = random.poisson(expected)
        run = xr.Dataset({"final_histogram_x": ("x", counts), "samples": counts.sum()}, {"x": x})
        return mode_depth(run, 50, 200)

    assert np.mean([depth(tail) > 0.05 for _ in range(100)]) < 0.1
    assert depth(tail + 3 * np.exp(-(((x - 170) / 8) ** 2))) > 0.05
