"""A paracrine signal in a network from a file, against SciPy on the equations of its two clones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import emtpop
from emtpop import InputError, Scenario, simulate

pytestmark = pytest.mark.usefixtures("with_antimony")

# M marks a clone for good. Both clones make X at the rate that the signal sets.
NETWORK = "species M = 0, X = 0; M' = 0; X' = TGF0^2 - X; TGF0 = 1"
CULTURE = {
    "model": "network",
    "sbml": {"text": NETWORK},
    "time_unit": "hours",
    "hours": 6,
    "output_every": 1,
    "phenotypes": {"Mes": {"M": [0.5, None]}},
    "initial": [{"M": 1}, {"M": 0, "share": 9}],
    "growth": {"Mes": 0.8, "other": 0.1},
    "death": 0,
    "solver": {"samples": 3200},
}
HOURS = np.arange(7.0)


def mean_field(rise, since=0.0):
    """X in every cell, if the signal begins at the time `since`."""

    def change(time, state):
        mes, other, x = state
        signal = 1 + rise * mes / (mes + other) * (time >= since)
        return 0.8 * mes, 0.1 * other, signal**2 - x

    return solve_ivp(change, (0, 6), [1, 9, 0], t_eval=HOURS, rtol=1e-9, atol=1e-12).y[2]


@pytest.mark.parametrize(
    ("keys", "since"),
    [
        ({"paracrine": {"TGF0": {"Mes": 2}}}, 0),
        ({"protocol": [{"at": 3, "set": {"paracrine.TGF0.Mes": 2}}]}, 3),
    ],
)
def test_a_signal_follows_the_share_of_the_cells_that_send_it(keys, since):
    result = simulate(Scenario(**CULTURE, **keys))
    assert result.mean_X.values == pytest.approx(mean_field(2, since), rel=0.01)


@pytest.mark.slow
def test_it_is_swept_with_names_in_their_own_case(command):
    Path("net.ant").write_text(NETWORK)
    keys = CULTURE | {"sbml": "net.ant", "sweep": {"paracrine.TGF0.Mes": [0, -0.5]}}
    Path("s.yaml").write_text(str(keys).replace("None", "null"))
    assert command("sweep", "s.yaml", "--out", "out", "--workers", 1)[0] == 0
    final = pd.read_csv("out/sweep.csv").groupby("case")["mean_X"].last()
    assert final.tolist() == pytest.approx([mean_field(0)[-1], mean_field(-0.5)[-1]], rel=0.01)


@pytest.mark.slow
def test_it_is_fitted_though_the_scenario_has_none(command):
    table = {"time_h": HOURS[1:], "mean_X": mean_field(2)[1:], "mean_X_sd": 0.05}
    pd.DataFrame(table).to_csv("t.csv", index=False)
    section = {"free": {"paracrine.TGF0.Mes": [0, 5]}, "experiments": [{"data": "t.csv"}]}
    found = emtpop.fit(CULTURE | {"fit": section | {"starts": 1}}, workers=1)
    assert found.estimates["value"][0] == pytest.approx(2, rel=0.01)


HARD = """
compartment cell = 1; species X = 1; free := total - X
X' = made * free - half * X + piecewise(1, time > onset, 0) + dose; species free
made = 1; lost = 2; half = lost / 2; total = 5; onset = 2; start = 3; dose = 1; idle = 1
at time > start: X = X + dose
"""


@pytest.mark.parametrize(
    ("paracrine", "words"),
    [
        ({"X": {"other": 1}}, "paracrine.X: .*the network itself changes it"),
        ({"cell": {"other": 1}}, "paracrine.cell: .*size of a compartment"),
        ({"start": {"other": 1}}, "paracrine.start: .*when an event of the file fires"),
        ({"dose": {"other": 1}}, "paracrine.dose: .*an event of the file uses it"),
        ({"onset": {"other": 1}}, "paracrine.onset: .*when an input of the file switches"),
        ({"lost": {"other": 1}}, "paracrine.lost: .*computes the constant half from it"),
        ({"idle": {"other": 1}}, "paracrine.idle: .*no rate depends on it"),
        ({"total": {"other": 1}}, "paracrine.total: .*a total within which jumps must stay"),
        ({"free": {"other": 1}}, "paracrine.free: the file computes it"),
        ({"mad": {"other": 1}}, "paracrine: unknown parameter 'mad'; did you mean 'made'"),
        ({"made": {"Mes": 1}}, "paracrine.made: unknown phenotype 'Mes'"),
        ({"other": 1}, "paracrine: expected parameters, each with its rises"),
    ],
)
def test_what_cannot_be_raised_is_refused_by_name(paracrine, words):
    keys = {"model": "network", "sbml": {"text": HARD}, "time_unit": "hours", "noise_relative": 0.1}
    with pytest.raises(InputError, match=words):
        simulate(Scenario(**keys, paracrine=paracrine))
