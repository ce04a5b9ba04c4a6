import tracemalloc
from functools import cache

import numpy as np
import pytest
from baseline import paper_scheme

from emtpop import Scenario, simulate
from emtpop.common.params import default_params
from replication.studies.runs import culture_of
from replication.studies.verification import particles

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:the particle result is not converged"),
]


@cache
def reference(dimensions):
    return particles.converged(default_params(), dimensions)


def errors(dimensions, trials):
    """Share and Wasserstein errors for each (n, eps over the spacing, interval)."""
    rows = [
        particles.measure(
            default_params(),
            {dimensions: reference(dimensions)},
            {"dimensions": dimensions, "n": n, "eps": width / n, "regrid_every": every},
        )
        for n, width, every in trials
    ]
    return np.array([[row["share_error"], row["wasserstein"]] for row in rows]).T


def test_refining_n_alone_reaches_a_plateau():
    shares, distances = errors(2, [(n, n**-0.6, 120) for n in (40, 80)])
    assert shares.min() > 0.2
    assert distances[1] == pytest.approx(distances[0], rel=0.05)
    shares, _ = errors(1, [(n, n**0.2, 120) for n in (200, 800)])
    assert shares[1] == pytest.approx(shares[0], rel=0.1)
    assert shares.min() > 0.05


def test_a_shorter_interval_helps_until_smoothing_takes_over():
    _, (long, short, shortest) = errors(2, [(40, 0.5, every) for every in (120, 24, 6)])
    assert short < long / 5
    assert short < shortest


def test_eps_has_an_optimum_between_the_two_readings_of_gamma():
    _, (count, best, spacing) = errors(2, [(20, w, 24) for w in (20**-0.6, 0.4, 20**0.2)])
    assert best < count / 1.5 < spacing


def test_joint_refinement_is_of_first_order_in_one_dimension():
    sizes = [100, 200, 400, 800]
    for error in errors(1, [(n, 0.5, 1920 / n) for n in sizes]):
        assert -np.polyfit(np.log(sizes), np.log(error), 1)[0] == pytest.approx(1, abs=0.3)


def test_the_slowest_case_converges_too():
    """In case E the cells sit by a wall, which the particles vacate between regriddings."""
    case = {"snail_mean": 190e3, "initial": "mes", "hours": 480, "output_every": 480}
    solvers = [
        {"name": "particle", "n": n, "eps": 0.5 / n, "regrid_every": 960 / n} for n in (80, 160)
    ]
    coarse, fine = (float(simulate(Scenario(**case, solver=s)).mesenchymal[-1]) for s in solvers)
    assert 2 * fine - coarse == pytest.approx(0.707, abs=0.01)


def test_memory_grows_no_faster_than_n_cubed():
    def peak(n):
        scenario = Scenario(hours=24, solver={"name": "particle", "n": n, "regrid_every": 24})
        tracemalloc.start()
        scenario.solver.solve(culture_of(scenario), np.array([0, 24.0]))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(20)
    assert peak(80) / peak(40) < 2**3


def test_agreement_with_the_plain_transcription_of_the_scheme(params):
    scenario = Scenario(**params["studies"]["reference_cases"]["D"], solver="particle", hours=120)
    plain = paper_scheme(culture_of(scenario), 120, 20, 0.8, 120, rtol=1e-5, atol=1e-8)[-1]
    result = simulate(scenario).isel(time=-1)
    ours = (result.density * result.x_width * result.snail_width).values
    assert np.abs(ours - plain).sum() / plain.sum() < 0.002
