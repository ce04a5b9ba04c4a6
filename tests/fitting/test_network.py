"""Fits of the full network, on random cells and on formulas with noise of a known size."""

import json
from pathlib import Path

import network_coverage
import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import AccuracyWarning, InputError, Scenario
from emtpop.engine.solvers.stochastic import scheme
from emtpop.fitting.emulation import confirmation, emulator, procedure, runs
from emtpop.fitting.search.tasks import Record
from replication.studies.runs import timeline_of

HOURS = np.array([100, 200, 300, 400, 500])
SD = 0.02


def fit(table, free, out=None, **settings):
    pd.DataFrame(table).to_csv("t.csv", index=False)
    section = {"free": free, "experiments": [{"data": "t.csv"}], "starts": 2}
    usual = {"model": "full_population", "solver": {"samples": 3200}}
    return emtpop.fit(usual | settings | {"fit": section}, out, workers=1)


class Calls(list):
    def __init__(self):
        self.shares = {}


@pytest.fixture
def formula(command, monkeypatch):
    """Puts a line, with the noise of so many cells, in the network's place. Gives each call,
    and as their `shares` what each returned at the measured times."""
    calls = Calls()

    def run_sample(problem, place, times, purpose, number):
        calls.append((purpose, number))
        level, rise = problem.values(place).values()
        random = np.random.default_rng([purpose, number])
        noise = random.normal(0, 0.5, len(times[0])) / runs.cells_in_a_run(problem, purpose) ** 0.5
        share = level / 1e4 + rise / 1e4 * times[0] / 1000 + noise
        calls.shares[purpose, number] = np.interp(HOURS, times[0], share)
        return [
            {"cells": 1 + 0 * share, "epithelial": 1 - share, "hybrid": share}
            | {"mesenchymal": 0 * share}
        ]

    for module in (emulator, confirmation):
        monkeypatch.setattr(module, "run_sample", run_sample)
    return calls


def fit_a_line(sd, samples, out=None):
    shares = 0.3 + 0.4 * HOURS / 1000 + sd * np.array([1, -1, 0.5, -1, 0.8])
    free = {"noise_zeb": [1500, 5000], "noise_x": [1500, 7000]}
    table = {"time_h": HOURS, "hybrid": shares, "hybrid_sd": sd}
    return fit(table, free, out, solver={"samples": samples}), shares


@pytest.mark.slow
def test_without_a_guide_a_noisy_line_gets_the_intervals_of_linear_regression(formula):
    found, shares = fit_a_line(SD, 80_000)
    design = np.c_[np.ones(5), HOURS / 1000] / 1e4
    best, (misfit,), *_ = np.linalg.lstsq(design / SD, shares / SD)
    half = 1.96 * SD * np.sqrt(np.linalg.inv(design.T @ design).diagonal())
    for column, side in (("lower", -1), ("value", 0), ("upper", 1)):
        assert (abs(found.estimates[column] - best - side * half) < 0.15 * half).all()
    sampling = found.summary["sampling"]
    assert (sampling["guided"], sampling["cells"]) == (False, 160_000)
    assert abs(found.chi_square - misfit) < 0.1 + 3 * sampling["chi_square_error"]
    # An error from eight runs is itself uncertain by 27%, so it is compared with the delta method
    # on those very runs: chi-square changes by twice the residuals times a run's deviation.
    fresh = np.array([formula.shares[runs.CONFIRMING, number] for number in range(8)]) / SD
    residuals, deviations = shares / SD - fresh.mean(axis=0), fresh - fresh.mean(axis=0)
    expected = 2 * (deviations @ residuals).std(ddof=1) / np.sqrt(8)
    # The jackknife also holds the square of each deviation, which can add or take this much.
    second_order = np.sqrt(7) * np.square(deviations / 7).sum(axis=1).std()
    assert abs(sampling["chi_square_error"] - expected) <= second_order < expected / 10
    assert not found.summary["walls"]["matter"]
    assert found.profiles["chi_square"].min() == pytest.approx(found.chi_square)
    assert len(set(formula)) == len(formula)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_cells_that_are_too_few_for_the_data_are_warned_of(formula):
    with pytest.warns(AccuracyWarning, match="the random cells are too few for these data"):
        found, _ = fit_a_line(0.002, 8000)
    assert found.summary["sampling"]["cells"] == 32 * 2000


@pytest.mark.slow
def test_an_interrupted_fit_resumes_to_the_same_result_and_repeats_no_run(formula, monkeypatch):
    add = Record.add

    def interrupt(self, key, outcome):
        add(self, key, outcome)
        if (runs.CONFIRMING, 2) in formula:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Record, "add", interrupt)
        with pytest.raises(KeyboardInterrupt):
            fit_a_line(SD, 80_000, "a")
    formula.clear()
    resumed, _ = fit_a_line(SD, 80_000, "a")
    left = [(runs.CONFIRMING, number) for number in range(3, 8)]
    assert formula == left + [(runs.COMPARING, number) for number in range(8)]
    whole, _ = fit_a_line(SD, 80_000)
    assert resumed.estimates.equals(whole.estimates)
    assert resumed.summary == whole.summary


@pytest.mark.slow
def test_a_search_that_ends_far_from_its_best_run_reports_nothing(formula, monkeypatch):
    def astray(found, place, *rest):
        return confirmation.confirm(found, [0.0, 0.0], *rest)

    monkeypatch.setattr(procedure, "confirm", astray)
    monkeypatch.setattr(procedure, "_CONFIRMED", 0)
    with pytest.raises(emtpop.SolverError, match=r"did not settle.*noise_zeb = \d{4}"):
        fit_a_line(SD, 80_000, "a")
    assert not Path("a/fit.json").exists()


def test_no_two_runs_share_their_random_cells():
    scenario = Scenario(model="full_population")
    solvers = [
        runs.solver_of_a_run(scenario, 0, purpose, n) for purpose in range(4) for n in range(3)
    ]
    assert len({scenario.solver.seed, *(each.seed for each in solvers)}) == 13
    assert {each.samples // each.replicates for each in solvers} == {2500}


@pytest.mark.slow
def test_the_command_fits_counts_and_writes_a_scenario_of_the_network(command):
    Path("n.csv").write_text("day,cells,cells_sd\n1,200,10\n2,400,20\n")
    section = {"free": {"growth": [0.01, 0.05]}, "experiments": [{"data": "n.csv"}], "starts": 1}
    settings = {"model": "full_population", "death": 0, "solver": {"samples": 3200}}
    Path("f.yaml").write_text(json.dumps(settings | {"fit": section}))
    code, printed, _ = command("fit", "f.yaml", "--out", "a")
    assert (code, "fresh random cells" in printed) == (0, True)
    best = emtpop.read_scenario("a/scenario.yaml")
    assert (best.model, best.solver.samples) == ("full_population", 3200)
    assert best.growth.hybrid == pytest.approx(np.log(2) / 24, rel=0.002)
    assert json.loads(Path("a/fit.json").read_bytes())["sampling"]["guided"]


@pytest.mark.slow
def test_the_networks_own_rates_are_recovered(monkeypatch):
    """One data set of `make coverage`, on fewer cells."""
    monkeypatch.setattr(network_coverage, "TRUE_SAMPLES", 64_000)
    monkeypatch.setattr(network_coverage, "SAMPLES", 16_000)
    name = "two rates of the network"
    rows = network_coverage.one_fit({name: network_coverage.true_courses(name)}, seed=1)
    widths = rows["upper"] - rows["lower"]
    assert (abs(rows["value"] - rows["truth"]) < widths).all()
    assert (widths < 0.02 * rows["truth"]).all()


def test_the_stored_fit_of_the_sorting_data_is_good(root):
    ((misfit, error),) = pd.read_csv(root / "data/network_fit/scores.csv").to_numpy()
    assert misfit + 2 * error <= 7


def test_experiments_of_different_models_are_refused(command):
    Path("n.csv").write_text("day,cells,cells_sd\n1,200,10\n")
    experiments = [{"data": "n.csv", "model": "full_population"}]
    with pytest.raises(InputError, match="model: must be that of the whole fit"):
        emtpop.fit({"fit": {"free": {"growth": [0.01, 0.05]}, "experiments": experiments}})


@pytest.mark.slow
def test_sorts_of_one_culture_settle_it_once_and_are_as_if_run_alone(monkeypatch):
    calls, settle = [], scheme.draw_settled
    monkeypatch.setattr(scheme, "draw_settled", lambda *a: (calls.append(a), settle(*a))[1])
    solver = {"samples": 2000, "replicates": 2}
    culture = Scenario(model="full_population", noise_snail=12e3, hours=96, solver=solver)
    timelines = [timeline_of(culture.replace(initial={"sorted": s})) for s in ("epi", "mes")]
    together = culture.solver.marginals(timelines)
    assert len(calls) == 1
    for timeline, found in zip(timelines, together, strict=True):
        (alone,) = culture.solver.marginals([timeline])
        assert np.array_equal(alone.masses[0], found.masses[0])
