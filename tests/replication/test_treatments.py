"""The stored fits of the co-cultures, and what the drug tutorial concludes."""

import json

import numpy as np
import pytest

from replication import data
from replication.measures.rivals import best_of
from replication.studies.co_cultures.experiment import dishes
from replication.studies.co_cultures.rivals import ON_THE_NETWORK, OPTIMA, place_of, rivals

# From separate fits of the same models to the original workbook.
TWO_STATES = {
    "two states, one capacity": 284,
    "two states, neighbours change switching": 214,
    "two states, neighbours change growth": 136,
    "two states, own capacities and weights": 131,
}


@pytest.fixture(autouse=True)
def in_the_project(monkeypatch, root):
    monkeypatch.chdir(root)


def test_the_measurements_are_those_of_the_workbook(params):
    found = list(dishes(params["studies"]["co_cultures"]))
    negative = np.reshape([dish.negative for dish in found], (5, 3, 4))
    assert negative[:, :, -1].mean(axis=1) == pytest.approx(
        [0.077, 0.123, 0.218, 0.943, 0.989], abs=5e-4
    )


@pytest.mark.slow
def test_the_stored_optima_give_the_stored_scores(params):
    optima, scores = json.loads(OPTIMA.read_bytes()), data.table("co_cultures/scores")
    stored = scores.set_index("model")["chi_square"]
    for name, objective in rivals(params).items():
        found = objective.at(place_of(objective.problem.parameters, optima[name])).chi_square
        assert found == pytest.approx(stored[name], abs=0.2)
    assert stored[list(TWO_STATES)].to_dict() == pytest.approx(TWO_STATES, abs=1)


def test_no_optimum_is_stale_and_the_best_was_run_on_the_network(params):
    scores = data.table("co_cultures/scores")
    assert scores["gain_nearby"].max() < params["studies"]["co_cultures"]["stale"]
    assert scores["warnings"].max() == 0
    assert json.loads(ON_THE_NETWORK.read_bytes())["of"] == best_of(scores, "network")["model"]


def test_what_the_drug_tutorial_says_of_its_results():
    rows = data.table("drug/courses")
    assert (rows["cells_error"] < 0.02 * rows["cells"]).all()
    runs = rows.groupby("schedule")
    first, last, fewest = runs.first(), runs.last(), runs["cells"].min()
    assert first["mesenchymal"].between(0.02, 0.05).all()
    assert last["cells"]["continuous"] > 2 * fewest["continuous"]
    assert last["mesenchymal"]["continuous"] > 0.99
    assert last["cells"]["after a knock-down"] < 0.01 * last["cells"]["continuous"]
    cured = data.table("drug/cures").set_index(["schedule", "initial_cells"])["cured"]
    assert 0.5 < cured["continuous", 1] < cured["pulses", 1]
    assert max(cured["continuous", 100], cured["pulses", 100]) < 0.1
    assert cured["after a knock-down", 100] > 0.5
