"""Random scenarios, unlike the reference cases, on which to compare the reductions."""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
from numpy.random import Generator

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.scenario.base import with_overrides

Settings = dict[str, Any]


def _pick(random: Generator, options: list[Any]) -> Any:
    return options[random.integers(len(options))]


def _between(random: Generator, ranges: Params) -> Settings:
    """Evenly in the logarithm, and to three digits, which every processor agrees on."""
    drawn = {key: np.exp(random.uniform(*np.log(span))) for key, span in ranges.items()}
    return {key: float(f"{value:.3g}") for key, value in drawn.items()}


def _constant(random: Generator, study: Params, params: Params) -> Settings:
    chosen = {key: _pick(random, options) for key, options in study["choices"].items()}
    return _between(random, study["ranges"]) | chosen


def _schedule(random: Generator, study: Params, params: Params) -> Settings:
    """Three levels, with steps between them or with ramps."""
    settings, span = _constant(random, study, params), study["ranges"]["snail_mean"]
    first, second, third = _between(random, dict.fromkeys("abc", span)).values()
    early, late = np.sort(random.integers(1, study["hours"], 2)).tolist()
    ramps = [[0, first], [early, second], [late, third]]
    steps = [[early, first], [early, second], [late, second], [late, third]]
    del settings["snail_mean"]
    return settings | {"snail_schedule": _pick(random, [ramps, steps])}


def _sort(random: Generator, study: Params, params: Params) -> Settings:
    settings = _between(random, study["ranges"] | study["sorts"])
    rate, slower = params["growth"]["rate"], settings.pop("mesenchymal_growth")
    growth = dict.fromkeys(PHENOTYPES, rate) | {"mesenchymal": rate * slower}
    return settings | {"growth": growth, "initial": [{"sorted": _pick(random, list(PHENOTYPES))}]}


def _changed_network(random: Generator, study: Params, params: Params) -> Settings:
    keys = random.choice(study["network"]["keys"], study["network"]["changed"], replace=False)
    factors = _between(random, dict.fromkeys(keys.tolist(), study["network"]["factor"]))
    changes = {
        f"network.{key}": factor * reduce(getitem, key.split("."), params["network"])
        for key, factor in factors.items()
    }
    return with_overrides(_constant(random, study, params), changes, params)


KINDS: dict[str, Callable[[Generator, Params, Params], Settings]] = {
    "constant signal": _constant,
    "schedule": _schedule,
    "sort": _sort,
    "changed network": _changed_network,
}


def random_scenarios(params: Params) -> Iterator[tuple[str, Settings]]:
    """The kind and the settings of each, with as many of every kind."""
    study = params["studies"]["three_models"]
    for number in range(study["scenarios"]):
        kind = list(KINDS)[number % len(KINDS)]
        settings = KINDS[kind](np.random.default_rng([study["seed"], number]), study, params)
        yield kind, settings | {"hours": study["hours"]}
