import numpy as np

from replication.measures.crossing import first_time
from replication.measures.errors import metric


def test_a_metrics_error_covers_the_second_resolution_and_the_rounding():
    assert metric([0.54321, 0.54221], 3) == {"value": 0.543, "error": 0.004}
    assert metric([1.0, 1.0], 2) == {"value": 1.0, "error": 0.01}


def test_first_time():
    times, values = np.arange(5.0), np.array([3, 0, 1, 3, 0])
    assert first_time(times, values, 2) == 0
    assert first_time(times, values, 2, after=1) == 2.5
    assert np.isnan(first_time(times, values, 5))
