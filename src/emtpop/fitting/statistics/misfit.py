"""How far a model is from the data, in terms that tell a good model from a bad one.

An sd that comes from a model's own residuals gives every model the same chi-square. Measurements
without an sd of their own are therefore judged by their root-mean-square (rms) miss.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.fitting.statistics.weights import RESIDUALS, Weights

_PHRASES = {
    "chi_square": "chi-square {:.4g}",
    "rms_of_shares": "an rms miss of {:.2g} in shares",
    "rms_of_logarithms": "an rms miss of {:.2g} in natural logarithms",
}


def misfit(weights: Weights, residuals: Sequence[float]) -> dict[str, float]:
    """The `chi_square` of the `residuals` of measurements that have an sd or replicates, and for
    the others `rms_of_shares` and, of counts and levels, `rms_of_logarithms`; each if there are
    such measurements."""
    squares, found = np.square(residuals), {}
    if (known := weights.source != RESIDUALS).any():
        found["chi_square"] = float(squares[known].sum())
    for group in weights.unknown:
        name = "rms_of_logarithms" if weights.relative[group][0] else "rms_of_shares"
        found[name] = float(np.sqrt((squares * weights.sd**2)[group].mean()))
    return found


def in_words(weights: Weights, residuals: Sequence[float]) -> str:
    """Their `misfit`, as in `chi-square 4.2 with an rms miss of 0.03 in shares`."""
    return _phrase(misfit(weights, residuals))


def scores_in_words(scores: Mapping[str, Any]) -> str:
    """The misfit and AIC among a model's `scores` in fit.json."""
    return f"{_phrase(scores['misfit'])} and AIC {scores['aic']:.4g}"


def _phrase(parts: Mapping[str, float]) -> str:
    return " with ".join(_PHRASES[name].format(value) for name, value in parts.items())
