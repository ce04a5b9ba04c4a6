"""What release 0.4.0 stored opens whole, resumes, and keeps the meaning that it had."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import InputError, Scenario, simulate
from emtpop.commands.reading import read_settings
from emtpop.commands.sweep.plan import plan
from emtpop.results.result import FILES
from emtpop.scenario import migration
from emtpop.scenario.culture.variants import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")

STORED = Path(__file__).parents[1] / "stored"
RESULTS = ["protocol1/treated", "protocol1/memory", "file_network1/dosed"]
SWITCH = (STORED / "file_network1/switch.ant").read_text()
IN_SECONDS = "unit time_unit = 1 second; species X = 1; X -> ; 1e-5 * X"


def old(params, **keys):
    return migration.scenario_of({"format_version": 1, "hours": 72, **keys}, params)


def network(text=SWITCH, **keys):
    usual = {"sbml": {"text": text}, "time_unit": "hours", "solver": {"samples": 320}}
    return {"model": "network", **usual, **keys}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole_and_is_saved_again_in_its_own_format(name, tmp_path):
    result, table = emtpop.load(STORED / name), pd.read_csv(STORED / name / "timeseries.csv")
    pd.testing.assert_frame_equal(result.to_dataframe(), table, check_dtype=False)
    result.save(tmp_path)
    assert all((tmp_path / each).exists() for each in FILES)
    again, first = (emtpop.read_scenario(f / "scenario.yaml") for f in (tmp_path, STORED / name))
    assert again == first


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_scenario_gives_its_stored_result(name):
    stored = emtpop.load(STORED / name)
    result = simulate(emtpop.read_scenario(STORED / name / "scenario.yaml"))
    names = ["cells", *stored.attrs["regions"].split(), "mean_X", "mean_Y"]
    for each in (each for each in names if each in stored):
        # Random cells need not be the same ones; the grid is the same to rounding.
        errors = np.hypot(*(found[f"{each}_error"].values for found in (stored, result)))
        allowed = 1e-6 * abs(stored[each].values) + (0 if "treated" in name else 4 * errors)
        assert (abs(result[each] - stored[each]).values <= allowed + 1e-12).all(), each


def test_a_run_goes_on_from_a_stored_result():
    result = simulate(emtpop.read_scenario(STORED / "protocol1/relapse.yaml"))
    stored = emtpop.load(STORED / "protocol1/treated")
    for name in ("cells", "venus_cells", "mesenchymal"):
        assert result[name][0] == pytest.approx(float(stored[name][-1]), rel=1e-3)


@pytest.mark.parametrize("versioned", [True, False])
@pytest.mark.parametrize("name", ["protocol1", "file_network1"])
def test_a_sweep_resumes_with_the_meaning_that_it_began_with(command, name, versioned):
    shutil.copytree(STORED / name, "old")
    if not versioned:
        text = Path("old/sweep.yaml").read_text()
        Path("old/sweep.yaml").write_text(text.replace("format_version: 1\n", ""))
    next(Path("old/sweep/cases").iterdir()).unlink()
    code, out, error = command("sweep", "old/sweep.yaml", "--out", "old/sweep", "--workers", "1")
    assert (code, "2 of 2 cases done (1 from an earlier run)" in out) == (0, True), error
    before, now = (
        pd.read_csv(folder / "sweep/sweep.csv") for folder in (STORED / name, Path("old"))
    )
    shown = [each for each in ("cells", "epithelial", "mean_X", "mean_Y") if each in before]
    assert now[shown].to_numpy() == pytest.approx(before[shown].to_numpy(), rel=2e-3, abs=2e-3)


def test_a_file_of_the_new_format_does_not_take_over_old_cases():
    settings = read_settings(STORED / "protocol1/sweep.yaml", print)
    stored = {path.stem for path in (STORED / "protocol1/sweep/cases").iterdir()}
    assert {case.digest({}, True) for case in plan(settings)} == stored
    assert not {case.digest({}, True) for case in plan(settings | {"format_version": 2})} & stored


BOXES = """\
initial:
  - {x: [20K, 25K], snail: [160K, 180K], share: 1.0}
  - {x: [0, 5K], snail: [225K, 245K], share: 2, label: v}
  - {x: [0, 5K], snail: [225K, 245K], share: 2}
solver: {cells: [80, 170]}
"""
NETWORK = """\
model: network
sbml: {text: "species X=1, Y=2; X' = k - X; Y' = X - Y; k = 1; j=2"}
time_unit: hours
"""


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("sweep: {kill: [0.1]}", "e8776af2b72fc3d46bab"),
        ("protocol: []\nsweep: {reduction: [paper]}", "5344a22495d8a44c1d26"),
        (BOXES + "sweep: {reduction: [slow_manifold]}", "bc1e469fc57508e26d3a"),
        (NETWORK + "growth: 0.1\nnoise_relative: 0.1\nsweep: {kill: [0]}", "73fb913fbcd7fc4d2330"),
    ],
    ids=["one number", "neutral keys", "another reduction", "a network"],
)
def test_a_case_has_the_name_that_release_0_4_0_gave_it(tmp_path, text, name):
    (tmp_path / "s.yaml").write_text("format_version: 1\n" + text)
    (case,) = plan(read_settings(tmp_path / "s.yaml", print))
    assert case.digest({}, True) == name


@pytest.mark.slow
def test_a_stored_fit_gives_its_stored_estimate():
    stored = json.loads((STORED / "protocol1/fit/fit.json").read_bytes())
    estimates = pd.read_csv(STORED / "protocol1/fit/estimates.csv")
    found = emtpop.fit(STORED / "protocol1/fit.yaml", workers=1)
    assert found.estimates["value"].values == pytest.approx(estimates["value"].values, rel=1e-3)
    assert found.summary["chi_square"] == pytest.approx(stored["chi_square"], abs=0.05)
    best = emtpop.read_scenario(STORED / "protocol1/fit/scenario.yaml")
    then, now = (float(simulate(each).cells[-1]) for each in (best, found.scenarios[0]))
    assert now == pytest.approx(then, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "first", "change"),
    [
        ("growth", 0.04, {"hybrid": 0.01}),
        ("death", 0, {"hybrid": 1e-6}),
        ("paracrine", {"hybrid": 5}, {"epithelial": 7}),
        ("competition", {"hybrid": {"hybrid": 2}}, {"hybrid": {"epithelial": 3}}),
        ("network", {"mir_production": 1800}, {"zeb_on_mir": {"threshold": 2e5}}),
        ("network", {"mir_production": 1800}, {}),
    ],
)
def test_a_mapping_still_replaces_its_whole_key(params, key, first, change):
    scenario = old(params, **{key: first}, protocol={"at": 24, "set": {key: change}})
    assert plan_of(scenario).variants[-1] == Scenario(hours=72, **{key: change})


def test_a_repeated_set_still_holds_for_good_and_the_user_is_told(params, caplog):
    migration._remark_once.cache_clear()
    scenario = old(params, protocol={"at": 24, "every": 12, "until": 48, "set": {"kill": 0.1}})
    assert scenario == Scenario(hours=72, protocol={"at": 24, "set": {"kill": 0.1}})
    assert "holds for good" in caplog.text


def test_a_scenario_whose_meaning_is_the_same_is_left_alone(params, caplog):
    migration._remark_once.cache_clear()
    keys = {"model": "full_population", "epigenetics": True, "protocol": {"set": {"kill": {}}}}
    assert (old(params, **keys), caplog.text) == (Scenario(hours=72, **keys), "")


def test_rise_time_still_applies_after_a_step(params):
    keys = {"model": "advection", "samples": 2, "snail_schedule": [[9, 24e4], [9, 16e4]]}
    same = Scenario(hours=72, epigenetics={"fall_time": params["epigenetics"]["rise_time"]}, **keys)
    assert simulate(old(params, epigenetics=True, **keys)).equals(simulate(same))


def test_computed_values_still_do_not_follow(params):
    steps = [
        {"at": 24, "set": {"parameters.dose": 4}},
        {"at": 48, "set": {"parameters": {"dose": 2}}},
    ]
    result = simulate(old(params, **network(parameters={"b": 3}, protocol=steps)))
    assert result.mean_X.values[1:] == pytest.approx([1, 1, 1], rel=1e-3)
    assert result.mean_Y.values[1:] == pytest.approx([3, 7, 3], rel=1e-3)


def test_what_cannot_be_kept_is_refused(params):
    text = SWITCH + "c = 2 * a\n-> Y; c"
    keys = network(text, parameters={"c": 1}, protocol={"set": {"parameters": {"dose": 4}}})
    with pytest.raises(InputError, match=r"cannot be kept here; write format_version: 2"):
        old(params, **keys)


def test_a_fit_cannot_free_what_a_held_value_is_computed_from(params):
    keys = network(protocol={"at": 1, "set": {"parameters.dose": 4}}, format_version=1)
    harmless = {"parameters.k": (1, 2), "protocol.0.set.parameters.dose": (1, 9)}
    migration.check_free(keys, harmless, params)
    with pytest.raises(InputError, match=r"free\.parameters\.dose: in format 1"):
        migration.check_free(keys, harmless | {"parameters.dose": (0, 2)}, params)


def test_a_declared_unit_of_seconds_is_still_believed(params):
    result = simulate(old(params, **network(IN_SECONDS, time_unit=None)))
    assert result.mean_X[-1] == pytest.approx(np.exp(-1e-5 * 3600 * 72), rel=1e-3)
