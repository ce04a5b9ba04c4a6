"""Where a default decides the result unseen, the run says so, and otherwise it is silent."""

from pathlib import Path

import pytest

import emtpop
from emtpop import Scenario
from emtpop.results.views import remarks_of
from emtpop.scenario.migration import overridden
from emtpop.scenario.run import compute

COARSE = {"solver": {"cells": 16, "refine": 1}, "hours": 24, "noise_x": 3000, "noise_snail": 1e4}
FLASK = {"initial_cells": 1e6, "growth": 0.029}
DRUG = {"epithelial": 0.03}


def remarks(keys):
    """Those that are not about the reduction."""
    return [each for each in remarks_of(compute(Scenario(**COARSE | keys))) if "slow_" not in each]


@pytest.mark.parametrize(
    ("keys", "count"), [({}, 0), ({"network": {"zeb_decay": 0.105}}, 1), ({"kill": DRUG}, 1)]
)
def test_the_papers_reduction_is_named_only_beyond_the_papers_experiments(keys, count):
    found = remarks_of(compute(Scenario(**COARSE | keys)))
    assert ["reduction: slow_manifold" in each for each in found] == [True] * count


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (FLASK, "a capacity of 159,341 cells"),
        ({"growth": 0.04, "hours": 240}, "a capacity of 219,780 cells"),
        ({"initial": "stationary", "kill": DRUG}, "already selected"),
        ({"initial": {"sorted": "hyb"}, "kill": DRUG}, "already selected"),
    ],
)
def test_one_line_names_the_default(keys, words):
    (text,) = remarks(keys)
    assert words in text


@pytest.mark.parametrize(
    "keys",
    [
        {"hours": 600, "growth": "r2"},
        FLASK | {"death": 1e-8},
        FLASK | {"protocol": {"set": {"death": 0}}},
        {"initial_cells": 1000},
        {"kill": DRUG},
        {"initial": "stationary", "kill": 0.001},
        {"initial": "stationary", "protocol": {"set": {"kill": DRUG}}},
    ],
)
def test_other_runs_are_left_in_peace(keys):
    assert remarks(keys) == []


def test_the_commands_print_a_remark_and_the_result_keeps_it(command):
    text = "initial_cells: 1e6\nhours: 24\nsolver: {cells: 16, refine: 1}\n"
    Path("s.yaml").write_text(text)
    error = command("simulate", "s.yaml", "--out", "run", "--set", "solver={cells: 20}")[2]
    assert f"note: {remarks_of(emtpop.load('run'))[-1]}\n" in error
    assert "note: --set replaces the whole of solver, and so drops the file's refine" in error
    Path("s.yaml").write_text(text + "sweep: {noise_x: [2000, 3000]}")
    error = command("sweep", "s.yaml", "--out", "all", "--workers", "1")[2]
    assert "note: case 0 (noise_x=2000) and 1 more: crowding" in error


@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_python_shows_a_remark(caplog):
    emtpop.simulate(Scenario(**COARSE | FLASK))
    assert "note: crowding shaped this result" in caplog.text


def test_a_mapping_replaces_an_inner_key_whole_unless_the_file_is_of_format_1(params):
    settings = {"fit": {"free": {"growth": [0, 1]}, "starts": 2}}
    changes = {"fit.free": {"kill.hybrid": [0, 2]}}
    assert overridden(settings, changes, params)["fit"] == {
        "free": changes["fit.free"],
        "starts": 2,
    }
    kept = overridden(settings | {"format_version": 1}, changes, params)
    assert kept["fit"]["free"] == {"growth": [0, 1], "kill.hybrid": [0, 2]}
