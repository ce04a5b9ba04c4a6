"""How far a model is from the data, in terms that tell a good model from a bad one.

An sd that comes from a model's own residuals gives every model the same chi-square. Measurements
without an sd of their own are therefore judged by their root-mean-square (rms) miss.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.weights import RESIDUALS, Weights

_PHRASES = {
    "chi_square": "chi-square {:.4g}",
    "rms_of_shares": "an rms miss of {:.2g} in shares",
    "rms_of_logarithms": "an rms miss of {:.2g} in natural logarithms",
}


def misfit(weights: Weights, point: Point) -> dict[str, float]:
    """The `chi_square` at a `point` of the measurements that have an sd or replicates, and for
    the others `rms_of_shares` and, of counts and levels, `rms_of_logarithms`; each if there are
    such measurements."""
    residuals, found = np.array(point.residuals), {}
    if (known := weights.source != RESIDUALS).any():
        found["chi_square"] = float(np.square(residuals[known]).sum())
    for group in weights.unknown:
        name = "rms_of_logarithms" if weights.relative[group][0] else "rms_of_shares"
        found[name] = float(np.sqrt(np.square(residuals * weights.sd)[group].mean()))
    return found


def in_words(parts: Mapping[str, float]) -> str:
    """The `parts` of a `misfit`, as in `chi-square 4.2 with an rms miss of 0.03 in shares`."""
    return " with ".join(_PHRASES[name].format(value) for name, value in parts.items())


def scores_in_words(scores: Mapping[str, Any]) -> str:
    """The misfit and AIC among a model's `scores` in fit.json."""
    parts = scores.get("misfit") or {"chi_square": scores["chi_square"]}  # as stored by format 1
    return f"{in_words(parts)} and AIC {scores['aic']:.4g}"
