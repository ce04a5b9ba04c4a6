"""The warning of an outcome that rests on few cells, against exact branching processes."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from emtpop import AccuracyWarning, Axis, Box, Model, Scenario, solve
from emtpop.results.views import warnings_of
from emtpop.scenario.run import compute

RANDOM = {"name": "stochastic", "samples": 4000}
KINDS = {"grid": {}, "network": {"model": "full_population", "solver": RANDOM}}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def told(**keys):
    return " ".join(each for each in warnings_of(compute(Scenario(**keys))) if "founding" in each)


def founders(text):
    return float(re.search(r"only about (\S+) founding cells", text)[1])


def told_of(model, **keys):
    with pytest.warns(AccuracyWarning) as caught:
        result = solve(model, **keys)
    (text,) = (str(each.message) for each in caught if "founding" in str(each.message))
    return text, float(result.cells[-1])


def two_states(switching, **keys):
    """Jumps far wider than the domain land anywhere alike, so a daughter changes its state with
    the chance `switching`."""
    return Model(
        axes=[Axis("x", (0, 2), noise=1 / (switching * np.sqrt(2 * np.pi)))],
        regions={"common": (0, 1), "rare": (1, 2)},
        initial=[Box([(0, 1)])],
        **keys,
    )


def chance_of_descendants(switching, periods, last):
    """Of a common cell, by the backward equation. `periods` are (length, division, death)."""

    def change(_, chance, division, death):
        daughter = chance + switching * (chance[::-1] - chance)
        return division * daughter * (1 - chance) - death * chance

    for length, *rates in reversed(periods):
        last = solve_ivp(change, (0, length), last, args=np.array(rates), rtol=1e-8, atol=1e-14)
        last = last.y[:, -1]
    return last[0]


@pytest.mark.parametrize("solver", [{"name": "grid"}, RANDOM], ids=["grid", "random"])
def test_a_relapse_has_the_founders_of_the_branching_process(solver):
    model = two_states(0.01, initial_cells=40, division_rate=1, kill_rate=0.5)
    drug = {"at": 2, "set": {"kill_rate": lambda x: np.where(x < 1, 3, 0.3)}}
    text, cells = told_of(model, until=8, output_every=8, protocol=[drug], solver=solver)
    chance = chance_of_descendants(0.01, [(2, [1, 1], [0.5, 0.5]), (6, [1, 1], [3, 0.3])], [1, 1])
    births = np.array([[0.99, 0.01], [0.01, 0.99]])
    means = expm(2 * (births - 0.5 * np.eye(2))) @ expm(6 * (births - np.diag([3, 0.3])))
    # For each cell at the end, since a sample's own error moves both numbers alike.
    assert founders(text) / cells == pytest.approx(chance / means[0].sum(), rel=0.1)
    assert "this model has no `dishes`" in text


def test_a_rare_state_is_named_if_it_leads_for_a_while_in_a_culture_that_is_never_small():
    model = two_states(1e-6, initial_cells=1e5, division_rate=lambda x: np.where(x < 1, 0.4, 1))
    purge = {"at": 26, "set": {"kill_rate": lambda x: np.where(x < 1, 0, 5)}}
    text, _ = told_of(model, until=30, output_every=30, protocol=[purge])
    assert text.startswith("most rare cells at t = 2")
    # Thousands enter it. Those that enter at t give a part of it that falls as exp(-0.6 t).
    early = np.log(10) / 0.6
    chance = chance_of_descendants(1e-6, [(early, [0.4, 1], [0, 0])], [0, 1])
    assert founders(text) == pytest.approx(1e5 * chance, rel=0.1)


@every_kind
def test_a_drug_leaves_kendalls_survivors_even_between_outputs(kind):
    protocol = [{"set": {"kill": 0.06}}, {"at": 100, "set": {"kill": 0}}]
    text = told(protocol=protocol, growth=0.02, death=0, hours=300, output_every=300, **kind)
    assert founders(text) == pytest.approx(100 * 0.04 / (0.06 * np.exp(4) - 0.02), rel=0.04)
    assert "about 29% of real dishes" in text
    assert "set `dishes`" in text


@every_kind
@pytest.mark.parametrize("step", [{"passage": {"cells": 3}}, {"sort": ["mesenchymal"]}])
def test_a_passage_or_a_sort_leaves_its_few_cells(kind, step):
    initial = [{"name": "epi", "share": 997}, {"name": "mes", "share": 3}]
    keys = {"initial": initial, "initial_cells": 1000, "death": 0, "hours": 96}
    assert founders(told(protocol=[step], **keys, **kind)) == pytest.approx(3, rel=0.02)


def test_regrowth_from_a_small_part_of_a_cell():
    """The backward equation of the whole model, on 200 by 100 points, gives 0.025 founders."""
    drug = {"at": 240, "set": {"kill": {"epithelial": 0.03, "hybrid": 0.03}}}
    text = told(initial_cells=10, hours=1440, output_every=720, protocol=[drug])
    assert founders(text) == pytest.approx(0.025, rel=0.2)
    assert "about 98% of real dishes" in text


def test_a_single_cell_is_warned_of_only_at_a_later_bottleneck():
    keys = {"initial_cells": 1, "hours": 480}
    assert not told(**keys)
    assert founders(told(protocol=[{"at": 400, "passage": {"cells": 2}}], **keys)) <= 2


@pytest.mark.parametrize(
    "keys",
    [
        {"initial": ["uni"], "growth": "r3", "hours": 2400},
        {"initial_cells": 10, "hours": 480},
        {"initial_cells": 30, "death": 6e-4, "kill": 0.005, "hours": 2400},
        {"initial_cells": 0.75, "death": 0.018, "protocol": [{"passage": 0.01}], "hours": 96},
    ],
    ids=["the paper's", "a small start", "a small capacity", "a fraction of a capacity"],
)
def test_other_cultures_get_no_such_warning(keys):
    assert not told(**keys)
