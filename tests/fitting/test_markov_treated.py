"""The Markov chain follows a treatment, and is never handicapped by one in silence."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import emtpop
from emtpop.fitting.markov.comparison import compare, fit_chain
from emtpop.fitting.markov.model import chain_for
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.weights import weigh

pytestmark = pytest.mark.usefixtures("command")

TIMES = np.arange(24.0, 241, 24)
ANY = {"mesenchymal": 0.3}
TO, BACK = "epithelial+hybrid to mesenchymal", "mesenchymal to epithelial+hybrid"
NOISE = {"noise_snail": [2000, 9000]}
FILE = {
    "model": "network",
    "sbml": {"text": "species E = 4; -> E; made; E -> ; 0.5 * E; made = 1"},
    "time_unit": "hours",
    "phenotypes": {"mesenchymal": {"E": [None, 3]}},
}
MADE = {"parameters.made": [0.1, 3]}


def with_table(columns, free, **keys):
    sds = {
        f"{name}_sd": 1e-3 * (value if "cells" in name else 1) for name, value in columns.items()
    }
    pd.DataFrame({"time_h": TIMES} | columns | sds).to_csv("a.csv", index=False)
    return keys | {"fit": {"free": free, "experiments": [{"data": "a.csv"}], "starts": 1}}


def network_for(params, settings):
    """It stands at the middle of its bounds."""
    posed = read_problem(settings, Path(), params)
    return Simulation(weigh(posed.observations), posed), [0.5] * len(posed.parameters)


def fitted(params, settings):
    chain, best = fit_chain(chain_for(*network_for(params, settings)), Tasks(None, Record()))
    assert best.chi_square < 0.1
    return chain.problem.values(best.place)


def followed(change, cells, between=lambda time, cells: cells):
    """At the `TIMES`. After each output, the cells are what `between` makes of them."""
    found = []
    for end in TIMES:
        found.append(solve_ivp(change, (end - 24, end), cells, rtol=1e-10, atol=1e-9).y[:, -1])
        cells = between(end, found[-1])
    return np.transpose(found)


@pytest.mark.slow
def test_it_recovers_the_rates_under_a_drug_a_passage_and_a_sort_among_labelled_rivals(params):
    def change(time, cells):
        e, m = cells.reshape(2, 2)
        drug = 4 * 0.5 ** ((time - 48) / 30) * (time > 48)
        flow, killed = 0.004 * e - 0.01 * m, 0.06 * drug / (1 + drug)
        crowds = 2e-5 * (e.sum() + 0.5 * m.sum()), 2e-5 * cells.sum()
        return np.r_[(0.03 - killed - crowds[0]) * e - flow, (0.03 - crowds[1]) * m + flow]

    def between(time, cells):
        return cells * {120: 0.5, 192: np.array([0, 0, 1, 1])}.get(time, 1)

    venus_e, e, venus_m, m = followed(change, [75, 0, 0, 25], between)
    columns = {
        "venus_mesenchymal": venus_m / (venus_e + venus_m),
        "cells": venus_e + e + venus_m + m,
    }
    others, drugs = ["epithelial", "hybrid"], {"drug": {"half_life": 30}, "idle": {"level": 1}}
    settings = with_table(
        columns,
        NOISE | {"constants.top": [0.01, 0.2], "constants.level": [2e5, 2.2e5]},
        **{"drugs": drugs, "constants": {"top": 0.1, "level": 2e5}, "snail_mean": "level + idle"},
        **{"growth": 0.03, "death": 2e-5, "kill": dict.fromkeys(others, "top * drug / (1 + drug)")},
        competition={name: {"mesenchymal": 0.5} for name in others},
        initial=[{"name": "epi", "share": 3, "label": "venus"}, "mes"],
        protocol=[
            {"at": 48, "dose": {"drug": 4}},
            {"at": 120, "passage": 0.5},
            {"at": 192, "sort": "mes"},
        ],
    )
    expected = {TO: 0.004, BACK: 0.01, "constants.top": 0.06}
    assert fitted(params, settings) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_network_does_not_win_on_a_treated_chain(params):
    def change(time, cells):
        flow = 0.004 * cells[0] - 0.01 * cells[1]
        return 0.02 * cells + [-flow - 0.03 * (time > 96) * cells[0], flow]

    e, m = followed(change, [100, 0])
    free = {"snail_mean": [2e5, 2.4e5], "protocol.0.set.kill.epithelial+hybrid": [0.01, 0.1]}
    steps = [{"at": 96, "set": {"kill": {"epithelial": 0.05, "hybrid": 0.05}}}]
    keys = {"growth": 0.02, "death": 0, "protocol": steps, "solver": {"cells": [28, 40]}}
    settings = with_table({"mesenchymal": m / (e + m), "cells": e + m}, free, **keys)
    (network, _), tasks = network_for(params, settings), Tasks(None, Record())
    network, (best, *_) = optimise(network, len(free), network.problem, tasks)
    rival, warnings = compare(SimpleNamespace(objective=network, best=best), tasks)
    assert (rival.summary["favoured"], warnings) == ("the chain", [])
    assert list(rival.summary["values"].values()) == pytest.approx([0.004, 0.01, 0.03], rel=1e-3)


def test_its_rates_follow_the_neighbours_of_a_network_with_a_paracrine_signal(params):
    (share,) = followed(lambda _, m: (0.002 + 0.03 * m) * (1 - m) - 0.005 * m, [0.0])
    settings = with_table({"mesenchymal": share}, NOISE, death=0, paracrine={"mesenchymal": 1e4})
    rates = fitted(params, settings)
    assert len(rates) == 4
    assert rates[f"{TO} among epithelial+hybrid"] == pytest.approx(0.002, rel=0.02)


def test_a_box_of_a_network_from_a_file_is_shared_out_among_the_states(params):
    share = 0.8 - 0.55 * np.exp(-0.01 * TIMES)
    settings = with_table({"mesenchymal": share}, MADE, **FILE, initial={"E": [2, 6]})
    expected = {"mesenchymal to other": 0.002, "other to mesenchymal": 0.008}
    assert fitted(params, settings) == pytest.approx(expected, rel=1e-3)


def test_a_step_has_the_networks_own_defaults_and_named_rates(params):
    steps = [{"at": 48, "set": {"growth": "r2", "death": None}}]
    settings = with_table(ANY, NOISE, growth=0.05, death=0, protocol=steps)
    chain = chain_for(*network_for(params, settings))
    last = chain.problem.scenarios([0.5] * 4)[0].plan.variants[-1]
    assert last.growth == {"epithelial": 0.0182, "mesenchymal": 0.0091}
    assert last.death.mesenchymal == emtpop.Scenario().death.mesenchymal > 0


def step(action, **timing):
    return {"protocol": [{"at": 48, **timing, **action}]}


INDUCE, DOSE = {"set": {"snail_mean": 230e3}}, {"dose": {"d": 1}}
MOVED = {"drugs": "d", "snail_mean": "200K + 10K * d"}
DECAYING, CROWDED = {"drugs": {"d": {"half_life": 8}}}, {"when": {"cells_above": 500}}


@pytest.mark.parametrize(
    ("keys", "sets", "missed"),
    [
        (step({"set": {"kill": 0.01}}, **CROWDED), 1, ""),
        (step(DOSE, every=24) | DECAYING | {"kill": "0.01 * d"}, 1, ""),
        (step(INDUCE), 2, ""),
        (step(INDUCE, **{"for": 24}), 3, ""),
        (step({"set": {"network.zeb_decay": 0.11}}), 2, ""),
        (step({"set": {"constants.c": 2}}) | {"constants": {"c": 1}, "jump_rate": "c"}, 2, ""),
        (step(DOSE) | MOVED, 2, ""),
        (step(DOSE) | {"drugs": "d", "growth": "0.02 / (1 + d)"}, 2, ""),
        ({**MOVED, "drugs": {"d": {"level": 1}}, "initial": "stationary"}, 2, ""),
        (step(DOSE) | MOVED | DECAYING, 2, "the decay of d"),
        (step(INDUCE, **CROWDED), 1, "on a condition"),
        (step(INDUCE, every=4, **{"for": 2}), 1, "one set for all"),
        (FILE | step({"set": {"parameters.made": 2}}), 2, ""),
        (FILE | {"sbml": {"text": FILE["sbml"]["text"] + "; at time > 5: E = 9"}}, 1, "over time"),
    ],
)
def test_its_rates_can_differ_wherever_the_switching_can_or_it_says_so(params, keys, sets, missed):
    free = MADE if "sbml" in keys else NOISE
    chain = chain_for(*network_for(params, with_table(ANY, free, **keys)))
    assert len(chain.problem.parameters) == 2 * sets
    assert missed in chain.missed[0] if missed else not chain.missed
    assert chain.at([0.5] * 2 * sets).residuals


def test_a_step_at_a_free_time_leaves_it_rigid(params):
    settings = with_table(ANY, {"protocol.0.at": [10, 100]}, **step(INDUCE))
    assert "at a free time" in chain_for(*network_for(params, settings)).missed[0]


def test_a_sort_or_a_condition_tells_phenotypes_apart(params):
    for action in ({"sort": "hyb"}, {"passage": 0.5, "when": {"hybrid_above": 0.1}}):
        assert (
            len(chain_for(*network_for(params, with_table(ANY, NOISE, **step(action)))).states) == 3
        )


@pytest.mark.slow
def test_it_says_why_there_is_no_comparison_unless_the_model_is_a_chain_itself(params):
    def said(free, **keys):
        network, place = network_for(params, with_table(ANY, free, **keys))
        rival, warnings = compare(SimpleNamespace(objective=network, best=Point(place, [])), None)
        assert rival is None
        return " ".join(warnings)

    assert "rate that follows the species E" in said(MADE, **FILE, kill="0.01 * E")
    states = {"model": "states", "states": ["epithelial", "mesenchymal"]}
    assert not said({"growth": [0, 1]}, **states)
    emtpop.simulate(emtpop.Scenario(hours=1, output_every=1)).save("run")
    assert "saved start" in said(NOISE, initial={"saved": "run"})


def test_the_doses_of_one_table_share_their_rates_if_the_drug_only_kills(params):
    def final(dose):
        flows = np.array([[0.02 - 0.004 - 0.01 * dose, 0.01], [0.004, 0.02 - 0.01]])
        return [(expm(flows * time) @ [100, 0]).sum() for time in TIMES]

    tables = [pd.DataFrame({"d": d, "time_h": TIMES, "cells": final(d)}) for d in (0, 1, 4)]
    kill = dict.fromkeys(["epithelial", "hybrid"], "top * d")
    keys = {"drugs": "d", "constants": {"top": 1}, "kill": kill, "growth": 0.02, "death": 0}
    settings = with_table(ANY, {"constants.top": [0.001, 0.1]}, **keys)
    pd.concat(tables).assign(cells_sd=0.1).to_csv("a.csv", index=False)
    expected = {TO: 0.004, BACK: 0.01, "constants.top": 0.01}
    assert fitted(params, settings) == pytest.approx(expected, rel=1e-3)
