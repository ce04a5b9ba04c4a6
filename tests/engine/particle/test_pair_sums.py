import numpy as np
import pytest

from emtpop.engine.solvers.particle.pair_sums import LinedPairSum, PairSum


@pytest.mark.parametrize("kind", [PairSum, LinedPairSum])
def test_it_equals_the_sum_over_pairs(kind):
    random = np.random.default_rng(0)
    points, values, noises = random.random((2, 17**2)), random.random(17**2), [0.04, 0.11]
    if kind is LinedPairSum:
        points[1] = np.tile(points[1, :17], 17)
    scaled = (points[:, :, None] - points[:, None, :]) / np.reshape(noises, (2, 1, 1))
    dense = np.exp(-(scaled**2).sum(axis=0) / 2) / (2 * np.pi * np.prod(noises))
    assert kind(points, noises)(values) == pytest.approx(dense @ values, rel=1e-5)
