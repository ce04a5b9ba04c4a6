import numpy as np
import pytest

from emtpop.engine.solvers.choose import choose_solver
from replication.studies.verification import exact


@pytest.mark.parametrize("key", exact.STUDIES, ids=", ".join)
def test_order_of_convergence(params, key):
    rows = exact.convergence(params, key)
    assert len(rows) >= 4
    assert (np.diff([row["error"] for row in rows]) < 0).all()
    assert rows[0]["fitted"] == pytest.approx(rows[0]["derived"], abs=0.3)


@pytest.mark.parametrize("name", ["advection", "selection", "jumps in 1-D"])
def test_random_cells_are_as_close_as_their_number_allows(params, name):
    problem = exact.STUDIES[name, "grid"].build(params)
    settings = {"name": "stochastic", "samples": 200_000, "bins": 25}
    solution = choose_solver(settings, 1, params).solve(
        problem.model, np.array([0, problem.duration])
    )
    shares = solution.masses[-1] / solution.cells[-1]
    # The mean absolute value of a normal error is 0.8 of its standard deviation.
    expected = 0.8 * np.sqrt(shares * (1 - shares) / settings["samples"]).sum()
    assert problem.error(solution) < 2 * expected < 0.02
