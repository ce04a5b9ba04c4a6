"""The Markov chain must fit whatever is exactly a chain, as matrix exponentials give it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from emtpop.fitting.markov import Chain, favoured
from emtpop.fitting.problem import read_problem
from emtpop.fitting.run import fit_rival
from emtpop.fitting.tasks import Record, Tasks
from emtpop.fitting.weights import weigh

TIMES = np.arange(0, 481, 48)
INDUCED = [[0, 180e3], [0, 230e3]]
WITHDRAWN = [*INDUCED, [240, 230e3], [240, 180e3]]
OWN = {"free": {"snail_mean": [190e3, 240e3]}}

pytestmark = pytest.mark.usefixtures("command")


def two_states(start, first, later=None):
    """The second state's share, with rates to and from it that change to `later` at 240 h."""
    before, after = (np.array([[-a, b], [a, -b]]) for a, b in (first, later or first))
    steps = (expm(after * max(t - 240, 0)) @ expm(before * min(t, 240)) for t in TIMES)
    return {"mesenchymal": [(step @ [1 - start, start])[1] for step in steps]}


def chain_for(params, *experiments, sd=0.01, **shared):
    """Each experiment is its keys, and its shares at the `TIMES`."""
    given = []
    for number, (keys, shares) in enumerate(experiments):
        errors = {f"{name}_sd": sd for name in shares if sd}
        pd.DataFrame({"time_h": TIMES} | shares | errors).to_csv(f"{number}.csv", index=False)
        given.append({"data": f"{number}.csv", **keys})
    section = {"free": {"noise_snail": [2000, 9000]}, "experiments": given, "starts": 1}
    posed = read_problem({"fit": section} | shared, Path(), params)
    return Chain(weigh(posed.observations), posed, [0.5] * len(posed.parameters))


def fitted(chain):
    (chain, best), _ = fit_rival(chain, Tasks(None, Record()))
    return best.chi_square, list(chain.values(best.place).values())


@pytest.mark.slow
def test_three_states_are_recovered(params):
    flows = np.array([[-0.01, 0.004, 0.0], [0.01, -0.009, 0.002], [0.0, 0.005, -0.002]])
    rates, experiments = np.diag([0.0182, 0.0182, 0.0091]), []
    for initial, start in (("epi", [1, 0, 0]), ({"sorted": "mes"}, [0, 0, 1])):
        counts = np.array([expm((flows + rates) * time) @ start for time in TIMES])
        epithelial, hybrid, _ = counts.T / counts.sum(axis=1)
        experiments.append(({"initial": initial}, {"epithelial": epithelial, "hybrid": hybrid}))
    _, found = fitted(chain_for(params, *experiments, sd=1e-3, growth="r2"))
    assert found == pytest.approx([0.01, 0, 0.004, 0.005, 0, 0.002], abs=1e-4)


@pytest.mark.slow
def test_its_rates_change_when_the_signal_does(params):
    keys = {"initial": "stationary", "snail_schedule": WITHDRAWN}
    shares = two_states(0.1, (0.012, 0.002), (0.003, 0.02))
    chi_square, rates = fitted(chain_for(params, (keys, shares), sd=1e-3))
    assert chi_square < 0.1
    assert [rates[0] / rates[1], *rates[2:]] == pytest.approx(
        [1 / 9, 0.012, 0.002, 0.003, 0.02], rel=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("keys", [OWN, {"snail_mean": 220e3}, {"network": {"zeb_decay": 0.11}}])
def test_its_rates_differ_between_conditions(params, keys):
    experiments = ({}, two_states(0, (0.002, 0.006))), (keys, two_states(0, (0.01, 0.003)))
    _, rates = fitted(chain_for(params, *experiments, sd=1e-3))
    assert rates == pytest.approx([0.002, 0.006, 0.01, 0.003], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_it_fits_any_chain_so_that_no_network_can_win(params, seed):
    random = np.random.default_rng(seed)
    first, later, other = map(tuple, 10 ** random.uniform(-3.5, -1.3, (3, 2)))
    keys = {"initial": "stationary", "snail_schedule": WITHDRAWN}
    experiments = (keys, two_states(random.random(), first, later)), (OWN, two_states(0, other))
    chi_square, rates = fitted(chain_for(params, *experiments))
    chain = {"aic": chi_square + 2 * len(rates), "parameters": len(rates)}
    assert favoured({"aic": 2, "parameters": 1}, chain, flexible=True) == "neither"


def test_the_network_must_win_both_in_aic_and_in_fit():
    network = {"aic": 10, "parameters": 2}
    chains = [(20, 4, True), (20, 7, True), (20, 4, False), (11, 1, True), (7, 3, False)]
    found = [favoured(network, {"aic": aic, "parameters": n}, free) for aic, n, free in chains]
    assert found == ["the network", "neither", "neither", "neither", "the chain"]


@pytest.mark.parametrize(
    ("experiments", "sets"),
    [
        ([{"initial": {"sorted": "mes"}}, {"initial": "epi"}], 1),
        ([{"snail_schedule": INDUCED}, {"snail_mean": 230e3}], 1),
        ([{"snail_schedule": INDUCED, "initial": "stationary"}, {"snail_mean": 180e3}], 2),
        ([{"snail_schedule": INDUCED}, {"snail_schedule": WITHDRAWN}], 2),
        ([{"snail_schedule": [[0, 180e3], [100, 180e3], [200, 230e3], [480, 230e3]]}], 3),
        ([OWN, OWN], 2),
    ],
)
def test_it_has_no_more_freedom_than_the_network(params, experiments, sets):
    chain = chain_for(params, *((keys, two_states(0, (0.01, 0.01))) for keys in experiments))
    assert len(chain.parameters) == 2 * sets


def test_starts_in_different_phenotypes_are_different_states(params):
    shares = two_states(0, (0.01, 0.01))
    for other, count in (("mes", 2), ("hyb", 3)):
        chain = chain_for(params, ({"initial": "epi"}, shares), ({"initial": other}, shares))
        assert len(chain.states) == count


def test_a_signal_with_too_many_periods_gives_a_rigid_chain_and_says_so(params):
    keys = {"snail_schedule": [[10 * i, 2e5 + 1e4 * (i % 2)] for i in range(45)]}
    chain = chain_for(params, (keys, two_states(0, (0.01, 0.01))))
    (chain, _), (warning,) = fit_rival(chain, Tasks(None, Record()))
    assert (len(chain.parameters), "says nothing for the network" in warning) == (2, True)
