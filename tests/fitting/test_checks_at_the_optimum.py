"""What a fit says of its walls, its mesh and its misfit, on cultures with known courses."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import emtpop
from emtpop.commands.fit import report
from emtpop.fitting.estimation.walls import with_far_walls
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.problem.objective import COARSE, NEGLIGIBLE
from emtpop.fitting.run import run_fit
from replication.studies.co_cultures.rivals import OPTIMA, place_of, rivals

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")]

HOURS = np.array([48, 96, 144, 192, 240])
SCATTER = np.array([0.01, -0.01, 0.02, -0.02, 0.01])
QUICK = {"solver": {"cells": 16}, "noise_x": 5000, "noise_snail": 20_000, "initial": "hyb"}


def fit(table, free, **settings):
    pd.DataFrame(table).to_csv("t.csv", index=False)
    section = {"free": free, "experiments": [{"data": "t.csv"}], "starts": 1}
    return emtpop.fit(settings | {"fit": section}, workers=1)


@pytest.mark.parametrize(("noise", "matter"), [(4000, False), (25_000, True)])
def test_a_fit_is_told_if_its_cells_meet_the_walls(command, noise, matter):
    """Without walls SNAIL would spread by 5,000 or 31,000, and they stand 40,000 away."""
    culture = {"noise_snail": noise, "initial": "hyb", "solver": {"cells": [32, 32]}}
    truth = emtpop.Scenario(snail_mean=210e3, hours=240, output_every=48, **culture)
    table = emtpop.simulate(truth).to_dataframe()[["time_h", "mesenchymal"]][1:]
    found = fit(table.assign(mesenchymal_sd=0.01), {"snail_mean": [200e3, 220e3]}, **culture)
    said = [each for each in found.summary["warnings"] if "depends on the walls" in each]
    assert (found.summary["walls"]["matter"], len(said)) == (matter, matter)
    assert all("domain: {x: [0, 37500], snail: [100000, 300000]}" in each for each in said)
    assert found.scenarios[0].domain == truth.domain


@pytest.mark.parametrize(("solver", "refine"), [({}, 2), ({"solver": {"refine": 1}}, 1)])
def test_a_default_mesh_that_is_too_coarse_is_refined(command, params, monkeypatch, solver, refine):
    """A formula with an error of second order stands in for the grid."""

    def solve_all(scenarios, times, scale):
        (scenario,), (hours,) = scenarios, times
        error = 0.001 / (scenario.solver.refine * scale) ** 2
        return [{"cells": 100 * np.exp((scenario.growth.hybrid + error) * hours)}]

    for module in ("problem.predict", "estimation.deterministic"):
        monkeypatch.setattr(f"emtpop.fitting.{module}.solve_all", solve_all)
    cells = 100 * np.exp(0.02 * HOURS)
    pd.DataFrame({"time_h": HOURS, "cells": cells, "cells_sd": cells / 4}).to_csv("t.csv")
    experiment = {"data": "t.csv", "columns": {"time": "time_h", "cells": "cells", "cells_sd": 4}}
    section = {"free": {"growth": [0.01, 0.03]}, "experiments": [experiment], "starts": 1}
    found = run_fit(read_problem(solver | {"fit": section}, Path(), params), workers=1)
    # The search stops where chi-square can fall by no more than NEGLIGIBLE.
    reach = np.sqrt(NEGLIGIBLE) * 0.25 / np.linalg.norm(HOURS)
    assert found.estimates["value"].item() == pytest.approx(0.02 - 0.001 / refine**2, abs=reach)
    assert (found.scenarios[0].solver.refine, found.summary["refined"]) == (refine, refine == 2)
    warned = any("mesh is too coarse" in each for each in found.summary["warnings"])
    assert warned == (refine == 1)


@pytest.mark.parametrize("bend", [0, 1])
def test_without_an_sd_the_misfit_is_the_rms_miss_and_no_bars_are_drawn(command, bend):
    logarithms = 0.02 * HOURS + SCATTER + bend * np.array([1, 1, 0, -1, 0])
    table = {"time_h": HOURS, "cells": 100 * np.exp(logarithms)}
    found = fit(table, {"growth": [0.01, 0.03]}, death=0, **QUICK)
    _, (squares,), *_ = np.linalg.lstsq(HOURS[:, None], logarithms)
    miss = np.sqrt(squares / len(HOURS))
    assert found.summary["misfit"] == pytest.approx({"rms_of_logarithms": miss}, rel=0.005)
    figure = found.plot()
    legend = " ".join(text.get_text() for text in figure.subfigs[0].legends[0].get_texts())
    bars = [bar for each in figure.axes[0].collections for bar in each.get_segments() if len(bar)]
    pyplot.close(figure)
    assert f"fit: an rms miss of {miss:.2g}" in legend
    assert ("sd" in legend, "chi-square" in legend, bars) == (False, False, [])
    assert not any("chi-square" in line for line in report(found))


@pytest.mark.parametrize("name", ["network with competition", "network with both"])
def test_the_co_cultures_depend_on_the_walls_as_the_manual_says(params, root, name):
    rival = rivals(params)[name]
    place = place_of(rival.problem.parameters, json.loads((root / OPTIMA).read_bytes())[name])
    far = replace(rival, problem=with_far_walls(rival.problem))
    assert rival.at(place, COARSE).chi_square < 120
    assert far.at(place, COARSE).chi_square > 140
