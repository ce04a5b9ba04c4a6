"""A mistaken treatment is refused before anything is solved, with its place and key."""

import re

import pytest

from emtpop import Axis, Box, InputError, Model, Scenario, simulate, solve

FINE = {"at": 1, "passage": 0.5}


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"at": 5, "pasage": 0.5}, ": unknown key 'pasage'; did you mean 'passage'?"),
        ({"at": 5}, ": has no action"),
        ({"passage": 0.5, "set": {"kill": 1}}, ": has both set and passage"),
        ({"at": 101, "passage": 0.5}, ".at: 101 is past the end of the run, at 100"),
        ({"every": 9, "until": 200, "passage": 0.5}, ".until: 200 is past the end"),
        ({"at": -1, "passage": 0.5}, ".at: must be greater than or equal to 0"),
        ({"until": 50, "set": {"kill": 1}}, ": has until without every"),
        ({"at": 9, "every": 1, "until": 5, "passage": 0.5}, ": has until = 5, before"),
        ({"every": 0, "passage": 0.5}, ".every: must be greater than 0"),
        ({"every": 1e-4, "passage": 0.5}, ".every: makes 1,000,002 steps in all, beyond the limit"),
        ({"passage": 5}, ".passage: must be less than or equal to 1"),
        ({"passage": "1:5"}, ".passage: '1:5' is not a number"),
        ({"passage": {"cell": 5}}, ".passage: unknown key 'cell'"),
        ({"passage": 0.5, "purity": 0.9}, ": has a purity, which belongs to a sort"),
        ({"sort": ["stem"]}, ".sort: unknown phenotype 'stem'"),
        ({"sort": []}, ".sort: is empty"),
        ({"set": {}}, ".set: expected keys with values"),
        ({"set": {"kil": 1}}, ".set: unknown key 'kil'; did you mean 'kill'?"),
        ({"set": {"hours": 5}}, ".set: hours is fixed for the whole run"),
        ({"set": {"domain.x": [0, 5]}}, ".set: domain is fixed"),
        ({"set": {"noise_zeb": 5}}, ".set: unknown key 'noise_zeb'"),
        ({"set": {"kill": -1}}, ".set: kill: must be greater than or equal to 0"),
        ({"set": {"kill.stem": 1}}, ".set: kill: unknown phenotype 'stem'"),
        ({"set": {"network.zeb_decy": 1}}, ".set: network: unknown key 'zeb_decy'"),
        ({"set": {"snail_mean": "300K"}}, ".set: snail_mean: 300000 is outside domain.snail"),
        ({"when": {"cell_above": 1}, "passage": 0.5}, ".when: unknown key 'cell_above'"),
        ({"when": {"hybrid_above": 30}, "passage": 0.5}, ".when.hybrid_above: expected a share"),
        ({"when": {"cells_below": "few"}, "passage": 0.5}, ".when.cells_below: expected a number"),
        ({"when": {"venus_cells_above": 1}, "passage": 0.5}, ".when: unknown key"),
        ("passage", ": expected keys with values"),
    ],
)
def test_a_mistaken_step(step, message):
    with pytest.raises(InputError, match="^" + re.escape(f"protocol[1]{message}")):
        Scenario(hours=100, protocol=[FINE, step])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kill": {"stem": 1}}, "kill: unknown phenotype 'stem'"),
        ({"competition": {"hybrid": 0.5}}, "competition.hybrid: expected keys with values"),
        ({"paracrine": "30K"}, "paracrine: expected keys with values"),
        ({"initial": [{"name": "epi", "label": "a b"}]}, "initial[0].label: 'a b' cannot begin"),
        ({"initial": [{"name": "epi", "x": [1, 2]}]}, "initial: unknown key 'x'"),
        (
            {"initial": [{"name": "epi", "label": "a"}, {"name": "mes", "label": "A"}]},
            "initial: the labels a, A must differ",
        ),
        ({"kill": 0.1, "solver": "particle"}, "solver: this one cannot follow kill"),
        ({"kill": 0.1, "model": "advection"}, "kill: does not apply to the model advection"),
        (
            {"protocol": [{"at": i, "set": {"kill": i / 1e5}} for i in range(1002)]},
            "protocol[1000].set: the steps lead to more than 1,000 different settings",
        ),
    ],
)
def test_a_mistaken_key(keys, message):
    with pytest.raises(InputError, match="^" + re.escape(message)):
        Scenario(**keys)


def test_daily_dosing_for_ten_years_is_far_within_the_limit():
    steps = [{"at": at, "every": 6, "set": {"kill": dose}} for at, dose in ((0, 0.1), (3, 0))]
    assert len(Scenario(hours=24 * 3653, protocol=steps).protocol) == 2


@pytest.mark.parametrize("keys", [{}, {"solver": "stochastic"}, {"model": "full_population"}])
def test_a_sort_of_absent_cells(keys):
    scenario = Scenario(snail_mean="160K", protocol=[FINE, {"at": 2, "sort": "mes"}], **keys)
    with pytest.raises(
        InputError, match=r"protocol\[1\].sort: at t = 2: mesenchymal cells are abs"
    ):
        simulate(scenario)


def test_a_network_that_cannot_be_reduced_is_blamed_on_its_step():
    protocol = [FINE, {"at": 2, "set": {"network.zeb_decay": 0.01}}]
    with pytest.raises(InputError, match=r"protocol\[1\].set: reduction: this network has no fast"):
        simulate(Scenario(reduction="slow_manifold", protocol=protocol))


def own(**changes):
    terms = {"axes": [Axis("y", (0, 1))], "initial": [Box([(0, 1)])]}
    return Model(**terms | {"regions": {"low": (0, 0.5), "all": (0, 1)}} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kill_rate": "much"}, "kill_rate: expected a number"),
        ({"competition": {"lwo": {}}}, "competition: unknown region 'lwo'"),
        ({"competition": {"low": 2}}, "competition.low: expected a dict of regions"),
        ({"competition": {"low": {"low": 2, "all": 3}}}, "the regions low and all overlap"),
        ({"axes": [Axis("y", (0, 1), paracrine={"high": 1})]}, "y.paracrine: unknown region"),
        ({"initial": [Box([(0, 1)], label=3)]}, "initial[0].label: expected an identifier"),
    ],
)
def test_a_mistaken_model(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        own(**changes)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"set": {"y.bounds": (0, 2)}}, "protocol[0].set: unknown or fixed key 'y.bounds'"),
        ({"set": {"y.noise": -1}}, "protocol[0].set: y.noise: must be finite and not negative"),
        ({"sort": "high"}, "protocol[0].sort: unknown region 'high'"),
        ({"at": 2, "passage": 0.5}, "protocol[0].at: 2 is past the end"),
    ],
)
def test_a_mistaken_step_for_a_model(step, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(own(), until=1, output_every=1, protocol=[step])
