import pytest

from emtpop import Scenario
from emtpop.scenario.run import compute

# x rests at 1 unless it is made faster, and `shown` is a species that shows how fast that is.
NETWORK = """
species x, y, z, shown
x' = made - lost * x; y' = 0; z' = 0; shown := made
x = 1; y = 1; z = 1; made = 0.1; lost = 0.1
"""


@pytest.fixture(scope="session")
def network():
    """Runs a small network whose cells are low below x = 2, and otherwise high."""
    pytest.importorskip("libsbml")
    pytest.importorskip("antimony")
    usual = {
        "model": "network",
        "sbml": {"text": NETWORK},
        "time_unit": "hour",
        "phenotypes": {"low": {"x": [None, 2]}, "high": {"x": [2, None]}},
        "growth": 0,
        "death": 0,
        "initial_cells": 100,
        "hours": 2,
        "output_every": 1,
    }
    return lambda **keys: compute(Scenario(**usual | keys))
