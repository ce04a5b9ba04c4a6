"""Treatments in files: their results, sweeps and fits."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop.tables.vocabulary import Vocabulary
from emtpop.tables.words import knowing, role_of

TREATED = """\
hours: 96
death: 0
growth: 0.02
initial: [{name: epi, label: Venus}, {name: mes, share: 3}]
protocol:
  - {at: 24, set: {kill: 0.01}}
  - {AT: 48, When: {Venus_cells_above: 1}, passage: 0.5}
"""


def test_a_result_can_be_run_again_and_its_picture_shows_the_treatment(command):
    Path("treated.yaml").write_text(TREATED)
    assert command("simulate", "treated.yaml", "--out", "first")[0] == 0
    assert command("simulate", "first/scenario.yaml", "--out", "again")[0] == 0
    result = emtpop.load("first")
    assert result.identical(emtpop.load("again"))
    table = pd.read_csv("first/timeseries.csv")
    assert table["Venus_cells"].iloc[-1] == pytest.approx(12.5 * np.exp(1.92 - 0.72))
    assert {"Venus_hybrid", "Venus_hybrid_error"} <= set(table)

    strip, *others = result.plot().axes
    assert [text.get_text() for text in strip.texts] == ["kill = 0.01", "passage 0.5"]
    bar, _, _, tick = strip.collections
    assert tuple(bar.get_paths()[0].get_extents().intervalx) == (24, 96)
    assert tick.get_segments()[0][0, 0] == 48
    (labelled,) = (axes for axes in others if axes.get_ylabel() == "labelled cells")
    drawn, counted = list(labelled.lines[0].get_ydata()), table["Venus_cells"]
    assert drawn.pop(3) == pytest.approx(counted[2] / 2, rel=1e-5)  # just after the passage
    assert drawn == pytest.approx(counted)
    assert strip.get_xlim() == labelled.get_xlim()


def test_a_sweep_reaches_into_the_steps(command):
    sweep = "sweep:\n  protocol.0.set.kill: [0.01, 0.03]\n  protocol.1.passage: [0.2, 0.5]\n"
    Path("sweep.yaml").write_text(TREATED + sweep)
    assert command("sweep", "sweep.yaml", "--out", "swept", "--set", "protocol.0.at=72")[0] == 0
    end = pd.read_csv("swept/sweep.csv").query("time_h == 96")
    expected = 100 * end["protocol.1.passage"] * np.exp(1.92 - 24 * end["protocol.0.set.kill"])
    assert end["cells"].tolist() == pytest.approx(expected.tolist())
    code, _, error = command("sweep", "sweep.yaml", "--out", "other", "--set", "protocol.2.at=1")
    assert (code, "protocol.2.at: a list of 2 has no place 2" in error) == (2, True)


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("venus_hybrid", "Venus_hybrid"),
        ("Venus+ mesenchymal (%)", "Venus_mesenchymal"),
        ("venus_epithelial+hybrid_sd", "Venus_epithelial+hybrid_sd"),
        ("clone_a_cells", "clone_a_cells"),
        ("hybrid", "hybrid"),
        ("Venus- hybrid", None),
        ("non-Venus hybrid", None),
        ("control hybrid", None),
        ("venus", None),
    ],
)
def test_headers_name_only_the_experiments_own_labels(header, role):
    with knowing(Vocabulary(("Venus", "clone_a"), ("epithelial", "hybrid", "mesenchymal"))):
        assert role_of(header) == role


@pytest.mark.slow
def test_a_fit_finds_a_dose_and_a_competition_from_labelled_cells(command):
    """The data are those of two phenotypes that never switch, by their differential equations."""
    from scipy.integrate import solve_ivp

    def change(time, n):
        e, m = n
        return e * (0.03 - 0.02 * (time > 48) - 1e-6 * (e + m)), m * (0.02 - 1e-6 * (m + 0.4 * e))

    hours = np.arange(24, 241, 24.0)
    e, m = solve_ivp(change, (0, 240), [4000, 6000], t_eval=hours, rtol=1e-10, max_step=0.5).y
    # Half of the mesenchymal cells carry the label, and all of the epithelial ones.
    columns = {"time_h": hours, "venus_cells": e + m / 2, "venus_cells_sd": 20, "cells": e + m}
    columns |= {"cells_sd": 20, "Venus epithelial (%)": 100 * e / (e + m / 2)}
    pd.DataFrame(columns | {"venus_epithelial_sd (%)": 0.2}).to_csv("data.csv", index=False)
    Path("fit.yaml").write_text(
        """\
noise_x: 0
noise_snail: 0
snail_half_life: 1e6
growth: {epithelial: 0.03, mesenchymal: 0.02}
death: 1e-6
initial_cells: 10K
initial:
  - {x: [20K, 21K], snail: [190K, 200K], share: 4, label: venus}
  - {x: [1K, 2K], snail: [230K, 240K], share: 3, label: venus}
  - {x: [1K, 2K], snail: [230K, 240K], share: 3}
protocol:
  - {at: 48, set: {kill.epithelial: 0.05}}
  - {at: 3000, passage: 0.1}
solver: {cells: [40, 16], step_fraction: 1}
fit:
  starts: 1
  free:
    protocol.0.set.kill.epithelial: [0, 0.1]
    competition.mesenchymal+hybrid.epithelial: [0, 2]
    kill: [0, 0.01]
  experiments: [{data: data.csv}]
"""
    )
    assert command("fit", "fit.yaml", "--check")[0] == 0
    code, _, error = command("fit", "fit.yaml", "--out", "fitted")
    assert (code, "Markov chain" in error) == (0, False), error
    values = pd.read_csv("fitted/estimates.csv")["value"]
    assert values.tolist() == pytest.approx([0.02, 0.4, 0], abs=2e-4, rel=0.005)
