"""What must hold between runs: labels, idle steps, solvers and stated errors."""

import json

import numpy as np
import pytest

from emtpop import (
    AccuracyWarning,
    Axis,
    Box,
    InputError,
    Model,
    Scenario,
    SolverError,
    simulate,
    solve,
)
from emtpop.scenario.run import compute

PHENOTYPES = "epithelial", "hybrid", "mesenchymal"
RANDOM = {"name": "stochastic", "samples": 16_000}
KINDS = {
    "paper": {},
    "slow manifold": {"reduction": "slow_manifold"},
    "random cells": {"solver": RANDOM},
    "network": {"model": "full_population", "solver": RANDOM},
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def quietly(**keys):
    """At the resolution that is given, so that two runs compare."""
    return compute(Scenario(**keys))


@every_kind
def test_labelled_cells_add_up_to_the_run_without_labels(kind):
    keys = {
        "hours": 360,
        "initial_cells": "30K",
        "growth": "r2",
        "paracrine": {"mesenchymal": "20K"},
        "competition": {"hybrid": {"epithelial": 0.3}},
        "protocol": [
            {"at": 100, "passage": 0.3},
            {"at": 200, "sort": ["hyb", "mes"], "purity": 0.9},
        ],
    }
    plain = quietly(initial=["epi", "hyb", "mes"], **keys, **kind)
    labels = {"epi": "Red", "hyb": "green", "mes": "green"}
    initial = [{"name": name, "label": label} for name, label in labels.items()]
    labelled = quietly(initial=initial, **keys, **kind)
    assert np.allclose(labelled.density, plain.density, rtol=1e-9, atol=0)
    red, green = labelled.Red_cells, labelled.green_cells
    assert (red + green).values == pytest.approx(plain.cells.values, rel=1e-12)
    for name in PHENOTYPES:
        summed = red * labelled[f"Red_{name}"] + green * labelled[f"green_{name}"]
        assert (summed / plain.cells).values == pytest.approx(plain[name].values, abs=1e-12)


@every_kind
def test_labelled_cells_that_feel_no_others_live_as_they_would_alone(kind):
    keys = {"snail_mean": "210K", "noise_snail": 9000, "growth": "r2", "death": 0, "hours": 240}
    sort = {"sorted": ["hybrid"]}
    alone = quietly(initial=[sort], initial_cells=25, **keys, **kind)
    mixed = quietly(initial=["stationary", sort | {"label": "a"}, "epi", "mes"], **keys, **kind)
    for name in ("cells", *PHENOTYPES):
        allowed = (alone[f"{name}_error"] + mixed[f"a_{name}_error"]) * (
            3 if "solver" in kind else 1
        )
        assert (abs(alone[name] - mixed[f"a_{name}"]) <= allowed + 1e-9).all(), name


@every_kind
def test_a_protocol_that_changes_nothing_changes_no_result(kind):
    keys = {"initial": ["epi", "mes"], "hours": 120, **kind}
    idle = {
        "kill": 0,
        "competition": {"hybrid": {"epithelial": 1}},
        "paracrine": {"hybrid": 0},
        "protocol": [
            {"at": 7, "every": 13, "passage": 1},
            {"at": 50, "sort": PHENOTYPES},
            {"every": 5, "when": {"cells_above": 150}, "set": {"kill": 0, "snail_mean": "200K"}},
            {"at": 120, "passage": 0.1},
        ],
    }
    assert quietly(**keys, **idle).equals(quietly(**keys))


@every_kind
def test_a_condition_that_never_holds_changes_only_the_steps(kind):
    keys = {"initial": ["epi", "mes"], "hours": 240, **kind}
    never = {"every": 17, "when": {"cells_above": 50, "hybrid_above": 0.99}, "passage": 0.1}
    plain, watched = quietly(**keys), quietly(protocol=[never], **keys)
    allowed = (plain.hybrid_error + watched.hybrid_error) * (3 if "solver" in kind else 1)
    assert (abs(plain.hybrid - watched.hybrid) <= allowed + 1e-9).all()
    assert watched.cells.values == pytest.approx(plain.cells.values, rel=1e-6)
    assert "protocol" not in watched.attrs


@every_kind
def test_killing_all_cells_alike_changes_no_share(kind):
    """Cells still jump at their division rate."""
    keys = {"initial_cells": "50K", "noise_snail": 10_000, "hours": 480, **kind}
    plain, killed = quietly(**keys), quietly(kill=0.018, **keys)
    allowed = (plain.hybrid_error + killed.hybrid_error) * (3 if "solver" in kind else 1)
    assert (abs(plain.hybrid - killed.hybrid) <= allowed + 1e-9).all()


def random_treatment(seed):
    random = np.random.default_rng(seed)

    def rates(lower, upper):
        return dict(zip(PHENOTYPES, random.uniform(lower, upper, 3), strict=True))

    actions = [
        {"set": {"kill": rates(0, 0.03)}},
        {"set": {"snail_mean": random.uniform(1.9e5, 2.2e5), "noise_x": random.uniform(800, 2000)}},
        {"set": {"network.zeb_decay": random.uniform(0.09, 0.11)}},
        {"set": {"growth": rates(0.005, 0.03), "paracrine": rates(-1e4, 1e4)}},
        {"passage": random.uniform(0.1, 0.9), "every": random.uniform(50, 150)},
        {"passage": {"cells": 2000}, "every": 24, "when": {"cells_above": 30_000}},
        {"sort": ["epithelial", "hybrid"], "purity": random.uniform(0.8, 1)},
    ]
    return {
        "initial": [{"name": "epi", "label": "a"}, "hyb", "mes"],
        "initial_cells": 20_000,
        "paracrine": rates(-1.5e4, 2e4),
        "competition": {name: rates(0.3, 1.7) for name in PHENOTYPES},
        "protocol": [
            actions[i] | {"at": random.uniform(0, 300)} for i in random.permutation(7)[:5]
        ],
        "hours": 480,
    }


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_grid_agrees_with_random_cells_and_with_its_stated_errors(seed):
    keys = random_treatment(seed)
    grid, finer = quietly(**keys), quietly(solver={"refine": 2}, **keys)
    cells = quietly(solver={"name": "stochastic", "samples": 64_000, "replicates": 32}, **keys)
    for name in ("cells", *PHENOTYPES, "a_cells", "a_hybrid"):
        error = f"{name}_error"
        # The true error is a third larger than the change, if that falls at second order.
        assert (abs(grid[name] - finer[name]) * 4 / 3 <= grid[error] + 1e-9).all(), name
        # A standard error shows neither a share of a few sampled cells nor the error of the steps.
        unseen = 1e-4 * finer[name] if "cells" in name else 10 / 64_000
        allowed = 4 * cells[error] + finer[error] + unseen
        assert (abs(cells[name] - finer[name]) <= allowed).all(), name
    assert float(finer.hybrid_error.max()) < 0.005
    assert float(cells.hybrid_error.max()) < 0.01


def test_the_errors_after_a_sort_are_those_of_the_rare_cells():
    keys = {"initial_cells": "50K", "hours": 480, "protocol": [{"at": 240, "sort": "mes"}]}
    found, finer = quietly(**keys), quietly(solver={"refine": 2}, **keys)
    assert found.mesenchymal.sel(time=240) < 0.01
    relative = (found.cells_error / found.cells).values
    assert relative[-1] > 100 * relative[5]
    assert (abs(found.cells - finer.cells) * 4 / 3 <= found.cells_error).all()


@pytest.mark.parametrize("solver", [{"refine": 1}, RANDOM])
def test_a_close_call_is_reported_and_is_part_of_the_errors(solver):
    keys = {"snail_mean": "215K", "hours": 480, "solver": solver}
    level = float(quietly(**keys).hybrid.sel(time=240))

    def with_limit(limit):
        step = {"at": 240, "when": {"hybrid_above": limit}, "passage": 0.5}
        return Scenario(protocol=[step], **keys)

    taken, spared = simulate(with_limit(level - 0.05)), simulate(with_limit(level + 0.05))
    assert taken.cells_error[-1] < 0.01 * taken.cells[-1]
    with pytest.warns(AccuracyWarning) as caught:
        close = simulate(with_limit(level + 1e-5))
    assert "protocol[0].when is too close to call at t = 240" in " ".join(map(str, caught))
    assert close.cells_error[-1] >= 0.99 * (spared.cells[-1] - taken.cells[-1])


def test_an_accuracy_is_reached_through_a_conditional_protocol():
    protocol = [
        {"every": 24, "when": {"cells_above": "50K"}, "set": {"kill": {"epithelial": 0.04}}},
        {"every": 24, "when": {"cells_below": "25K"}, "set": {"kill": 0}},
    ]
    solver = {"cells": [20, 30], "accuracy": 0.003}
    keys = {"protocol": protocol, "initial_cells": "40K", "snail_mean": "185K", "hours": 360}
    result = simulate(Scenario(solver=solver, **keys))
    assert (result.cells_error <= 0.003 * result.cells).all()
    on, off = json.loads(result.attrs["protocol"])
    assert on["ends"][: len(off["times"])] == off["times"] != []
    assert (result.cells.sel(time=on["times"]) > 5e4).all()
    assert (result.cells.sel(time=np.subtract(on["times"], 24)) <= 5e4).all()


def test_a_passage_cannot_make_cells():
    scenario = Scenario(growth=0, death=0, hours=48, protocol=[{"passage": {"cells": 500}}])
    with pytest.warns(
        AccuracyWarning, match="asks for 500 cells, but at t = 0 there were only 100"
    ):
        assert simulate(scenario).cells[-1] == pytest.approx(100)


@every_kind
def test_growth_without_bound_is_an_error(kind):
    helping = {name: dict.fromkeys(PHENOTYPES, -1) for name in PHENOTYPES}
    # N' = r N + d N^2 from half of r / d ends at ln(3) / r.
    keys = {"competition": helping, "growth": 0.02, "death": 1e-6, "initial_cells": "10K", **kind}
    assert simulate(Scenario(hours=48, **keys)).cells[-1] == pytest.approx(
        logistic_blow_up(48), rel=1e-4
    )
    with pytest.raises(SolverError, match=r"grows without bound by t = [5-7]"):
        simulate(Scenario(hours=240, **keys))


def logistic_blow_up(time):
    return 1e4 * np.exp(0.02 * time) / (1 - 0.5 * np.expm1(0.02 * time))


@every_kind
def test_killing_every_cell_is_an_error(kind):
    with pytest.raises(SolverError, match="the number of cells vanished"):
        simulate(Scenario(kill=100, hours=24, **kind))


@pytest.mark.parametrize("kind", ["paper", "slow manifold", "network"])
def test_a_stationary_culture_has_its_neighbours_but_no_protocol(kind):
    keys = {
        "initial": "stationary",
        "initial_cells": "70K",
        "snail_mean": "200K",
        "noise_snail": 10_000,
        "kill": {"epithelial": 0.003},
        "paracrine": {"mesenchymal": "-10K", "epithelial": "10K"},
        "competition": {"mesenchymal": {"hybrid": 0.8}},
        "output_every": 2400,
        **KINDS[kind],
    }
    settled = quietly(hours=4800, **keys)
    treated = quietly(hours=1, protocol=[{"set": {"snail_mean": "240K"}}], **keys)
    for name in PHENOTYPES:
        allowed = 3 * float(settled[f"{name}_error"].max()) + 0.002
        assert float(settled[name][0]) == pytest.approx(float(settled[name][-1]), abs=allowed)
        assert float(treated[name][0]) == pytest.approx(float(settled[name][0]), abs=allowed)


def test_a_signal_with_two_stable_compositions_has_no_stationary_culture():
    keys = {"snail_mean": "175K", "paracrine": {"mesenchymal": "65K"}, "hours": 3600}
    assert quietly(initial="epi", **keys).mesenchymal[-1] < 0.05
    assert quietly(initial="mes", **keys).mesenchymal[-1] > 0.95
    with pytest.raises(InputError, match="its cells act on each other"):
        quietly(initial="stationary", **keys)


@pytest.mark.parametrize("solver", ["grid", {"name": "stochastic", "samples": 4000}])
def test_a_pace_does_not_hasten_killing(solver):
    model = Model(
        axes=[Axis("y", (0, 1))],
        initial=[Box([(0, 1)])],
        initial_cells=100,
        division_rate=1,
        kill_rate=0.5,
        pace=lambda entropy: 2,
    )
    result = solve(model, until=1, output_every=1, solver=solver)
    assert float(result.cells[-1]) == pytest.approx(100 * np.exp(1.5))


@pytest.mark.parametrize(("solver", "axes"), [("grid", 2), (RANDOM, 2), (RANDOM, 3)])
def test_a_step_sets_the_axes_of_a_model_of_ones_own(solver, axes):
    model = Model(
        axes=[Axis(name, (0, 10)) for name in "yzw"[:axes]],
        initial=[Box([(1, 2)] * axes, label="early"), Box([(3, 4)] * axes)],
        initial_cells=100,
        regions={"far": (4.5, 10)},
    )
    protocol = [
        {"at": 1, "set": {"y.drift": lambda y, *_: 0 * y + 1.0}},
        {"every": 1, "when": {"far_above": 0.4}, "set": {"y.drift": 0}},
        {"at": 5, "when": {"early_far_below": 0.1}, "sort": "far"},
    ]
    result = solve(model, until=6, output_every=1, protocol=protocol, solver=solver)
    assert [each["times"] for each in json.loads(result.attrs["protocol"])] == [[1], [3], [5]]
    assert float(result.cells[-1]) == pytest.approx(50, rel=0.03)
    assert result.early_cells[-1] < 1e-6
