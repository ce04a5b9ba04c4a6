"""Positions and volumes of particles carried by the drift: y' = f(y), w' = w div f."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from emtpop.common.arrays import Array
from emtpop.common.ode import integrate
from emtpop.engine.accuracy.time_scales import TimeScales
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import steady_drift
from emtpop.engine.model.schedule import Segment

_TOLERANCE = 1e-6
_SAMPLES_PER_TIME_SCALE = 100


class Paths:
    """The particles that are at `start`, an array (axis, particle), when the `segment` begins.

    Times count from then. Volumes do not act back on positions, so their logarithm is a quadrature
    along the finished path. RK45 then need not resolve every jump of div f.
    """

    def __init__(self, model: Culture, start: Array, segment: Segment, scales: TimeScales) -> None:
        duration = segment.end - segment.start
        self._model, self._shape = model, start.shape
        self._lower, self._upper = np.array([axis.bounds for axis in model.cell.axes]).T[..., None]
        lengths = self._upper - self._lower

        def rates(time: float, flat: Array) -> Array:
            position = self._clip(flat)
            speed = np.empty(self._shape)
            for along in range(len(speed)):
                push = segment.levels[along] + segment.slopes[along] * time
                speed[along] = steady_drift(model.cell.axes[along], tuple(position)) + push
            held = np.where(speed > 0, position == self._upper, position == self._lower)
            return np.where(held, 0, speed).ravel()

        self._solution = integrate(
            rates,
            (0, duration),
            start.ravel(),
            dense_output=True,
            max_step=0.5 / max(scales.zone_rate(segment), 1e-300),
            rtol=1e-12,
            atol=_TOLERANCE * np.broadcast_to(lengths, self._shape).ravel(),
        ).sol
        rate = scales.rate(segment, duration)
        samples = int(min(_SAMPLES_PER_TIME_SCALE * rate * duration, 1000)) + 2
        self._times = np.linspace(0, duration, samples)
        divergence = np.concatenate(
            [self._divergence(t) for t in np.array_split(self._times, samples // 16 + 1)]
        )
        self._log_growth = cumulative_trapezoid(divergence, self._times, axis=0, initial=0)

    def positions(self, elapsed: float) -> Array:
        return self._clip(self._solution(elapsed))

    def expansion(self, elapsed: float) -> Array:
        """Each particle's volume over its volume at the start."""
        sample = elapsed / self._times[1]
        before = min(int(sample), len(self._times) - 2)
        first, second = self._log_growth[before : before + 2]
        return np.exp(first + (sample - before) * (second - first))

    def _clip(self, flat: Array) -> Array:
        return np.minimum(np.maximum(flat.reshape(self._shape), self._lower), self._upper)

    def _divergence(self, times: Array) -> Array:
        position = np.stack([self._clip(flat) for flat in self._solution(times).T], axis=1)
        total = np.zeros(position.shape[1:])
        for along, axis in enumerate(self._model.cell.axes):
            ahead, behind = list(position), list(position)
            ahead[along] = axis.clip(position[along] + 1e-7 * axis.length)
            behind[along] = axis.clip(position[along] - 1e-7 * axis.length)
            change = steady_drift(axis, ahead) - steady_drift(axis, behind)
            total += change / (ahead[along] - behind[along])
        return total
