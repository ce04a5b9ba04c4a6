"""Networks from the command line: starters, result folders and sweeps."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop

pytestmark = pytest.mark.usefixtures("with_antimony")

# Two ids differ only in case, and YAML would read the third as a truth.
NETWORK = "species snail = 1, SNAIL = 4; snail' = -snail; SNAIL' = on - SNAIL; on = 2\n"
SCENARIO = """\
model: network
sbml: net.ant
time_unit: hours
hours: 4
output_every: 1
phenotypes: {High: {SNAIL: [3, null]}}
"""


@pytest.fixture
def lab(command):
    """A folder other than the working one, with a network and a scenario."""
    Path("lab").mkdir()
    Path("lab/net.ant").write_text(NETWORK)
    Path("lab/s.yaml").write_text(SCENARIO)


@pytest.mark.slow
def test_a_starter_runs_as_it_is_and_with_every_line_switched_on(command, lab):
    code, _, error = command("init", "s.yaml", "--sbml", "lab/net.ant")
    assert (code, "fill in its time_unit" in error) == (0, True)
    assert "time_unit: is required" in command("simulate", "s.yaml", "--out", "a")[2]
    text = Path("s.yaml").read_text().replace("time_unit:", "time_unit: hours")
    Path("s.yaml").write_text(text)
    assert command("simulate", "s.yaml", "--out", "a")[0] == 0
    assert emtpop.load("a").mean_SNAIL[-1] == pytest.approx(2, rel=1e-3)
    Path("s.yaml").write_text(re.sub(r"(?m)^# (?=  |[a-z_]+:)", "", text))
    quickly = "--set", "solver={samples: 320}", "--set", "dishes=4"
    assert command("sweep", "s.yaml", "--out", "b", *quickly)[0] == 0
    Path("s.yaml").write_text(re.sub(r"(?m)^# (?=  \S+: [\d.]+$)", "", text))
    listed = {"snail": 1, "SNAIL": 4, "on": 2, "default_compartment": 1}
    assert emtpop.read_scenario("s.yaml").parameters == listed


def test_a_name_in_the_file_stays_a_remark_in_the_starter(command, sbml):
    name = "E-cadherin&#10;hours: 1&#x2028;death: 1&#x85;&#x201C;"
    model = sbml(timeUnits="second").cell().rates(s1="-s1")
    text = model.species("s1", initialConcentration=1).text.replace(
        'id="s1"', f'id="s1" name="{name}"'
    )
    Path("n.xml").write_text(text)
    assert command("init", "s.yaml", "--sbml", "n.xml")[0] == 0
    assert re.search(r'(?m)^#   s1: 1 +# "E-cadherin hours: 1', Path("s.yaml").read_text())
    Path("s.yaml").write_text(Path("s.yaml").read_text().replace("time_unit:", "time_unit: s"))
    assert emtpop.read_scenario("s.yaml").hours == 96


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["s.yaml", "--sbml", "lost.xml"], "lost.xml"),
        (["s.yaml", "--sbml", "lab/s.yaml"], "lab/s.yaml"),
        (["s.yaml", "--sbml", "lab/net.ant", "--model", "advection"], "is for the model network"),
        (["s.yaml", "--model", "advection", "--fit"], "advection cannot be fitted"),
        (["lab/net.ant", "--sbml", "lab/net.ant", "--force"], "is the network itself"),
    ],
)
def test_a_refused_starter_writes_nothing(command, lab, arguments, words):
    code, _, error = command("init", *arguments)
    assert (code, words in error) == (2, True)
    assert (Path("s.yaml").exists(), Path("lab/net.ant").read_text()) == (False, NETWORK)


def test_the_papers_starter_gives_the_reference_case(command):
    assert command("init", "s.yaml", "--model", "network")[0] == 0
    code, printed, error = command("simulate", "s.yaml", "--out", "a")
    assert (code, "warning" in error) == (0, False)
    assert float(re.search(r"([\d.]+) hybrid", printed)[1]) == pytest.approx(0.186, abs=0.007)


def test_a_result_folder_runs_again_without_the_original(command, lab):
    changes = "--set", "parameters.SNAIL=6", "--set", "noise_relative.snail=0.01"
    assert command("simulate", "lab/s.yaml", "--out", "a", *changes)[0] == 0
    table = pd.read_csv("a/timeseries.csv")
    assert list(table)[:6] == ["time_h", "cells", "High", "other", "mean_snail", "mean_SNAIL"]
    assert table["mean_SNAIL"].values == pytest.approx(2 + 4 * np.exp(-table["time_h"]), rel=1e-3)
    shutil.rmtree("lab")
    Path("a").rename("moved")
    assert command("simulate", "moved/scenario.yaml", "--out", "b")[0] == 0
    stored = emtpop.load("moved")
    assert stored.identical(emtpop.load("b"))
    assert Path("moved/summary.png").exists()
    assert {"share of cells", "cells", "snail", "SNAIL"} == {
        a.get_ylabel() for a in stored.plot().axes
    }


def test_a_sweep_resumes_until_its_network_changes(command, lab):
    Path("lab/s.yaml").write_text(SCENARIO + "sweep: {parameters.on: [1, 5]}\n")
    sweep = "sweep", "lab/s.yaml", "--out", "a"
    assert command(*sweep)[0] == 0
    final = pd.read_csv("a/sweep.csv").groupby("parameters.on").last()
    assert final["mean_SNAIL"].tolist() == pytest.approx([1, 5] + np.exp(-4) * np.r_[3, -1], 1e-3)
    assert (final["High"].tolist(), Path("a/sweep.png").exists()) == ([0, 1], True)
    assert "2 from an earlier run" in command(*sweep)[1]
    Path("lab/net.ant").write_text(NETWORK.replace("-snail", "-2 * snail"))
    assert "the network's file has changed" in command(*sweep)[2]


def test_one_rate_serves_a_phenotype_that_is_added_later(lab):
    first = emtpop.read_scenario("lab/s.yaml").replace(growth=0.5)
    later = first.replace(**{"growth.High": 0.1, "phenotypes.Low.snail": [None, 1]})
    assert later.growth == {"High": 0.1, "Low": 0.5, "other": 0.5}
    Path("lab/net.ant").unlink()
    assert later.replace(hours=9).sbml == first.sbml


def test_a_sweep_over_files(command, lab):
    Path("lab/more.ant").write_text(NETWORK.replace("on = 2", "on = 4"))
    Path("lab/s.yaml").write_text(SCENARIO + "sweep: {sbml: [net.ant, more.ant]}\n")
    assert command("sweep", "lab/s.yaml", "--out", "a")[0] == 0
    final = pd.read_csv("a/sweep.csv").groupby("sbml")["High"].last()
    assert final.to_dict() == {"net.ant": 0, "more.ant": 1}
