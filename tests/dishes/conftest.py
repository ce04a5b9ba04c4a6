import pytest

from emtpop import Scenario
from emtpop.scenario.run import compute

# x and y move at the speeds that the parameters give them, and A and B have a conserved total.
NETWORK = """
x' = speed; y' = push; A -> B; 0.001 * (A - B)
x = 1; y = 0; A = 1; B = 1; speed = 0; push = 0
"""


@pytest.fixture(scope="session")
def plain():
    """Makes a scenario of cells that stay as they are: low at x = 1, or high from x = 2."""
    pytest.importorskip("libsbml")
    pytest.importorskip("antimony")
    usual = {
        "model": "network",
        "sbml": {"text": NETWORK},
        "time_unit": "hour",
        "phenotypes": {"low": {"x": [None, 2]}, "high": {"x": [2, None]}},
        "growth": 0,
        "death": 0,
        "hours": 2,
        "output_every": 1,
    }
    return lambda **keys: Scenario(**usual | keys)


@pytest.fixture(scope="session")
def run(plain):
    """Runs such a scenario. Its warnings stay in the result."""
    return lambda **keys: compute(plain(**keys))
