"""What an optimisation's keys mean, and how mistakes in them are refused."""

from pathlib import Path

import numpy as np
import pytest

from emtpop import InputError
from emtpop.commands.optimise import posed
from emtpop.optimising.problem.quantities import Quantity
from emtpop.scenario.run import compute

DAILY = {"Drug": {"every": 24, "range": [0, 10]}}
DOSED = {"protocol": [{"at": 0, "dose": {"Drug": 1}}, {"at": 24, "dose": {"Drug": 2}}]}
FILE = """\
model: states
states: [Cell]
drugs: [Drug]
kill: 0.01 * Drug
Optimise:
  Minimise: cells
  Schedule: {Drug: {Every: 1000, range: [0, 1]}}
  Limits: {0.5 * Drug_exposure: [null, 20]}
"""


@pytest.mark.parametrize(
    ("keys", "section", "words"),
    [
        (
            {},
            {"minimise": "cels"},
            "optimise.minimise: unknown output 'cels'; did you mean 'cells'",
        ),
        ({}, {"minimise": "cells +"}, "optimise.minimise: 'cells +' is not a number or a formula"),
        ({}, {"minimise": "cells.__class__"}, "is not a number or a formula"),
        ({}, {"minimise": 3}, "optimise.minimise: expected an output"),
        ({}, {"minimise": "extinct"}, "only dishes have extinct"),
        ({}, {"maximise": "cells"}, "optimise: needs either"),
        ({}, {"minimize": "cells"}, "did you mean 'minimise'"),
        ({}, {"schedule": None}, "optimise: needs from 1 to 100 values"),
        ({}, {"schedule": {"drug": DAILY["Drug"]}}, "schedule.drug: unknown drug 'drug'"),
        ({}, {"schedule": {"Drug": {"every": 24}}}, "optimise.schedule.Drug.range: is required"),
        ({}, {"schedule": {"Drug": DAILY["Drug"] | {"every": 0.1}}}, "makes 720 intervals"),
        ({}, {"schedule": {"Drug": DAILY["Drug"] | {"at": 72}}}, "at = 72 must be before"),
        ({}, {"schedule": {"Drug": DAILY["Drug"] | {"until": 99}}}, "until = 99 is past"),
        ({"growth": "0.02 - 0.01 * Drug"}, {}, "Drug.range: at the level 10: growth.cell: turns"),
        ({}, {"limits": {"cells": 5}}, "optimise.limits.cells: expected [lower, upper]"),
        ({}, {"limits": {"cells": [5, 1]}}, "optimise.limits.cells: the lower end 5"),
        ({}, {"limits": {"drug_exposure": [0, 1]}}, "did you mean 'Drug_exposure'"),
        ({}, {"limits": {"Drug_exposure": [900, None]}}, "the nearest give 720 for"),
        ({}, {"free": {"grwth": [0, 1]}}, "optimise.free.grwth: unknown numeric key"),
        (DOSED, {"free": {"protocol.1.dose.Drug": [0, 1]}}, "since a schedule replaces it"),
        ({}, {"free": {"drugs.Drug.level": [0, 1]}}, "since a schedule replaces it"),
        ({"dishes": 9, "initial_cells": 1}, {"free": {"dishes": [2, 8]}}, "is a whole number"),
    ],
)
def test_a_mistake_is_refused_with_its_key(culture, keys, section, words):
    with pytest.raises(InputError) as error:
        posed(culture(keys, **{"schedule": DAILY} | section))
    assert words in str(error.value)


def test_names_keep_their_case_and_a_check_writes_nothing(command):
    Path("best.yaml").write_text(FILE)
    code, said, _ = command(
        "optimise", "best.yaml", "--check", "--set", "optimise.limits.Cell=[0,1]"
    )
    assert (code, [path.name for path in Path().iterdir()]) == (0, ["best.yaml"])
    assert "in 3 intervals from 0 to 2400 h, of which the last has only 400 h" in said
    assert "with 0.5 * Drug_exposure of at most 20\n  with Cell of at least 0" in said
    code, _, error = command("simulate", "best.yaml", "--out", "run")
    assert (code, error) == (2, "error: best.yaml: optimise: this file is for `emtpop optimise`\n")


def test_a_schedule_replaces_the_later_doses_of_its_drug_alone(culture):
    keys = {
        "drugs": ["Drug", "other"],
        "output_every": 6,
        "protocol": [
            {"at": 0, "every": 12, "dose": {"Drug": 1, "other": 1}},
            {"at": 30, "set": {"drugs": {"Drug": {"level": 9}}, "growth": 0.03}},
        ],
    }
    schedule = {"Drug": {"at": 24, "every": 24, "until": 60, "range": [0, 10]}}
    scenario = posed(culture(keys, schedule=schedule)).scenario([0.5, 0.7])
    result = compute(scenario)
    assert result["Drug"].values.tolist() == [0, 1, 1, 2, 2, 5, 5, 5, 5, 7, 7, 0, 0]
    assert result["other"].values[-1] == 6
    assert {"growth": 0.03} in [step.set for step in scenario.protocol]


def test_the_files_own_doses_give_a_start_with_their_exposure(culture):
    keys = DOSED | {"drugs": {"Drug": {"half_life": 24}}}
    problem = posed(culture(keys, schedule=DAILY))
    assert problem.own_place() == pytest.approx([0.1, 0.25, 0.125])


def test_a_constant_dose_ties_the_doses_of_a_drug_and_leaves_other_keys_free(culture):
    free = {"protocol.0.dose.Drug": [0, 8], "protocol.1.dose.Drug": [2, 10], "growth": [0, 1]}
    tied = posed(culture(DOSED, free=free)).at_a_constant_dose()
    assert [list(tied.values([end, 0]).values()) for end in (0, 1)] == [[2, 0, 2], [8, 0, 8]]
    del free["protocol.0.dose.Drug"]
    assert posed(culture(DOSED, free=free)).at_a_constant_dose() is None


def test_the_errors_of_outputs_add_up_in_a_formula():
    error = Quantity("cells * hybrid - c").error(
        {"cells": 100.0, "hybrid": 0.5, "c": 7.0}, {"cells": 2.0, "hybrid": 0.01}
    )
    assert np.isclose(error, 2 * 0.5 + 100 * 0.01)


def test_the_full_network_is_guided_by_the_slow_manifold_but_its_dishes_are_not():
    section = {"minimise": "cells", "schedule": DAILY}
    keys = {"model": "full_population", "drugs": ["Drug"], "hours": 48, "optimise": section}
    guided = posed(keys).guide().scenario([0.2, 0.4])
    assert (guided.reduction, guided.is_random) == ("slow_manifold", False)
    assert guided.protocol == posed(keys).scenario([0.2, 0.4]).protocol
    assert posed(keys | {"dishes": 10}).guide() is None
