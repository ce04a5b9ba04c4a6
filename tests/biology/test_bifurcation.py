"""The network's equilibria and folds, and the reduced drift built from them."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from emtpop import Scenario, simulate
from emtpop.biology.emt.bifurcation import bifurcation
from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import ReducedDrift, branches
from replication.studies.bifurcation import quintic_errors

RANGE = (150_000, 250_000)
# By Newton's method in 30-digit arithmetic.
FOLDS = (185074.769, 193180.375, 208836.049, 224681.579)
# (SNAIL, miR-200, ZEB) from the continuation data of Jain et al. (2022), `steady_states.csv` in
# github.com/Paras-Jain20/EMT-Population-Dynamics (MIT licence).
EQUILIBRIA = [
    (142400.182, 25912.244, 2694.049),
    (184803.628, 20525.283, 4806.285),
    (196560.942, 15348.690, 21627.310),
    (204208.325, 10918.489, 61100.323),
    (208954.014, 4681.321, 226980.235),
    (191218.223, 3386.298, 310667.067),
    (200415.368, 1705.506, 566288.496),
    (247322.561, 1204.774, 774963.665),
]
# In rising miR-200: the phenotype of each stable state, and u for an unstable one.
REGIMES = ("E", "MuE", "MuHuE", "MuH", "M")


@pytest.fixture(scope="module")
def network(params):
    return Network(**params["network"])


def pattern(network, snail):
    found = bifurcation(network, RANGE).equilibria(np.array([snail]))
    kinds = np.array(list("MHE"))[np.searchsorted([5000, 15_000], found.mir)]
    return "".join(np.where(found.stable, kinds, "u"))


def test_folds(network):
    assert [f.snail for f in bifurcation(network, RANGE).folds] == pytest.approx(FOLDS, abs=0.01)


@pytest.mark.parametrize(("snail", "mir", "zeb"), EQUILIBRIA)
def test_published_equilibria(network, snail, mir, zeb):
    found = bifurcation(network, RANGE).equilibria(np.array([snail]))
    nearest = np.abs(found.mir - mir).argmin()
    assert (found.mir[nearest], found.zeb[nearest]) == pytest.approx((mir, zeb), rel=1e-6)


def test_states_that_the_starts_are_built_on(network):
    diagram = bifurcation(network, RANGE)
    middle = diagram.equilibria(np.array([200_000.0]))
    assert middle.mir[~middle.stable] == pytest.approx([4038.29, 15781.79], abs=0.005)
    assert diagram.equilibria(np.array([100_000.0])).mir == pytest.approx([32_006], abs=0.5)


@pytest.mark.parametrize("regime", range(5))
def test_each_interval(network, regime):
    ends = (RANGE[0], *FOLDS, RANGE[1])
    for snail in np.linspace(ends[regime] + 1, ends[regime + 1] - 1, 9):
        assert pattern(network, snail) == REGIMES[regime]


@pytest.mark.parametrize("fold", range(4))
def test_both_sides_of_each_fold(network, fold):
    assert pattern(network, FOLDS[fold] - 0.01) == REGIMES[fold]
    assert pattern(network, FOLDS[fold] + 0.01) == REGIMES[fold + 1]


def test_the_mesh_has_an_edge_wherever_the_drift_or_a_rate_jumps():
    result = simulate(Scenario(hours=1))
    for axis, jumps in (("snail", FOLDS), ("x", (5000, 15_000))):
        edges = (result[axis] + result[f"{axis}_width"] / 2).values
        assert np.abs(edges[:, None] - jumps).min(axis=0).max() < 0.01


def test_printed_interval_ends_are_within_the_papers_scan_step(network, params):
    folds = [fold.snail for fold in bifurcation(network, RANGE).folds]
    assert folds == pytest.approx(params["printed"]["interval_ends"], abs=100_000 / 499)


def test_printed_quintics_lose_the_unstable_branches(network, params):
    levels = dict(
        zip(("mes", "u1", "hyb", "u2"), branches(network, RANGE)(np.array(2e5)), strict=False)
    )
    printed = params["printed"]["quintics"]
    assert abs(np.polyval(printed["u2"], 2e5) - levels["u2"]) == pytest.approx(31_000, abs=500)
    assert abs(np.polyval(printed["u1"], 2e5) - levels["u1"]) == pytest.approx(700, abs=50)
    errors = quintic_errors(bifurcation(network, RANGE), params["printed"], 501)
    assert errors.query("source == 'source_quintics'")["relative_rms"].max() < 0.01


def assert_same_zeros(network, snail):
    drift = ReducedDrift(branches(network, RANGE), 0.02)
    assume(all(abs(snail - fold) > 0.01 for fold in drift.equilibria.folds))
    found, at = bifurcation(network, RANGE).equilibria(np.array([snail])), np.array(snail)
    assert np.abs(network.rates(found.mir, found.zeb, snail)).max() < 1e-5
    assert np.abs(drift(found.mir, at)).max() < 0.02 * 0.01
    slope = (drift(found.mir + 0.1, at) - drift(found.mir - 0.1, at)) / 0.2
    assert slope == pytest.approx(np.where(found.stable, -0.02, 0.02))
    x = np.union1d(np.arange(0.5, 50_000, 5), np.add.outer(found.mir, [-0.1, 0.1]))
    values = drift(x, at)
    assert np.count_nonzero(np.diff(values > 0)) == len(found.mir)
    assert (np.abs(np.diff(values)) <= 0.02 * np.diff(x) + 1e-9).all()


near_a_fold = st.builds(float.__add__, st.sampled_from(FOLDS), st.floats(-30, 30))


@given(snail=st.floats(*RANGE) | near_a_fold)
def test_reduced_drift_has_the_networks_zeros_and_stability(network, snail):
    assert_same_zeros(network, snail)


@given(
    snail=st.floats(*RANGE),
    key=st.sampled_from(["mir_production", "zeb_decay", "mrna_production", "mir_threshold"]),
    factor=st.sampled_from([0.6, 0.9, 1.1, 1.5]),
)
def test_the_same_holds_for_other_networks(params, snail, key, factor):
    assert_same_zeros(Network(**params["network"] | {key: factor * params["network"][key]}), snail)
