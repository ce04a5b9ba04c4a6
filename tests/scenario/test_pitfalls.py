"""Keys that are valid, but probably misread, get a warning in the result."""

import pytest

from emtpop import AccuracyWarning, Scenario, simulate
from emtpop.results.views import warnings_of
from emtpop.scenario.culture.pitfalls import crowding_warnings
from emtpop.scenario.run import compute

FULL = {"model": "full_population", "solver": {"samples": 320}}


def crowding(**keys):
    run = Scenario(**keys)
    return crowding_warnings(dict(run.growth), dict(run.death), run.initial_cells, run.hours)


def test_death_taken_for_a_rate_per_cell_is_explained_and_the_advice_works():
    scenario = Scenario(death=0.03, initial_cells=100_000, hours=24)
    with pytest.warns(AccuracyWarning, match="death = 0.03 gives a capacity of only 0.61 cells"):
        result = simulate(scenario)
    (warning,) = warnings_of(result)
    assert "multiplied by the total number of cells" in warning
    assert warning.endswith("such as 1.82e-07 for 100,000 cells")
    assert simulate(scenario.replace(death=1.82e-7)).cells[-1] == pytest.approx(100_000)


def test_the_full_network_warns_of_death_too():
    assert "capacity of only" in compute(Scenario(death=0.03, hours=24, **FULL)).attrs["warnings"]


def test_the_death_of_one_phenotype_is_named():
    (warning,) = crowding(death={"mesenchymal": 0.03})
    assert warning.startswith("death.mesenchymal = 0.03 ")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"growth": "r3", "initial_cells": 1e9},
        {"death": 0},
        {"death": 0.03, "growth": 0},
        {"death": 0.0182, "initial_cells": 1},
        {"death": 1, "initial_cells": 2},
        {"death": 1e-3},
        {"growth": {"mesenchymal": 1e-9}, "initial_cells": 1e5},
        {"growth": 1e-9},
    ],
    ids=str,
)
def test_a_sensible_death_gets_no_warning(keys):
    assert crowding(**keys) == []
