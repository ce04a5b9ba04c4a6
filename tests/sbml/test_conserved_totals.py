"""Jumps keep a network's totals. Each total here is worked out by hand from its reactions."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, poisson

from emtpop import Scenario, simulate
from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.translating.conservation import conserved_totals
from emtpop.biology.sbml.translating.noise import jump_law_of
from emtpop.engine.equations.integrator.jump_law import between_walls, make_jumps, no_jumps

pytestmark = [pytest.mark.usefixtures("with_antimony"), pytest.mark.slow]

PAIR = "species A = 0.9, B = 0.1; "
ENZYME = "species E = 1, S = 9, C = 1, P = 2; "
ENZYME_TOTALS = [{"E": 1, "C": 1}, {"S": 1, "C": 1, "P": 1}]
NUCLEUS = "compartment c = 2e-12, n = 5e-13; species A in c = 1, B in n = 3; "
TOTALS = {
    "reaction": (PAIR + "A -> B; A - 2*B", [{"A": 1, "B": 1}]),
    "idle reaction": (PAIR + "A -> B; 0", [{"A": 1, "B": 1}]),
    "half reactions": (PAIR + "A -> ; 3*A; -> B; A*3", [{"A": 1, "B": 1}]),
    "dimer": (PAIR + "2 A -> B; A^2 - B", [{"A": 1, "B": 2}]),
    "difference": (PAIR + "-> A + B; 1; A + B -> ; A*B", [{"A": 1, "B": -1}]),
    "no leak": (PAIR + "A -> B; A - B; B -> ; d*B; d = 0", [{"A": 1, "B": 1}]),
    "rules": (PAIR + "A' = 2*(B - A/(1+A)); B' = A*2/(A+1) - B - B", [{"A": 1, "B": 1}]),
    "stopped rules": (PAIR + "A' = -k*A; B' = k*A; k = 0", [{"A": 1, "B": 1}]),
    "switched rules": (
        PAIR + "A' = piecewise(-A, time > 3, B); B' = piecewise(A, time > 3, -B)",
        [{"A": 1, "B": 1}],
    ),
    "compartments": (NUCLEUS + "A -> B; c*A - n*B", [{"A": 4, "B": 1}]),
    "compartments in rules": (NUCLEUS + "A' = B*n/c - A; B' = (c*A - n*B)/n", [{"A": 4, "B": 1}]),
    "growing compartment": (NUCLEUS + "A -> B; c*A - n*B; c' = c", [{"A": 1, "B": 5e-13}]),
    "enzyme": (ENZYME + "E + S -> C; E*S - C; C -> E + P; C", ENZYME_TOTALS),
    "enzyme in rules": (
        ENZYME + "E' = (1+k)*C - E*S; S' = C - S*E; C' = E*S - C - k*C; P' = k*C; k = 0.3",
        ENZYME_TOTALS,
    ),
    "rule and reaction": (PAIR + "J: A -> ; A - B; B' = J", [{"A": 1, "B": 1}]),
    "slow leak": (PAIR + "A' = 1e6*(B - A); B' = 1e6*(A - B) - 1e-3*B", []),
    "brief leak": (PAIR + "A' = B - A; B' = A - B - B*exp(-(time - 5000)^2)", []),
    "leak at high levels": (PAIR + "A -> B; A - B; B -> ; piecewise(B, B > 1e9, 0)", []),
    "leak under a flag": (PAIR + "A' = B - A; B' = A - B - piecewise(B, f == 0, 0); f = 0", []),
    "traits and clocks": (ENZYME + "E' = 0; S' = 1; -> C; 2; P -> ; 0*P", []),
}


def jump_all(states, kicks, law):
    cells = np.arange(states.shape[1])
    make_jumps(states, cells, no_jumps(0)._replace(kicks=kicks), cells, law)


def jumped(text, states, kicks, added=(), relative=()):
    network, states = read_network(text), np.array(states, float)
    given = dict.fromkeys(added, 1.0), dict.fromkeys(relative, 1.0), {}
    jump_all(states, np.array(kicks, float), jump_law_of(network, *network.start({}), *given))
    return states


def weights(text, totals):
    names = read_network(text).variables
    return np.reshape([[each.get(n, 0.0) for n in names] for each in totals], (-1, len(names)))


@pytest.mark.parametrize("case", TOTALS)
def test_these_totals_are_found_and_no_others(case):
    network, expected = read_network(TOTALS[case][0]), weights(*TOTALS[case])
    found = conserved_totals(network, network.start({})[1])
    assert len(found) == len(expected)
    for total in expected:
        mixed = np.linalg.lstsq(found.T, total)[0] @ found
        assert mixed == pytest.approx(total, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("case", [name for name in TOTALS if TOTALS[name][1]])
@pytest.mark.parametrize("kind", ["added", "relative"])
@pytest.mark.parametrize("named", [1, None])
def test_jumps_keep_totals_of_any_size(case, kind, named):
    text, random = TOTALS[case][0], np.random.default_rng(1)
    names, totals = read_network(text).variables, weights(*TOTALS[case])
    before = 10 ** random.uniform(-6, 3, (len(names), 2000))
    kicks = random.normal(size=before.shape)
    kicks = np.exp(2 * kicks) if kind == "relative" else kicks
    kicks[named or len(names) :] = 0
    after = jumped(text, before, kicks, **{kind: names[:named]})
    assert (abs(totals @ (after - before)) <= 1e-12 * (abs(totals) @ (before + after))).all()
    assert (after > 0).all()
    # Only an added kick that would end below zero is dropped.
    assert (after != before).any(axis=0)[kicks[0] > 0].mean() > 0.9


@pytest.mark.parametrize("case", ["compartments", "compartments in rules"])
def test_the_members_of_one_total_share_one_factor(case):
    after = jumped(TOTALS[case][0], [[1], [3]], [[2], [0]], relative=["A"])
    assert after[:, 0] == pytest.approx(np.array([2, 3]) * 7 / 11, rel=1e-12)


def test_a_member_of_two_totals_takes_both_factors():
    def levels(c):
        return 2 - c, (12 - c) * 4.5 / 6.5, c, (12 - c) * 2 / 6.5

    # The kicks lead to 3, 4.5, 0.2 and 2, and the factors of E and of S multiply to that of C.
    c = brentq(lambda c: c / 0.2 - (2 - c) / 3 * (12 - c) / 6.5, 0, 2, xtol=1e-15)
    kicks = [[3], [0.5], [0.2], [1]]
    after = jumped(TOTALS["enzyme"][0], [[1], [9], [1], [2]], kicks, relative="ESCP")
    assert after[:, 0] == pytest.approx(levels(c), rel=1e-11)


def test_an_empty_total_stays_empty_and_stops_no_other():
    after = jumped(TOTALS["enzyme"][0], [[0], [9], [0], [2]], [[1], [1], [1], [-1]], added="ESCP")
    assert after[:, 0] == pytest.approx([0, 10, 0, 1], abs=0)


def test_a_species_that_is_the_rest_of_a_total_stays_positive():
    text = "species B = 0.5, X = 1, A; A := 1 - B; B' = A - B; X' = -X"
    after = jumped(text, [[0.5, 0.5], [1, 1]], [[1.5, 2.5], [3, 3]], relative="BX")
    assert after.tolist() == [[0.75, 0.5], [3, 3]]


@pytest.mark.parametrize(
    ("rate", "after"),
    [
        ("(1 - M) / (0.005 + 1 - M) - M", 0.9),
        ("sqrt(1 - M) - M", 0.9),
        ("ln(1 - M) - M", 0.9),
        ("(1 - M)^n - M; n = -2", 0.9),
        ("(1 - M)^n - M; n = 2", 1.35),
        ("piecewise(sqrt(1 - M), M < 1, 0) - M", 1.35),
        ("1 / (0.5 - M)", 1.35),
        ("1 - M", 1.35),
    ],
)
def test_no_jump_takes_a_rate_through_a_pole_or_out_of_its_domain(rate, after):
    found = jumped(f"species M = 0.9; M' = {rate}", [[0.9, 0.9]], [[1.5, 1.1]], relative="M")
    assert found[0] == pytest.approx([after, 0.99])


def test_only_the_papers_law_drops_a_whole_jump_at_a_wall():
    states, kicks = np.ones((2, 1)), np.array([[0.5], [-2]])
    assert jumped(PAIR + "A' = -A; B' = -B", states, kicks, added="AB").tolist() == [[1.5], [1]]
    jump_all(states, kicks, between_walls(np.zeros(2), np.full(2, 9.0)))
    assert states.tolist() == [[1], [1]]


def run(text, **keys):
    usual = {"time_unit": "hours", "death": 0, "growth": 0.02, "solver": {"samples": 20_000}}
    return simulate(Scenario(model="network", sbml={"text": text}, **usual | keys))


def test_every_cell_of_a_culture_keeps_its_total():
    text = TOTALS["reaction"][0] + "; total := A + B"
    kept = {"kept": {"total": [1 - 1e-9, 1 + 1e-9]}}
    result = run(text, hours=720, noise_relative=0.3, phenotypes=kept)
    assert result.kept.values == pytest.approx(1, abs=1e-12)
    assert result.mean_B[-1] == pytest.approx(1 / 3, abs=2e-3)


def test_species_at_zero_do_not_stop_the_jumps_of_a_third():
    text = "species A = 100, B = 0, C = 0; -> A; 0; B -> ; B; C -> ; C"
    noise, far = dict.fromkeys("ABC", 1), {"far": {"A": [102, None]}}
    result, jumps = run(text, hours=200, noise=noise, phenotypes=far), np.arange(1, 50)
    exact = poisson.pmf(jumps, 4) @ norm.sf(2 / np.sqrt(jumps))
    assert abs(result.far[-1] - exact) < 4 * result.far_error[-1]
