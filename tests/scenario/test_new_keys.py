"""A later version may add keys with defaults, and what users stored still resumes."""

import shutil
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import pytest
from pydantic import Field

from emtpop.commands.reading import read_settings
from emtpop.common.params import default_params
from emtpop.engine.solvers.choose import SOLVERS
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.search.tasks import Record
from emtpop.scenario.kinds import population
from emtpop.scenario.protocol.steps import Step

STORED = Path(__file__).parents[1] / "stored"
SWEEP = """\
hours: 24
solver: {cells: 16}
protocol: [{at: 12, passage: 0.5}]
sweep: {growth: [0.01, 0.02]}
"""


class LaterStep(Step):
    new_in_a_step: float = 2.0


class LaterGrid(SOLVERS["grid"]):
    new_in_a_solver: int = 3


class LaterScenario(population.PopulationScenario):
    new_in_the_parameters: float
    new_in_the_class: Annotated[float, Field(gt=0)] = 1.0
    protocol: tuple[LaterStep, ...]


@pytest.fixture
def upgrade(monkeypatch):
    def to_a_later_version():
        def defaults(params):
            return params["population"] | {"new_in_the_parameters": 5}

        later = replace(population.KIND, schema=LaterScenario, defaults=defaults)
        monkeypatch.setattr(population, "KIND", later)
        monkeypatch.setitem(SOLVERS, "grid", LaterGrid)

    return to_a_later_version


@pytest.mark.parametrize("name", ["sweep1", "protocol1"])
def test_a_sweep_of_format_1_resumes(command, upgrade, name):
    shutil.copytree(STORED / name, "old")
    upgrade()
    folder = "old/sweep" if Path("old/sweep").exists() else "old"
    assert "(2 from an earlier run)" in command("sweep", "old/sweep.yaml", "--out", folder)[1]


@pytest.mark.slow
def test_a_sweep_of_format_2_resumes_unless_a_value_differs(command, upgrade, monkeypatch):
    Path("s.yaml").write_text(SWEEP)
    sweep = "sweep", "s.yaml", "--out", "out", "--workers", 1
    assert command(*sweep)[0] == 0
    upgrade()
    for same in ([], ["--set", "noise_x=1K"]):
        assert "(2 from an earlier run)" in command(*sweep, *same)[1]
    for key in ("new_in_the_parameters", "solver.new_in_a_solver", "protocol.0.new_in_a_step"):
        assert "holds a different sweep" in command(*sweep, "--set", f"{key}=7")[2]
    edited = deepcopy(default_params()["population"]) | {"noise_x": 900}
    monkeypatch.setitem(default_params(), "population", edited)
    assert "holds a different sweep" in command(*sweep)[2]


@pytest.mark.parametrize("begun_in_format_2", [False, True])
def test_an_unfinished_fit_resumes(upgrade, monkeypatch, tmp_path, params, begun_in_format_2):
    folder = shutil.copytree(STORED / "fit1", tmp_path / "fit")

    def record():
        problem = read_problem(read_settings(folder / "fit.yaml", print), folder, params)
        return Record(folder / "unfinished/unfinished.json", problem.digest())

    if begun_in_format_2:
        record().add("a search", [])
    upgrade()
    monkeypatch.setattr("emtpop.common.storage.our_version", lambda: "99.0")
    assert record().resumed
