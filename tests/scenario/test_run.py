import numpy as np
import pytest

from emtpop import AccuracyWarning, InputError, Scenario, SolverError, simulate
from emtpop.scenario.times import output_times
from replication.studies.runs import culture_of

BRIEF = {"hours": 48}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"solver": {"cells": 10**9}}, "solver.cells.*limit"),
        ({"solver": {"cells": 3000}}, "solver.cells.*limit"),
        ({"solver": {"name": "particle", "n": 5000}}, "solver.n.*limit"),
        ({"solver": "particle", "noise_x": 0}, "too narrow"),
        ({"snail_half_life": 1e-6}, "time steps"),
        ({"model": "advection", "samples": 100_000}, "samples.*limit"),
        ({"model": "advection", "initial": "mes"}, "initial: no stable mesenchymal"),
        ({"model": "entropy_growth", "snail_mean": 160e3, "initial": "hyb"}, "initial: hyb"),
        ({"network": {"translation": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 9]}}, "less ZEB"),
        (
            {
                "network": {
                    "zeb_on_mir": {"fold_change": 10, "threshold": 25e3},
                    "zeb_on_mrna": {"exponent": 4},
                    "mir_decay": 0.005,
                    "mir_production": 100,
                }
            },
            "oscillate",
        ),
    ],
)
def test_what_cannot_be_run_is_refused_with_the_reason(settings, words):
    with pytest.raises(InputError, match=words):
        simulate(Scenario(**settings))


def test_outputs_start_at_zero_and_include_the_end():
    assert simulate(Scenario(hours=50)).time.values.tolist() == [0, 24, 48, 50]
    assert simulate(Scenario(hours=5, solver="particle")).time.values.tolist() == [0, 5]


def test_boxes_mix_by_their_shares():
    boxes = [{"x": [0, 4000], "snail": [2e5, 21e4], "share": 3}, "epi"]
    start = simulate(Scenario(initial=boxes, initial_cells=7, **BRIEF)).isel(time=0)
    assert [start.cells, start.mesenchymal, start.epithelial] == pytest.approx([7, 0.75, 0.25])


@pytest.mark.parametrize("solver", ["grid", "particle", "stochastic"])
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
def test_snail_follows_its_schedule(solver):
    """The mean of S obeys S' = theta (S0(t) - S), here with S0 rising at a constant speed."""
    theta, speed, time = np.log(2) / 48, 200, 100
    solver = {"name": solver} | ({"eps": 0.03, "regrid_every": 20} if solver == "particle" else {})
    ramp = [[0, 190e3], [time, 190e3 + speed * time]]
    box = {"x": [15e3, 20e3], "snail": [185e3, 195e3]}
    scenario = Scenario(
        snail_schedule=ramp, snail_half_life=48, initial=box, hours=time, solver=solver
    )
    end = simulate(scenario).isel(time=-1)
    mean = end.snail.weighted((end.density * end.x_width).sum("x") * end.snail_width).mean()
    assert mean == pytest.approx(190e3 + speed * (time - -np.expm1(-theta * time) / theta), abs=150)


def test_a_changed_network_moves_the_outcome():
    default, weaker = (
        simulate(Scenario(network=network, hours=960)).epithelial[-1]
        for network in ({}, {"zeb_decay": 0.13})
    )
    assert default < 0.7 < 0.95 < weaker


@pytest.mark.parametrize("solver", ["grid", "particle", "stochastic"])
def test_death_rates_act_on_their_own_phenotype(solver):
    """Without division, drift or noise, the spared phenotype keeps its 50 cells, and the other
    obeys m' = -d m (m + 50)."""
    death = {"epithelial": 0, "mesenchymal": 2e-4}
    still = {
        "growth": 0,
        "relaxation_rate": 0,
        "snail_half_life": 1e9,
        "hours": 100,
        "output_every": 10,
    }
    solver = {"name": solver} | ({"eps": 1e-6} if solver == "particle" else {})
    end = simulate(Scenario(initial=["epi", "mes"], death=death, solver=solver, **still)).isel(
        time=-1
    )
    tolerance = 0.02 if solver["name"] == "stochastic" else 1e-3
    assert end.cells * end.epithelial == pytest.approx(50, rel=tolerance)
    assert end.cells * end.mesenchymal == pytest.approx(50 / (2 * np.e - 1), rel=tolerance)


@pytest.mark.slow
def test_solvers_agree_when_one_phenotype_dies_at_once():
    settings = {"death": {"hybrid": 1e-3}, "initial_cells": 1e9, "hours": 720}
    solvers = "grid", {"name": "stochastic", "samples": 4000}
    runs = (Scenario(solver=solver, **settings) for solver in solvers)
    grid, random = (run.solver.solve(culture_of(run), output_times(run)).cells[-1] for run in runs)
    assert 90_000 < grid < 100_000
    assert random == pytest.approx(grid, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"snail_mean": 250e3, "hours": 960}, "wall at snail = 250000"),
        ({"noise_x": 50, "solver": {"refine": 1}, **BRIEF}, "noise in x .* narrower"),
        ({"noise_snail": 1000, "solver": "particle", **BRIEF}, "noise in snail .* narrower"),
        ({"model": "entropy_growth", "initial": {"x": [11_500, 11_800]}, **BRIEF}, "floored"),
    ],
)
@pytest.mark.filterwarnings("ignore:the particle result is not converged")
def test_warnings(settings, words):
    with pytest.warns(AccuracyWarning, match=words):
        simulate(Scenario(**settings))


@pytest.mark.parametrize("solver", ["grid", "particle", "stochastic"])
def test_overflow_raises(solver):
    small = {"grid": {"cells": 20}, "particle": {}, "stochastic": {"samples": 160}}[solver]
    settings = {"growth": 1, "death": 0, "noise_x": 0, "noise_snail": 0, "hours": 800}
    with pytest.raises(SolverError):
        simulate(Scenario(**settings, solver={"name": solver, **small}))


def test_runaway_epigenetics_raises():
    with pytest.raises(SolverError, match=r"epigenetics\.strength"):
        simulate(Scenario(model="advection", epigenetics={"strength": 5}, samples=4))
