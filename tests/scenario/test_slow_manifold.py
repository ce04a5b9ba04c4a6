"""The reduction on the slow manifold, against the network that it stands for."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm

from emtpop import AccuracyWarning, Axis, Box, InputError, Model, Scenario, read_scenario, simulate
from emtpop.biology.emt.bifurcation import bifurcation
from emtpop.biology.emt.slow_manifold import slow_manifold
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.grid.mutation import Mutation

SHARES = ["epithelial", "hybrid", "mesenchymal"]
MIR, SNAIL = (0, 25e3), (150e3, 250e3)
NETWORKS = [{}, {"zeb_decay": 0.13, "zeb_production": 120, "zeb_on_mir": {"exponent": 4}}]


def slow(**settings):
    return Scenario(reduction="slow_manifold", **settings)


def path(rates, start, times):
    return solve_ivp(lambda _, y: rates(*y), (0, times[-1]), start, t_eval=times, rtol=1e-8).y


@pytest.mark.parametrize("changes", NETWORKS)
def test_it_has_the_networks_equilibria_and_their_slow_rates(changes):
    network = Scenario(network=changes).network
    curve = slow_manifold(network, MIR, SNAIL)
    found = bifurcation(network, SNAIL).equilibria(np.array([171e3, 201e3, 216e3, 241e3]))
    x, snail = found.mir, found.snail
    slopes = (curve.drift(x + 50, snail) - curve.drift(x - 50, snail)) / 100
    assert np.abs(curve.drift(x, snail) / slopes).max() < 5  # molecules
    slowest = np.linalg.eigvals(network.jacobian(x, found.zeb, snail)).max(axis=1)
    assert slopes == pytest.approx(slowest, rel=0.05)


@pytest.mark.parametrize("changes", NETWORKS)
def test_a_cell_keeps_the_networks_timing_through_a_whole_transition(changes):
    network, snail, times = Scenario(network=changes).network, 243e3, np.arange(0, 600, 5.0)
    curve = slow_manifold(network, MIR, SNAIL)
    ours = path(lambda x: [curve.drift(x, snail)], [22e3], times)[0]
    start = [22e3, float(curve.zeb(22e3, snail))]
    theirs = path(lambda x, z: network.rates(x, z, snail), start, times)[0]
    assert theirs[-1] < 5000
    assert np.abs(ours - theirs).max() < 250  # about two hours, where it is fastest


@pytest.mark.parametrize("x", [3000.0, 9000.0, 14500.0])
def test_a_jump_has_the_fate_of_its_landing(x):
    network, snail = Scenario().network, 205e3
    curve = slow_manifold(network, MIR, SNAIL)
    kick = float(curve.kick(x + 150, x, snail))
    kicked, landed, unmoved = (
        path(lambda m, z: network.rates(m, z, snail), [m, float(curve.zeb(on, snail))], [60])[0, 0]
        for m, on in ((x + kick, x), (x + 150, x + 150), (x, x))
    )
    assert kick > 200
    assert kicked - unmoved == pytest.approx(landed - unmoved, rel=0.15)


def test_projected_jumps_land_where_they_should_on_each_line_and_lose_no_cells():
    first = ProjectedAxis("y", (0, 100), noise=8, kick=lambda to, y, z: (to - y) * (2 + z))
    model = Model(axes=[first, Axis("z", (0, 1))], initial=[Box([(0, 1), (0, 1)])], division_rate=1)
    edges = np.linspace(0, 100, 401), np.linspace(0, 1, 401)
    masses = np.zeros((400, 400))
    masses[:, [20, 200]] = 1
    after = Mutation(model, edges)(masses, 1e-4)
    assert after.sum(axis=1) == pytest.approx(2, abs=1e-12)
    beyond = after[:, 216:].sum(axis=1) / 1e-4  # 3.875 above the second source
    assert beyond == pytest.approx(norm.sf(3.875 * (2 + centres(edges[1])) / 8), rel=0.04)
    # The first source is 5.125 from the wall, which stops the jumps that would pass it.
    left = (1 - after[:, 20]) / 1e-4
    assert left == pytest.approx(norm.cdf(5.125 / 8), abs=0.04)


def test_the_stored_comparison_meets_its_targets(root):
    rows = pd.read_csv(root / "data/three_models/gaps.csv")
    reference, drawn = rows.query("kind == 'reference'"), rows.query("kind != 'reference'")
    assert (len(reference), len(drawn)) == (5, 40)
    assert reference["slow_manifold"].max() <= 0.08
    assert drawn["slow_manifold"].median() <= drawn["paper"].median() / 5


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        # Exact in the limit of fast ZEB.
        {"network": {"zeb_decay": 3, "zeb_production": 3000}, "snail_mean": 225e3},
        # Without its ZEB, a fifth of this start would lie beyond the ridge and turn hybrid.
        {"initial": "mes", "snail_mean": 205e3, "snail_half_life": 30},
    ],
)
def test_where_it_should_be_the_network_it_is(settings):
    settings |= {"hours": 600}
    ours = simulate(slow(**settings))
    theirs = simulate(Scenario(model="full_population", solver={"samples": 32e3}, **settings))
    assert max(abs(ours[name] - theirs[name]).max() for name in SHARES) < 0.015


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"network": {"zeb_decay": 0.04}}, "no fast direction.*ZEB decays no faster"),
        ({"network": {"zeb_on_mrna": {"fold_change": 9.5}}}, "no fast direction.*activates itself"),
        ({"network": {"zeb_on_mir": {"fold_change": 3}}}, "no fast direction.*spiral"),
        ({"network": {"translation": [0.1, 1, 1, 1, 1, 1, 1]}}, "no fast direction.*less ZEB"),
        ({"solver": "stochastic"}, "needs the grid solver"),
        ({"solver": "particle"}, "needs the grid solver"),
        ({"reduction": "slow-manifol"}, "did you mean 'slow_manifold'"),
        ({"model": "full_population"}, "reduction: does not apply"),
        (
            {"reduction": "paper", "initial": {"x": [1, 2], "snail": SNAIL, "zeb": [1, 2]}},
            "knows no zeb",
        ),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_cause(settings, words):
    with pytest.raises(InputError, match=words):
        simulate(Scenario(**{"reduction": "slow_manifold"} | settings))


def test_an_unused_relaxation_rate_is_warned_of():
    with pytest.warns(AccuracyWarning, match="relaxation_rate = 0.05 had no effect"):
        simulate(slow(relaxation_rate=0.05, hours=240))


def test_changing_the_reduction_gives_the_scenario_that_was_written_with_it():
    starts = ["mes", "uni", {"x": [1e3, 5e3], "snail": SNAIL}, "stationary", {"sorted": "hyb"}]
    paper, ours = Scenario(initial=starts), slow(initial=starts)
    assert paper.reduction == "paper"
    assert paper.replace(reduction="slow_manifold") == ours
    assert ours.replace(reduction="paper") == paper
    chosen = Scenario(solver={"cells": [90, 90]}).replace(reduction="slow_manifold")
    assert chosen.solver.cells == (90, 90)


def test_it_is_saved_with_a_result_and_can_be_swept(command, tmp_path):
    (tmp_path / "s.yaml").write_text("hours: 480\nreduction: Slow_Manifold\n")
    assert command("simulate", "s.yaml", "--out", "one")[0] == 0
    assert read_scenario("one/scenario.yaml") == slow(hours=480)
    sweep = {"hours": 480, "sweep": {"reduction": ["paper", "slow_manifold"]}}
    (tmp_path / "w.yaml").write_text(json.dumps(sweep))
    assert command("sweep", "w.yaml", "--out", "both")[0] == 0
    last = pd.read_csv("both/sweep.csv").groupby("reduction")["hybrid"].last()
    alone = pd.read_csv("one/timeseries.csv")["hybrid"].iloc[-1]
    assert last["slow_manifold"] == pytest.approx(alone, rel=1e-4)
    assert last["paper"] > 5 * alone
