"""The summary picture shows each drug's level as it runs, whatever the outputs."""

import numpy as np
import pytest

from emtpop import Scenario
from emtpop.results.pictures.summary import draw_summary
from emtpop.scenario.run import compute


@pytest.fixture(scope="module")
def result():
    steps = [
        {"at": 5, "every": 24, "dose": {"Fast": 8}},
        {"at": 30, "for": 10, "set": {"drugs.steady.level": 1e-6}},
        {"at": 20, "sort": "b"},
    ]
    drugs = {"Fast": {"half_life": 3}, "steady": {}}
    keys = {"states": ["a", "b"], "initial": ["a", "b"], "hours": 96, "output_every": 48}
    return compute(Scenario(model="states", drugs=drugs, protocol=steps, **keys))


def drawn(result, name):
    strip, _ = (a for a in draw_summary(result).axes if a.get_title("left") == f"{name} level")
    return *strip.lines[0].get_data(), strip.get_ylim()[1]


@pytest.mark.parametrize("first", [0, 48])
def test_a_level_jumps_at_each_dose_and_decays_in_between(result, first):
    times, levels, _ = drawn(result.sel(time=slice(first, None)), "Fast")
    anywhere = np.arange(first + 0.01, 96, 0.1)
    exact = sum(8 * 0.5 ** ((anywhere - at) / 3) * (anywhere > at) for at in (5, 29, 53, 77))
    assert np.interp(anywhere, times, levels) == pytest.approx(exact, abs=0.01)


def test_a_level_that_no_output_meets_is_shown_on_its_own_scale(result):
    times, levels, top = drawn(result, "steady")
    assert not result.steady.any() and 1e-6 < top < 2e-6
    assert list(np.interp([29.9, 30.1, 39.9, 40.1], times, levels)) == [0, 1e-6, 1e-6, 0]
