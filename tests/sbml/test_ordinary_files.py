"""Files as people publish them: their units of time, their doses, and their odd names."""

from pathlib import Path

import numpy as np
import pytest

from emtpop import AccuracyWarning, Scenario, simulate
from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.time_units import per_hour_of, unit_named
from emtpop.commands.starter.files import starter_files
from emtpop.common.errors import InputError

pytestmark = pytest.mark.usefixtures("with_antimony")
CLOCK = "unit time_unit = {} second; species X = 0; X' = 1"
DOSES = "species X = 1; X' = 0; a: at time > 1{}: X = {}; b: at time > 1{}: X = {}"


def run(text, **keys):
    usual = {"time_unit": "hours", "hours": 2, "output_every": 1, "death": 0}
    return simulate(Scenario(model="network", sbml={"text": text}, **usual | keys))


def test_a_reaction_may_be_called_import():
    result = run("species X = 1, N = 0\nImport: X -> N; 0.1*X")
    assert result.mean_X[-1] == pytest.approx(np.exp(-0.2), rel=1e-4)


def test_a_species_with_no_level_and_no_part_in_any_formula_is_not_reported():
    result = run("species X = 1, $water, $salt = 3; X + water -> ; 0.1*X")
    assert (hasattr(result, "mean_water"), result.mean_salt[-1]) == (False, pytest.approx(3))


def test_a_network_with_no_species_reports_what_changes():
    assert run("compartment c = 1; c' = 0.1").mean_c[-1] == pytest.approx(1.2)


@pytest.mark.parametrize("space", ["level2", "render/level2"])
def test_the_drawings_of_level_2_are_passed_over(sbml, space):
    marked = f'<sbml xmlns:d="http://projects.eml.org/bcb/sbml/{space}" d:required="false" '
    text = sbml(level=2).values(x=1).rates(x="-x").text.replace("<sbml ", marked)
    assert read_network(text).variables == ("x",)


@pytest.mark.parametrize(
    ("condition", "level"),
    [
        *[(each, 10) for each in ("time > 0", "time >= 0", "time/60 + 5 >= 5", "time == 0")],
        *[(each, 30) for each in ("time < 0", "time <= 0", "time >= -1", "floor(time/24) == 0")],
    ],
)
@pytest.mark.slow
def test_a_culture_settles_as_it_was_before_time_zero(condition, level):
    text = f"species X = 0; X' = piecewise(3, {condition}, 1) - 0.1*X"
    result = run(text, initial="stationary", solver={"samples": 8000})
    assert result.mean_X[0] == pytest.approx(level, rel=1e-3)


@pytest.mark.parametrize(("seconds", "unit"), [(1, "seconds"), (360_000, "100 hours")])
def test_a_doubtful_unit_of_time_must_be_confirmed(seconds, unit):
    with pytest.raises(InputError, match=f"time_unit: is required.*`{unit}`"):
        run(CLOCK.format(seconds), time_unit=None)
    assert run(CLOCK.format(seconds), time_unit=unit).mean_X[-1] == pytest.approx(7200 / seconds)


def test_a_declared_unit_of_minutes_is_believed():
    assert run(CLOCK.format(60), time_unit=None).mean_X[-1] == pytest.approx(120)


@pytest.mark.parametrize("seconds", [1e-3, 1 / 3, 90, 8640, 31_557_600, 1e30])
def test_any_unit_of_time_has_a_name(seconds):
    assert per_hour_of(unit_named(3600 / seconds)) == pytest.approx(3600 / seconds, 1e-13, 0)


@pytest.mark.parametrize("unit", [100, True, "0 hours", "-1 h", "1e999 s", "hours 2", ["h"]])
def test_what_is_no_unit_of_time_is_refused(unit):
    with pytest.raises(InputError, match="time_unit"):
        run(CLOCK.format(60), time_unit=unit)


@pytest.mark.parametrize(("seconds", "written"), [(60, "minutes"), (1, ""), (360_000, "")])
def test_the_starter_always_has_the_unit_of_time(tmp_path, seconds, written):
    Path(tmp_path, "n.ant").write_text(CLOCK.format(seconds))
    told = []
    files = starter_files(tmp_path / "s.yaml", None, tmp_path / "n.ant", False, told.append)
    text = files["s.yaml"]
    assert text.partition("\ntime_unit:")[2].partition("#")[0].strip() == written
    assert len(told) == (not written)


def test_a_dose_that_the_standard_drops_at_the_start_is_told_of():
    text = "species X = 1; X' = 0; first: at time == 0{}: X = X + 4"
    with pytest.warns(AccuracyWarning, match=r"first does not fire .*parameters: \{X: 5\}"):
        assert run(text.format("")).mean_X[-1] == pytest.approx(1)
    for result in run(text.format(""), parameters={"X": 5}), run(text.format(", t0=false")):
        assert result.mean_X[-1] == pytest.approx(5)
        assert not result.attrs.get("warnings")


@pytest.mark.parametrize("how", ["", ", fromTrigger=false", ", priority=1"])
@pytest.mark.parametrize(("second", "level"), [("X + 2", 5), ("4 + X", 7), ("1 + (X - 3)", 1)])
def test_two_doses_at_one_time_both_count(how, second, level):
    assert run(DOSES.format(how, "X + 2", how, second)).mean_X[-1] == pytest.approx(level)


def test_doses_add_up_in_a_compartment_that_grows():
    text = "compartment c = 1; c' = 1; X in c; " + DOSES.format("", "X + 2", "", "X + 4")
    # At time 1 the size is 2, so that the amount rises from 1 to 13.
    assert run(text.replace("X' = 0; ", "")).mean_X[-1] == pytest.approx(13 / 3)


@pytest.mark.parametrize(("second", "level"), [("4*X", 12), ("X + X", 6)])
def test_the_advice_on_an_open_order_loses_no_dose(second, level):
    with pytest.raises(InputError, match=r"different priorities .* fromTrigger=false"):
        run(DOSES.format("", "X + 2", "", second))
    first, last = (f", priority={rank}, fromTrigger=false" for rank in (2, 1))
    assert run(DOSES.format(first, "X + 2", last, second)).mean_X[-1] == pytest.approx(level)


def test_a_dose_that_priorities_overwrite_is_told_of():
    with pytest.warns(AccuracyWarning, match="the dose of a is lost"):
        result = run(DOSES.format(", priority=2", "X + 2", ", priority=1", "X + 4"))
    assert result.mean_X[-1] == pytest.approx(5)


def test_too_many_values_are_refused_before_they_take_memory():
    text = "; ".join(f"species X{i} = 1; X{i}' = -X{i}" for i in range(200))
    with pytest.raises(InputError, match=r"solver\.samples: .* use at most 250,000"):
        run(text, noise_relative=0.1, solver={"samples": 10_000_000})
