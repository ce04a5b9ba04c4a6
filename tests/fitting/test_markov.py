"""The Markov chain must fit whatever is exactly a chain, as matrix exponentials give it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import expm

import emtpop
from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.commands.fit import report
from emtpop.fitting.markov.comparison import favoured, fit_chain
from emtpop.fitting.markov.model import chain_for
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.weights import weigh
from emtpop.tables.vocabulary import Vocabulary
from replication.studies.co_cultures.rivals import place_of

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


def chain_from(params, *experiments, sd=0.01, **shared):
    """Each experiment is its keys, and its shares at the `TIMES`."""
    given = []
    for number, (keys, shares) in enumerate(experiments):
        errors = {f"{name}_sd": sd for name in shares if sd}
        pd.DataFrame({"time_h": TIMES} | shares | errors).to_csv(f"{number}.csv", index=False)
        given.append({"data": f"{number}.csv", **keys})
    section = {"free": {"noise_snail": [2000, 9000]}, "experiments": given, "starts": 1}
    posed = read_problem({"fit": section} | shared, Path(), params)
    return chain_for(Simulation(weigh(posed.observations), posed), [0.5] * len(posed.parameters))


def fitted(chain):
    chain, best = fit_chain(chain, Tasks(None, Record()))
    return best.chi_square, list(chain.problem.values(best.place).values())


@pytest.mark.slow
def test_three_states_are_recovered(params):
    flows = np.array([[-0.01, 0.004, 0.0], [0.01, -0.009, 0.002], [0.0, 0.005, -0.002]])
    rates, experiments = np.diag([0.0182, 0.0182, 0.0091]), []
    for initial, start in (("epi", [1, 0, 0]), ({"sorted": "mes"}, [0, 0, 1])):
        counts = np.array([expm((flows + rates) * time) @ start for time in TIMES])
        epithelial, hybrid, _ = counts.T / counts.sum(axis=1)
        experiments.append(({"initial": initial}, {"epithelial": epithelial, "hybrid": hybrid}))
    _, found = fitted(chain_from(params, *experiments, sd=1e-3, growth="r2"))
    assert found == pytest.approx([0.01, 0, 0.004, 0.005, 0, 0.002], abs=1e-4)


@pytest.mark.slow
def test_its_rates_change_when_the_signal_does(params):
    keys = {"initial": "stationary", "snail_schedule": WITHDRAWN}
    shares = two_states(0.1, (0.012, 0.002), (0.003, 0.02))
    chi_square, rates = fitted(chain_from(params, (keys, shares), sd=1e-3))
    assert chi_square < 0.1
    assert [rates[0] / rates[1], *rates[2:]] == pytest.approx(
        [1 / 9, 0.012, 0.002, 0.003, 0.02], rel=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("keys", [OWN, {"snail_mean": 220e3}, {"network": {"zeb_decay": 0.11}}])
def test_its_rates_differ_between_conditions(params, keys):
    experiments = ({}, two_states(0, (0.002, 0.006))), (keys, two_states(0, (0.01, 0.003)))
    _, rates = fitted(chain_from(params, *experiments, sd=1e-3))
    assert rates == pytest.approx([0.002, 0.006, 0.01, 0.003], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_it_fits_any_chain_so_that_no_network_can_win(params, seed):
    random = np.random.default_rng(seed)
    first, later, other = map(tuple, 10 ** random.uniform(-3.5, -1.3, (3, 2)))
    keys = {"initial": "stationary", "snail_schedule": WITHDRAWN}
    experiments = (keys, two_states(random.random(), first, later)), (OWN, two_states(0, other))
    assert fitted(chain_from(params, *experiments))[0] < 0.5


def test_the_network_must_win_both_in_aic_and_in_fit():
    leads = [(10, 6, True), (10, 0, True), (10, 6, False), (1, 3, True), (-3, -5, False)]
    found = [favoured(*each) for each in leads]
    assert found == ["the network", "neither", "neither", "neither", "the chain"]


def whole_fit(shares, sd, **keys):
    pd.DataFrame({"time_h": TIMES, "mesenchymal": shares, "mesenchymal_sd": sd}).to_csv(
        "a.csv", index=False
    )
    section = {"free": {"snail_mean": [2e5, 2.49e5]}, "experiments": [{"data": "a.csv"}]}
    settings = {"solver": {"cells": [28, 40]}, "fit": section | {"starts": 1}}
    with pytest.warns(emtpop.AccuracyWarning) as caught:
        found = emtpop.fit(settings | keys, workers=1)
    return found, " ".join(str(each.message) for each in caught)


@pytest.mark.slow
def test_the_network_does_not_win_on_a_chain_with_a_state_that_nobody_measures():
    shares = stats.gamma.cdf(TIMES, 2, scale=400)  # two steps, each at a constant rate
    found, _ = whole_fit(shares, 0.02, noise_snail=20_000, snail_half_life=60)
    assert found.summary["aic"] < found.summary["markov"]["aic"] - 2
    assert found.summary["markov"]["three_states"]["chi_square"] < 0.5
    assert "AIC favours the network" not in report(found)


@pytest.mark.slow
def test_the_network_wins_on_a_delay_that_no_chain_can_make():
    scenario = emtpop.Scenario(snail_mean=240e3, hours=480, output_every=48)
    found, _ = whole_fit(emtpop.simulate(scenario).to_dataframe()["mesenchymal"], 0.02)
    assert "AIC favours the network" in report(found)


def test_an_sd_from_the_residuals_favours_no_model_for_its_few_parameters():
    rows = {"experiment": 0, "quantity": "hybrid", "time_h": TIMES, "observed": 0.3, "row": TIMES}
    table = Vocabulary(phenotypes=PHENOTYPES).explained(pd.DataFrame(rows))
    weights, errors = weigh(table.assign(sd=np.nan, n=np.nan)), np.linspace(-1, 1, 11)
    found = []
    for count, size in ((1, 1), (8, 0.5)):
        own = weights.refitted(size * errors, np.eye(11, count))
        found.append(own.deviance(size * errors * weights.sd / own.sd))
    assert found[0] - found[1] == pytest.approx(11 * np.log(4))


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
    chain = chain_from(params, *((keys, two_states(0, (0.01, 0.01))) for keys in experiments))
    assert len(chain.problem.parameters) == 2 * sets


@pytest.mark.slow
def test_a_chain_that_would_need_too_many_rates_is_rigid_and_says_so(monkeypatch):
    monkeypatch.setattr("emtpop.fitting.markov.model.MAX_RATES", 3)
    section = {"free": {"noise_snail": [2000, 9000]}, "experiments": [{"data": "a.csv"}]}
    schedule, shares = [[10, 2.3e5], [10, 2.4e5]], stats.norm.cdf(TIMES, 350, 60)
    found, warnings = whole_fit(shares, 0.02, snail_schedule=schedule, fit=section | {"starts": 1})
    chain = found.summary["markov"]
    assert chain["aic"] > found.summary["aic"] + 10
    assert (chain["parameters"], chain["favoured"]) == (2, "neither")
    assert "says nothing for the network" in warnings


def test_it_frees_the_time_of_a_signal_and_the_edge_of_a_box_where_the_fit_does(params):
    schedule = [[0, 230e3], [100, 230e3], [100, 180e3]]
    free = {"snail_schedule.1+2.0": [100, 900], "initial.0.x.1": [5000, 12000]}
    box = {"x": [0, 5000], "snail": [2e5, 2.1e5]}
    keys = {"snail_schedule": schedule, "initial": box, "free": free}
    chain = chain_from(params, (keys, two_states(0.5, (0.012, 0.002), (0.003, 0.02))))
    cut = params["phenotypes"]["hybrid_from"]
    truth = [0.012, 0.002, 0.003, 0.02, 240, 2 * cut]
    place = place_of(
        chain.problem.parameters, dict(zip(chain.problem.values([0] * 6), truth, strict=True))
    )
    assert chain.at(place).chi_square < 1e-6
    assert chain.at([*place[:4], 1, place[5]]).chi_square > 100
