"""Stationary cultures of networks with rare states, against quadrature that shares no code."""

import numpy as np
import pytest
from scipy.stats import norm

from emtpop import InputError, Scenario
from emtpop.engine.solvers.stochastic.cells import joined
from emtpop.engine.solvers.stochastic.scheme import RandomCells
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.run import compute

pytestmark = pytest.mark.usefixtures("with_antimony")

# X relaxes at this rate to 1 below the barrier at 2, and to 3.05 above it.
RELAXING, NOISE, DIVISION = 2, 0.2, 0.03
SWITCH = f"species X = 1; X' = {RELAXING} * (piecewise(1, X < 2, 3.05) - X)"


def gated(at):
    return {"low": {"X": [None, at]}, "high": {"X": [at, None]}}


SLOWER = {"phenotypes": gated(2), "growth": {"low": 0.03, "high": 0.02}}


@pytest.fixture
def culture(tmp_path):
    def made(text=SWITCH, size=500, replicates=4, **keys):
        (path := tmp_path / "network.ant").write_text(text + "\n", encoding="utf-8")
        usual = {"initial": "stationary", "noise": {"X": NOISE}, "growth": DIVISION, "hours": 1}
        solver = {"samples": size * replicates, "replicates": replicates}
        network = {"model": "network", "sbml": str(path), "time_unit": "hours", "solver": solver}
        return Scenario(**network, **usual | keys)

    return made


def first_cells(scenario):
    timeline = timeline_for(scenario, np.array([0.0, 1.0]))
    return joined(RandomCells(scenario.solver, [timeline]).start(timeline.model).sample.batches)


def escape_rate(gap):
    """Per hour, over a barrier that far away, by the Markov chain of the places where jumps land.

    Between two jumps the distance shrinks by a factor whose distribution is a power law.
    """
    edges, factors, power = np.linspace(-1, gap, 121), np.linspace(0, 1, 201), DIVISION / RELAXING
    chances = np.diff(factors**power)
    shrunk = np.diff(factors ** (power + 1)) * power / (power + 1) / chances
    starts = np.outer((edges[1:] + edges[:-1]) / 2, shrunk)
    beyond = norm.sf((edges[:, None, None] - starts) / NOISE) @ chances
    landed = np.linalg.matrix_power(-np.diff(beyond, axis=0), 20)[:, 60]
    return DIVISION * beyond[-1] @ landed / landed.sum()


def agrees(result, name, value, largest_error, output=0):
    found, error = float(result[name][output]), float(result[f"{name}_error"][output])
    assert error < largest_error
    assert found == pytest.approx(value, abs=4 * error)


@pytest.mark.parametrize("gate", [1.5, 2, 2.8])
def test_a_state_that_is_rarely_entered_and_divides_faster_takes_over(culture, gate):
    keys = {"phenotypes": gated(gate), "growth": {"low": 0.02, "high": 0.03}}
    assert compute(culture(replicates=2, **keys)).mean_X[0] == pytest.approx(3.05, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("gates", [{"phenotypes": gated(2)}, {}], ids=["gated", "no gate"])
def test_rare_switches_both_ways_balance(culture, gates):
    up, down = escape_rate(1), escape_rate(1.05)
    assert up < 1e-7
    result = compute(culture(size=1000, replicates=8, **gates))
    agrees(result, "mean_X", 1 + 2.05 * up / (up + down), 0.05)


@pytest.mark.slow
def test_a_rare_state_that_divides_more_slowly_is_as_rare_as_selection_makes_it(culture):
    share = escape_rate(1) / (SLOWER["growth"]["low"] - SLOWER["growth"]["high"])
    agrees(compute(culture(size=1000, replicates=8, **SLOWER)), "high", share, share / 10)


@pytest.mark.slow
def test_a_drug_finds_rare_cells_that_no_gate_told_apart_in_the_culture(culture):
    """Nothing divides or jumps after time zero, so only cells of the start can survive."""
    text = SWITCH.replace("3.05", "2.4") + "; species Y = 0; Y' = 0; at time > 0.5: Y = X"
    protocol = [{"set": {"growth": 0}}, {"at": 1, "set": {"kill": {"sensitive": 2}}}]
    keys = {"phenotypes": {"sensitive": {"Y": [None, 2]}}, "protocol": protocol, "hours": 12}
    result = compute(culture(text, 1000, 8, initial_cells=1e8, death=0, **keys))
    survivors = 1e8 * escape_rate(1) / (escape_rate(1) + escape_rate(0.4))
    agrees(result, "cells", survivors, survivors / 5, output=-1)


def test_a_sort_of_a_rare_phenotype_has_many_distinct_cells(culture):
    """A plain sample of this size would hold none."""
    text = "species X = 1; X' = 0.05 * (piecewise(1, X < 2, 3.05) - X)"
    cells = first_cells(culture(text, replicates=2, initial={"sorted": ["high"]}, **SLOWER))
    assert cells.states.min() >= 2
    assert len(np.unique(cells.states)) > len(cells.weights) / 2


@pytest.mark.slow
def test_a_seed_gives_the_same_cells_on_any_number_of_threads(culture, monkeypatch):
    found = []
    for threads in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        found.append(first_cells(culture(size=250, replicates=2, **SLOWER)))
    assert all(map(np.array_equal, *found))


@pytest.mark.parametrize(
    ("text", "noise", "cause"),
    [
        ("species X = 0; X' = 1", {}, "X still changes"),
        ("species X = 1, Y = 0; X' = 0.01 * Y; Y' = -0.01 * X", {}, "may oscillate"),
        ("species X = 1; X' = 0", {"X": 1}, "nothing undoes the jumps of X"),
    ],
)
def test_what_never_settles_is_refused(culture, text, noise, cause):
    with pytest.raises(InputError, match=cause):
        compute(culture(text, size=250, replicates=2, noise=noise))
