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


def test_the_tutorials_fit_finds_the_values_from_which_its_counts_were_made():
    found = data.table("drug/estimates").set_index("parameter")
    for name, truth in {"constants.top": 0.05, "constants.ec50": 1}.items():
        assert found["lower"][name] < truth < found["upper"][name]


def test_both_schedules_of_the_tutorial_use_the_whole_exposure():
    exposures = 168 * data.table("drug/levels")[["optimum", "constant"]].sum()
    assert exposures.tolist() == pytest.approx([756, 756], abs=3 * 168 * 0.005)


def test_without_crowding_a_dish_is_cured_if_each_of_its_founders_is():
    for _, rows in data.table("drug/cures").groupby("schedule"):
        rows = rows.set_index("initial_cells")
        powers = rows.index / 10
        expected = rows["cured"][10] ** powers
        error = powers * expected * rows["cured_error"][10] / rows["cured"][10]
        assert (abs(rows["cured"] - expected) <= 4 * np.hypot(rows["cured_error"], error)).all()
