"""What a `set` changes, and for how long. Cells that share one rate grow by its integral."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import Axis, Box, InputError, Model, Scenario, simulate, solve
from emtpop.results.views import protocol_of
from emtpop.scenario.culture.variants import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")

COARSE = {"solver": {"cells": 16, "refine": 1}}
STILL = Model(axes=[Axis("y", (0, 1))], initial=[Box([(0, 1)])])


def last_settings(**keys):
    return plan_of(Scenario(hours=48, **keys)).variants[-1]


def network(text, **keys):
    usual = {"sbml": {"text": text}, "time_unit": "hours", "hours": 96, "solver": {"samples": 320}}
    return simulate(Scenario(model="network", **usual | keys))


def killed(protocol, until=12, model=STILL):
    """The integral of the kill rate over each hour."""
    cells = solve(model, until=until, output_every=1, protocol=protocol).cells.values
    return -np.diff(np.log(cells)) + model.division_rate


def dose(rate, hours=None, **timing):
    return {"set": {"kill_rate": rate}, "for": hours, **timing}


@pytest.mark.parametrize(
    ("key", "first", "change", "whole"),
    [
        (
            "growth",
            0.04,
            {"hybrid": 0.01},
            {"epithelial": 0.04, "hybrid": 0.01, "mesenchymal": 0.04},
        ),
        ("death", 0, {"hybrid": 1e-6}, {"epithelial": 0, "hybrid": 1e-6, "mesenchymal": 0}),
        ("paracrine", {"hybrid": 5}, {"epithelial": 7}, {"hybrid": 5, "epithelial": 7}),
        (
            "competition",
            {"hybrid": {"hybrid": 2}},
            {"hybrid": {"epithelial": 3}},
            {"hybrid": {"hybrid": 2, "epithelial": 3}},
        ),
        (
            "network",
            {"mir_production": 1800, "zeb_on_mir": {"exponent": 2}},
            {"zeb_on_mir": {"threshold": 2e5}},
            {"mir_production": 1800, "zeb_on_mir": {"exponent": 2, "threshold": 2e5}},
        ),
        ("kill", {"hybrid": 0.1}, {"epithelial": 0.2}, {"epithelial": 0.2}),
        ("network", {"mir_production": 1800}, None, {}),
    ],
)
def test_a_mapping_changes_only_what_it_names_but_kill_is_a_whole_drug(key, first, change, whole):
    later = last_settings(**{key: first}, protocol=[{"at": 24, "set": {key: change}}])
    assert later == Scenario(hours=48, **{key: whole})


def test_a_mapping_of_a_model_of_your_own_changes_only_what_it_names():
    halves = {"low": (0, 0.5), "high": (0.5, 1)}
    apart = {"low": {"high": 0}, "high": {"low": 0}}
    model = replace(STILL, death_rate=1, regions=halves, competition=apart)
    step = {"set": {"competition": {"low": {"low": 3}}}}
    cells = solve(model, until=2, output_every=2, protocol=[step]).cells[-1]
    # n' = -w n^2 in each half.
    assert cells == pytest.approx(1 / (2 + 3 * 2) + 1 / (2 + 2), rel=2e-3)


def test_a_networks_other_parameters_and_rates_stay():
    step = {"at": 24, "set": {"parameters": {"k": 2}, "growth": {"high": 0}}}
    keys = {
        "parameters": {"a": 5},
        "growth": 0.03,
        "death": 0,
        "phenotypes": {"high": {"X": [9, 99]}},
    }
    end = network("species X=1; a=1; k=1; -> X; a-k*X", protocol=[step], **keys).isel(time=-1)
    assert [end.mean_X, end.cells] == pytest.approx([2.5, 100 * np.exp(0.03 * 96)], rel=1e-4)


@pytest.mark.parametrize(("given", "level"), [({}, 10), ({"a": 3}, 6)])
def test_what_the_file_computes_follows_a_parameter_unless_it_is_given(given, level):
    text = "species X=1, Y=0; dose=0; a=1+dose; b=2*a; -> X; b-X; -> Y; dose-Y"
    step = {"at": 24, "for": 24, "set": {"parameters.dose": 4}}
    found = network(text, parameters=given, protocol=[step]).mean_X
    before = 2 * given.get("a", 1)
    assert found.values[1:] == pytest.approx([before, level, before, before], rel=1e-3)


def test_a_parameter_may_act_only_through_what_is_computed_from_it():
    step = {"set": {"parameters.half_life": np.log(2) / 4}}
    text = "species X=0; half_life=1; k=ln(2)/half_life; -> X; 1-k*X"
    assert network(text, protocol=[step]).mean_X[-1] == pytest.approx(0.25, rel=1e-4)


def test_a_computed_size_of_a_compartment_cannot_follow():
    text = "r=1; compartment c=r^3; species X in c=1; -> X; r-X"
    with pytest.raises(InputError, match=r"c, which the file computes: .*size of a compartment"):
        network(text, protocol=[{"at": 1, "set": {"parameters.r": 2}}])


@pytest.mark.parametrize(
    ("protocol", "rates"),
    [
        ([dose(1, 2, at=1)], "011000000000"),
        ([dose(1, 0, at=1)], "000000000000"),
        ([dose(1, 99, at=9)], "000000000111"),
        ([dose(1, 2, every=4, until=4)], "110011000000"),
        ([dose(1, 3, every=3, until=3)], "111111000000"),
        ([dose(1, 5, every=2, until=4)], "111111111000"),
        ([dose(1, 4), dose(2, 4, at=2)], "112222000000"),
        ([dose(1, 8), dose(2, 2, at=2)], "112211110000"),
        ([dose(1, 4), dose(2, at=2)], "112222222222"),
        ([dose(1), dose(2, 2, at=2)], "112211111111"),
        ([dose(2, 2, at=2), dose(1, 2)], "112200000000"),
    ],
)
def test_for_ends_a_set_however_doses_overlap(protocol, rates):
    assert killed(protocol) == pytest.approx(list(map(int, rates)), abs=1e-6)


@pytest.mark.parametrize("hours", [1, 2, 3, 5])
def test_a_conditional_dose_lasts_from_the_last_time_that_its_condition_held(hours):
    level, until, expected = 0.0, 0, []
    for time in range(30):
        until = time + hours if time % 2 == 0 and level > 1.05 else until
        expected.append(0.7 * (time < until))
        level += 0.5 - expected[-1]
    step = dose(0.7, hours, every=2, when={"cells_above": np.exp(1.05)})
    growing = replace(STILL, division_rate=0.5)
    assert killed([step], 30, growing) == pytest.approx(expected, abs=1e-6)


def test_a_dose_that_ends_leaves_what_another_step_set_meanwhile():
    protocol = [
        {"at": 10, "for": 20, "set": {"kill": 0.05, "growth": 0}},
        {"at": 20, "set": {"growth": 0.01}},
    ]
    result = simulate(Scenario(hours=48, growth=0.04, death=0, protocol=protocol[:1], **COARSE))
    assert protocol_of(result)[0]["ends"] == [30]
    result = simulate(Scenario(hours=48, growth=0.04, death=0, protocol=protocol, **COARSE))
    assert result.cells[-1] == pytest.approx(100 * np.exp(0.4 - 1 + 0.28), rel=1e-6)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"at": 48, "every": 24, "until": 120, "set": {"kill": 1}}, "write `at: 48, for: 72`"),
        ({"every": 24, "set": {"kill": 1}}, "repeats a set that nothing ends"),
        ({"at": 48, "until": 60, "set": {"kill": 1}}, "write `at: 48, for: 12`"),
        ({"for": 5, "passage": 0.5}, "belongs to a set"),
        ({"for": -5, "set": {"kill": 1}}, r"protocol\[1\].for: must be greater"),
        ({"duration": 5, "set": {"kill": 1}}, "unknown key 'duration'"),
        ({"set": {"paracrine": {}}}, "names no key"),
    ],
)
def test_a_misunderstood_step_is_refused(step, words):
    with pytest.raises(InputError, match=words):
        Scenario(protocol=[{"set": {"kill": 0}}, step, {"at": 200, "set": {"growth": 0}}])


@pytest.mark.slow
def test_for_is_swept_saved_and_fitted(command, tmp_path):
    text = "growth: 0.02\ndeath: 0\nhours: 48\nsolver: {cells: 16, refine: 1}\n"
    text += "protocol: [{at: 6, for: 10, set: {kill: 0.05}}]\n"
    (tmp_path / "s.yaml").write_text(text + "sweep: {protocol.0.for: [0, 15]}")
    assert command("sweep", "s.yaml", "--out", "s", "--workers", "1")[0] == 0
    ends = pd.read_csv("s/sweep.csv").groupby("case")["cells"].last()
    assert ends.tolist() == pytest.approx(100 * np.exp(0.96 - 0.05 * np.array([0, 15])))
    (tmp_path / "n.csv").write_text(f"hours,cells,cells_sd\n0,100,1\n48,{ends[1]},1")
    section = "fit: {free: {protocol.0.for: [1, 40]}, starts: 1, experiments: [{data: n.csv}]}"
    (tmp_path / "f.yaml").write_text(text + section)
    emtpop.fit("f.yaml", "f", workers=1)
    assert emtpop.read_scenario("f/scenario.yaml").protocol[0].duration == pytest.approx(15, 1e-3)
