"""Which keys of drugs and formulas a fit or a search may free."""

from pathlib import Path

import numpy as np
import pytest

from emtpop import InputError, Scenario
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.problem.free_keys import FreeKeys, checked, experiment_of
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.statistics.weights import weigh

TREATED = {
    "drugs": ["Olap"],
    "constants": {"Top": 0.08, "EC50": 1},
    "kill": {"epithelial": "Top * Olap / (EC50 + Olap)"},
    "protocol": [{"at": 24, "dose": {"Olap": 4}}, {"at": 30, "set": {"growth": "Top / 4"}}],
}


def at(value, key, params, **changes):
    """The scenario in which a free `key` has this `value`."""
    scenario = Scenario(**TREATED | changes)
    parameters = FreeKeys(free={key: [0.01, 9]}).parameters(scenario.model)
    experiment = experiment_of(scenario, parameters, params)
    (parameter,) = checked(parameters, [experiment], "search")
    return experiment.scenario({parameter.name: value})


def posed(params, free, *experiments, **changes):
    Path("n.csv").write_text("day,cells,cells_sd\n1,200,10\n2,400,20")
    section = {"free": free, "experiments": [{"data": "n.csv", **each} for each in experiments]}
    return read_problem(TREATED | changes | {"fit": section}, Path(), params)


@pytest.mark.parametrize(
    ("key", "same"),
    [
        ("Constants.EC50", "constants.EC50"),
        ("drugs.Olap.Level", "drugs.Olap.level"),
        ("drugs.Olap.half_life", "drugs.Olap.half_life"),
        ("protocol.0.dose.Olap", "protocol.0.dose.Olap"),
        ("jump_rate", "jump_rate"),
        ("jump_rate.Hybrid", "jump_rate.hybrid"),
        ("kill.hybrid", "kill.hybrid"),
    ],
)
def test_a_free_key_changes_what_setting_it_would(params, key, same):
    wanted = Scenario(**TREATED).replace(**{same: 0.5}).model_dump()
    assert at(0.5, key, params).model_dump() == wanted


@pytest.mark.parametrize(
    ("key", "changes", "words"),
    [
        ("kill.epithelial", {}, "its constants instead: constants.Top, constants.EC50$"),
        ("kill", {}, "search.free.kill: kill.epithelial is the formula 'Top"),
        ("protocol.1.set.growth", {}, "its constants instead: constants.Top$"),
        ("growth", {"growth": "0.02 / (1 + Olap)"}, "write its numbers under `constants`"),
        ("constants.ec50", {}, "unknown constant 'ec50'; did you mean 'EC50'"),
        ("drugs.olap.half_life", {}, "unknown drug 'olap'; did you mean 'Olap'"),
        ("constants.Top", {"growth": "0.1 - Top"}, "constants.Top: at the bound 9: .*growth"),
    ],
)
def test_a_key_that_cannot_be_free_is_refused(params, key, changes, words):
    with pytest.raises(InputError, match=words):
        at(0.5, key, params, **changes)


@pytest.mark.usefixtures("command")
def test_an_experiment_keeps_its_own_formula_and_what_it_leaves_unwritten(params):
    free = {"growth": [0, 0.03], "jump_rate": [0, 0.2], "drugs.Olap.half_life": [1, 8]}
    own = {"growth.hybrid": "Top / 2", "jump_rate.hybrid": None, "drugs.Olap.half_life": None}
    usual, other = posed(params, free, {}, own).scenarios([1, 1, 1])
    assert (usual.jump_rate.hybrid, usual.drugs["Olap"].half_life) == (0.2, 8)
    assert other.growth == {"epithelial": 0.03, "hybrid": "Top / 2", "mesenchymal": 0.03}
    assert other.jump_rate == {"epithelial": 0.2, "mesenchymal": 0.2}
    assert other.drugs["Olap"].half_life is None


@pytest.mark.usefixtures("command")
def test_a_level_at_which_a_rate_turns_negative_is_a_failing_point(params):
    problem = posed(params, {"protocol.0.dose.Olap": [0, 9]}, {}, growth="0.02 - Olap / 100")
    point = Simulation(weigh(problem.observations), problem).at([1.0], USUAL)
    assert point.chi_square == np.inf
    assert "growth." in point.cause
