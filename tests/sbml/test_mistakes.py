"""What `model: network` says of bad keys, and of networks that cannot be followed."""

import pytest

from emtpop import AccuracyWarning, InputError, Scenario, SolverError, simulate
from emtpop.common.compiling import machine_code

pytestmark = pytest.mark.usefixtures("with_antimony")

NETWORK = """
species Ecad = 2, snail = 1, SNAIL = 1; compartment cell = 1
Ecad' = made - Ecad; snail' = -snail; SNAIL' = snail; total := Ecad + SNAIL
made = 1; start = 5; first = 1; snail = first; at time > start: Ecad = 0
"""
HIGH = {"high": {"Ecad": [1, None]}}


def culture(text=NETWORK, **settings):
    usual = {"sbml": {"text": text}, "time_unit": "hours", "hours": 10, "output_every": 1}
    return Scenario(model="network", **usual | settings)


def setting(key):
    return {"protocol": [{"at": 1, "set": {key: 3}}]}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sbml": None}, "sbml: is required"),
        ({"sbml": "lost.xml"}, "lost.xml"),
        ({"time_unit": None}, "time_unit: is required"),
        ({"time_unit": "years"}, "time_unit"),
        ({"parameters": {"mad": 1}}, "unknown parameter 'mad'.*did you mean 'made'"),
        ({"noise": {"ecad": 1}}, "unknown species 'ecad'.*did you mean 'Ecad'"),
        ({"noise_relative": {"Ecadh": 1}}, "did you mean 'Ecad'"),
        ({"phenotypes": {"high": {"Ekad": [1, 2]}}}, "phenotypes.high: .*did you mean 'Ecad'"),
        ({"initial": {"SNAIl": [1, 2]}}, "did you mean"),
        ({"phenotypes": HIGH, "growth": {"hihg": 1}}, "did you mean 'high'"),
        ({"phenotypes": {"high": {"Ecad": [2, 1]}}}, "must be below"),
        ({"phenotypes": {"cells": {"Ecad": [1, 2]}}}, "'cells' is taken"),
        ({"parameters": {"total": 1}}, "computes it from other values"),
        ({"noise": {"made": 1}}, "is constant in the file"),
        ({"noise": {"Ecad": 1}, "noise_relative": {"Ecad": 0.1}}, "only one of them"),
        ({"solver": "grid"}, "use the stochastic solver"),
        ({"snail_mean": 2e5}, "does not apply to the model network"),
        (setting("parameters.Ecad"), "the network itself changes it"),
        (setting("parameters.start"), "when an event of the file fires"),
        (setting("parameters.cell"), "size of a compartment"),
        (setting("parameters.first"), "only at the start"),
        ({"phenotypes": HIGH, "protocol": [{"at": 9, "sort": "high"}]}, "high"),
    ],
)
def test_a_mistake_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        simulate(culture(**settings))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("calm' = -calm; calm = 1; wild' = wild^2; wild = 0.4", r"wild blows up at t = 2\.[45]"),
        ("calm' = -1; calm = 2.5; X' = sqrt(calm); X = 0", r"of X is NaN .* t = 2\.[45]"),
        ("calm' = 1; calm = 0; X' = 1 / calm; X = 0", "of X is NaN or infinite at t = 0 h"),
        ("calm' = -1; calm = 2.5; species X := ln(calm)", "X is NaN or infinite at t = 3 h"),
    ],
)
def test_a_network_that_cannot_be_followed_says_which_species_and_when(text, words):
    with pytest.raises(SolverError, match=words):
        simulate(culture(text))


def test_a_share_of_nothing_is_refused_until_it_has_a_first_level():
    text = "a' = 1; b' = 3; a = 0; b = 0; species share := a / (a + b)"
    with pytest.raises(InputError, match="share has no value at the start"):
        simulate(culture(text))
    assert simulate(culture(text, parameters={"b": 1e-9})).mean_share[-1] == pytest.approx(0.25)


def test_a_culture_that_never_settles_has_no_stationary_start():
    with pytest.raises(InputError, match="stationary"):
        simulate(culture("X' = 1; X = 0", initial="stationary", solver={"samples": 8000}))


def test_a_time_unit_that_contradicts_the_file_is_warned_of():
    with pytest.warns(AccuracyWarning, match="the file declares a unit of 60 seconds"):
        simulate(culture("unit time_unit = 60 second; X' = -X; X = 1"))


def test_cells_in_no_phenotype_that_divide_at_the_default_rate_are_warned_of():
    with pytest.warns(AccuracyWarning, match="growth.other"):
        simulate(culture(phenotypes=HIGH, growth={"high": 0.03}))


def test_no_name_reaches_the_code_and_new_values_compile_nothing(monkeypatch, tmp_path):
    sources, compile_it = [], machine_code._compile
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(machine_code, "_compile", lambda s: sources.append(s) or compile_it(s))
    text = 'zq_X\' = zq_k * 0.1234 - zq_X^zq_n; zq_X = 1; zq_k = {}; zq_n = 2; zq_X is "zq name"'

    def end(rate, bound=1, **settings):
        phenotypes = {"zq_high": {"zq_X": [bound, None]}}
        return simulate(culture(text.format(rate), phenotypes=phenotypes, **settings)).mean_zq_X[-1]

    assert end(100) == pytest.approx(12.34**0.5, rel=1e-3)
    compiled = len(sources)
    assert end(200, bound=2) == pytest.approx(24.68**0.5, rel=1e-3)
    assert end(100, parameters={"zq_n": 1.5}, growth=0.1) == pytest.approx(12.34 ** (2 / 3), 1e-3)
    assert end(100, **setting("parameters.zq_k")) == pytest.approx(0.3702**0.5, rel=1e-3)
    assert len(sources) == compiled > 0
    assert not any("zq" in each for each in (*sources, *(p.name for p in tmp_path.iterdir())))
