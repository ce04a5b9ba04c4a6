"""Fits of one table with many doses, and of cells in a few states, against SciPy's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint
from scipy.optimize import least_squares

from emtpop import InputError, read_scenario
from emtpop.fitting.problem.counts import that_hold
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.report.picture import draw_measurements
from emtpop.fitting.run import run_fit
from emtpop.fitting.statistics.weights import weigh
from emtpop.results.views import warnings_of
from emtpop.scenario.run import compute

pytestmark = pytest.mark.usefixtures("command")

KILLED = {
    "model": "states",
    "states": ["live"],
    "drugs": ["Olap", "cis"],
    "constants": {"top": 0.05},
    "growth": 0.03,
    "kill": "top * Olap / (2 + Olap)",
}
# Optical densities in duplicate, whose logarithms lie 0.1 to either side of their mean at no drug,
# and 0.2 with it.
PLATE = pd.DataFrame(
    [
        (day, level, 0.05 * (1 + day) * np.exp(sign * spread))
        for day in (0, 1)
        for level, spread in ((5, 0.2), (0, 0.1))
        for sign in (1, -1)
    ],
    columns=["day", "olap (uM)", "cells"],
)


def posed(params, *experiments, free=None, **changes):
    PLATE.to_csv("plate.csv", index=False)
    experiments = [{"data": "plate.csv", **each} for each in experiments or [{}]]
    section = {"free": free or {"constants.top": [0, 0.1]}, "experiments": experiments}
    return read_problem(KILLED | changes | {"fit": section}, Path(), params)


def best_and_errors(residuals, first, variance=None):
    found = least_squares(residuals, first, x_scale=first)
    variance = variance or 2 * found.cost / (len(found.fun) - len(first))
    return found.x, np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)) * variance)


def test_a_table_gives_an_experiment_for_each_dose_and_they_share_its_keys(params):
    own = {"name": "a", "free": {"initial_cells": [0.01, 1]}}
    problem = posed(params, own, {"name": "b", "rows": {"B": 5}, "initial_cells": "measured"})
    assert [each.name for each in problem.experiments] == [
        "a, Olap 0 uM",
        "a, Olap 5 uM",
        "b, Olap 5 uM",
    ]
    scenarios = problem.scenarios([1, 1])
    assert [each.drugs["Olap"].level for each in scenarios] == [0, 5, 5]
    assert [each.initial_cells for each in scenarios] == pytest.approx([1, 1, 0.05])
    rows = problem.observations.groupby("experiment")["row"].agg(list).tolist()
    assert (rows, problem.warnings) == ([[4, 5, 8, 9], [2, 3, 6, 7], [2, 3, 6, 7]], ())


def test_the_doses_of_a_table_share_the_scatter_of_their_replicates(params):
    weights = weigh(posed(params).observations)
    assert weights.sd == pytest.approx(np.sqrt(0.1**2 + 0.2**2))
    assert (set(weights.freedom), len(set(weights.pool)), len(set(weights.mean))) == ({4}, 1, 4)


@pytest.mark.parametrize(
    ("experiments", "changes", "words"),
    [
        ([{"drugs.Olap.level": 5}], {}, "drugs.Olap.level: the table gives it as 0"),
        ([{"free": {"drugs.Olap.level": [0, 1]}}], {}, "the table gives it"),
        ([{}], {"free": {"drugs.Olap.level": [0, 1]}}, "has no effect"),
        ([{}], {"kill": "top * cis"}, "several levels of Olap, but no formula uses it"),
        ([{"rows": {"day": 1}}], {"initial_cells": "measured"}, "no count of cells at time 0"),
        ([{}, {"data": "other.csv"}], {}, "one table has Olap in uM, and another in nM"),
        ([{"data": "many.csv"}], {}, "101 doses of its table, the fit has more than the limit"),
    ],
)
def test_doses_that_the_fit_would_misread_are_refused(params, experiments, changes, words):
    Path("other.csv").write_text("day,olap,cells\n1,50 nM,0.2")
    Path("many.csv").write_text("day,olap,cells" + "".join(f"\n1,{i},1" for i in range(101)))
    with pytest.raises(InputError, match=words):
        posed(params, *experiments, **changes)


def test_a_default_start_and_further_doses_get_a_warning(params):
    further, start = posed(params, protocol=[{"at": 5, "dose": {"Olap": 1}}]).warnings
    assert "protocol[0] then gives it to every row alike" in further
    assert "initial_cells is 100 by default, but the counts at time 0 are about 0.05" in start
    (start,) = posed(params, {"rows": {"day": 1}}).warnings
    assert "no count at time 0 confirms that" in start


def test_few_founders_are_no_concern_of_counts_in_another_unit(params):
    problem = posed(params, initial_cells=50, kill="top * Olap + cis")
    said = warnings_of(compute(problem.scenarios([0.5])[1]))
    rows = problem.observations
    assert (len(said), that_hold(said, rows), that_hold(said, rows.assign(observed=7))) == (
        1,
        [],
        said,
    )


def test_the_picture_has_a_course_and_a_response_for_each_level_of_a_second_drug(params):
    rows = [(d, a, b, 1 + d / (1 + a + b)) for d in (1, 2) for a in (0, 1, 50) for b in (0, 3)]
    pd.DataFrame(rows, columns=["day", "Olap", "cis", "cells"]).to_csv("two.csv", index=False)
    problem = posed(params, {"data": "two.csv"}, growth="0.03 / (1 + cis)")
    groups = problem.observations.groupby("experiment")
    panels = draw_measurements([(problem.experiments[i].name, own) for i, own in groups]).axes
    titles = ["two, cis 0", "two, cis 0, at 48 h", "two, cis 3", "two, cis 3, at 48 h"]
    assert [axes.get_title() for axes in panels] == titles
    assert [text.get_text() for text in panels[2].get_legend().texts] == ["0", "1", "50"]
    drawn = [each.lines[0].get_xydata()[0] for each in panels[3].containers]
    assert np.array(drawn) == pytest.approx(np.array([[0, 1.5], [1, 1.4], [50, 1 + 2 / 54]]))


ARREST = """
model: states
states: [Cycling, Arrested]
drugs: [Olaparib]
constants: {r: 0.02, a: 0.02, EC50: 10}
growth: {Cycling: r}
death: {Cycling: r / 100}
switching: {Cycling: {Arrested: a * Olaparib / (EC50 + Olaparib)}}
kill: {Arrested: 0.01}
fit:
  starts: 1
  free: {constants.r: [0.005, 0.1], constants.EC50: [0.5, 500], initial_cells: [1, 10]}
  experiments:
    - data: plate.csv
      rows: {CellLine: OVCAR3}
      ignore: A
      columns: {time: Time, cells: Confluence, Olaparib: DrugConcentration}
      time_unit: days
"""
DAYS, LEVELS = np.array([0, 0.88, 2.9, 5.76, 8.96]), (0, 1, 10, 25, 50, 100)


def confluence(growth, half, first):
    def slopes(cells, _, level):
        arrests = 0.02 * level / (half + level) * cells[0]
        return growth * cells[0] * (1 - cells.sum() / 100) - arrests, arrests - 0.01 * cells[1]

    return np.array([odeint(slopes, [first, 0], 24 * DAYS, (c,)).sum(axis=1) for c in LEVELS])


@pytest.mark.slow
def test_a_plate_of_six_doses_gives_scipys_estimates(command):
    """The table is made up, and is laid out as Strobl et al. (2024) keep theirs."""
    noise = np.random.default_rng(1).normal(0, 0.15, (3, len(LEVELS), len(DAYS)))
    measured = confluence(0.02, 15, 3.5) * np.exp(noise)
    rows = [
        (value * factor, f"5/{13 + t}/2019", LEVELS[c], r + 1, DAYS[t], f"{'ABC'[r]}{c + 2}", line)
        for line, factor in (("OVCAR3", 1), ("OVCAR4", 2))
        for (r, c, t), value in np.ndenumerate(measured)
    ]
    names = "Confluence Date DrugConcentration ReplicateId Time WellId CellLine"
    pd.DataFrame(rows, columns=names.split()).sort_values("Time").to_csv("plate.csv")
    Path("fit.yaml").write_text(ARREST)
    code, _, said = command("fit", "fit.yaml", "--out", "out", "--workers", "1")
    assert (code, "warning" in said) == (0, False)

    # The fit takes its sd from the replicates. Student's t for their 60 degrees of freedom is 2.
    scatter = noise.var(axis=0, ddof=1).mean()
    best, errors = best_and_errors(
        lambda p: np.log(measured / confluence(*p)).ravel(), [0.02, 9, 3], scatter
    )
    found = pd.read_csv("out/estimates.csv")
    assert np.abs((found["value"] - best) / errors).max() < 0.1
    assert ((found["upper"] - found["lower"]) / errors).tolist() == pytest.approx([4] * 3, rel=0.05)
    residuals = pd.read_csv("out/residuals.csv")
    last = residuals[residuals["time_h"] > 200].groupby("drugs.Olaparib.level")["fitted"].mean()
    assert last.to_dict() == pytest.approx(
        dict(zip(LEVELS, confluence(*best)[:, -1], strict=True)), rel=0.003
    )
    assert json.loads(Path("out/fit.json").read_text())["doses"][5]["levels"][0]["level"] == 100
    assert read_scenario("out/scenario_6.yaml").drugs["Olaparib"].level == 100


# The stem-like share of sorted SW620 cells on days 2, 4, ... 24, from Wang et al. (2014), as
# tabulated by E. Gunnarsson at github.com/egunnars/phenotypic_switching_inference.
SW620 = {
    "Stem": np.r_[8350, 7868, 7323, 7150, 6940, 7055, 7140, 7135, 7345, 7123, 6788, 6567] / 1e4,
    "Rest": np.r_[3090, 4000, 4740, 5523, 5365, 5043, 5483, 5960, 5978, 5920, 6273, 6190] / 1e4,
}


@pytest.mark.slow
def test_sorted_sw620_cells_give_scipys_switching_rates(params):
    days = np.arange(2, 25, 2)
    for name, shares in SW620.items():
        pd.DataFrame({"day": days, "Stem": shares}).to_csv(f"{name}.csv", index=False)
    section = {
        "starts": 2,
        "free": {"switching.Stem.Rest": [0, 0.05], "switching.Rest.Stem": [0, 0.05]},
        "experiments": [{"data": f"{name}.csv", "initial": name} for name in SW620],
    }
    settings = {"model": "states", "states": list(SW620), "fit": section}
    found = run_fit(read_problem(settings, Path(), params), workers=1).estimates

    def misses(rates):
        last = rates[1] / rates.sum()
        shares = last + (np.array([[1], [0]]) - last) * np.exp(-rates.sum() * days)
        return (shares - list(SW620.values())).ravel()

    best, errors = best_and_errors(misses, [0.1, 0.1])
    assert best == pytest.approx([0.0721, 0.1335], abs=1e-4)
    assert np.abs((24 * found["value"] - best) / errors).max() < 0.1
    assert set(found["status"]) == {"identified"}
