"""Models in which a cell is EpCAM-positive or negative, after those that P. Jain published."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Experiment, Problem
from emtpop.fitting.problem.parameters import Parameter
from replication.studies.co_cultures.experiment import LABEL, Dish, dishes, measured_hours

# Each state has the name under which the measurements count it.
_STATES = {"positive": "epithelial", "negative": "mesenchymal"}
_OTHER = {"positive": "negative", "negative": "positive"}


def _each(key: str, bounds: str) -> dict[str, str]:
    return {f"{key}_{state}": bounds for state in _STATES}


_SWITCHING, _CAPACITY = _each("leaving", "switching"), {"capacity": "capacity"}
# The free keys of each, with the name of their bounds.
TWO_STATES: dict[str, dict[str, str]] = {
    "two states, one capacity": _SWITCHING | _CAPACITY,
    "two states, neighbours change switching": _SWITCHING | _CAPACITY | _each("drawn", "weight"),
    "two states, neighbours change growth": _SWITCHING | _CAPACITY | _each("slowed", "weight"),
    "two states, own capacities and weights": (
        _SWITCHING | _each("capacity", "capacity") | _each("weight", "weight")
    ),
}


def two_states(params: Params, name: str, measured: Problem) -> Problem:
    """The fit of that `name` among the `TWO_STATES`, to the dishes that were `measured`."""
    study = params["studies"]["co_cultures"]
    parameters = [Parameter(key, *study["bounds"][kind]) for key, kind in TWO_STATES[name].items()]
    weights = {
        f"weight_{own}": f"competition.{_STATES[own]}.{_STATES[other]}"
        for own, other in _OTHER.items()
    }
    free = {weights.get(p.key, f"constants.{p.key}"): p.name for p in parameters}
    settings = _settings(study, one_capacity="capacity" in TWO_STATES[name])
    experiments = [
        Experiment(each.name, settings | {"initial": _start(dish)}, free, params)
        for each, dish in zip(measured.experiments, dishes(study), strict=True)
    ]
    return replace(measured, parameters=tuple(parameters), experiments=tuple(experiments))


def _settings(study: Params, one_capacity: bool) -> dict[str, Any]:
    """With N cells of its own state and N' of the other, and the other's share s', a cell grows at
    r (1 - (N + weight N') / capacity - slowed s'), and switches at leaving exp(drawn s')."""
    keys: dict[str, Any] = defaultdict(dict)
    for own, other in _OTHER.items():
        state, rate = _STATES[own], study["division"][own]
        keys["constants"] |= dict.fromkeys([f"slowed_{own}", f"drawn_{own}", f"share_{own}"], 0)
        keys["paracrine"][f"share_{own}"] = {state: 1}
        # Neighbours that more than stop a cell's growth kill it.
        keys["growth"][state] = f"{rate} * max(0, 1 - slowed_{own} * share_{other})"
        keys["kill"][state] = f"{rate} * max(0, slowed_{own} * share_{other} - 1)"
        keys["death"][state] = f"{rate} / capacity" + ("" if one_capacity else f"_{own}")
        keys["competition"][state] = {}
        leaving = f"leaving_{own} * exp(drawn_{own} * share_{other})"
        keys["switching"][state] = {_STATES[other]: leaving}
    model = {"model": "states", "states": list(_STATES.values()), "solver": "ode"}
    return {**model, **keys, "initial_cells": study["cells"], "hours": measured_hours(study)[-1]}


def _start(dish: Dish) -> list[dict[str, Any]]:
    parts = {dish.labelled: dish.purity, _OTHER[dish.labelled]: 1 - dish.purity}
    labelled = [
        {"name": _STATES[sort], "share": dish.share * part, "label": LABEL}
        for sort, part in parts.items()
    ]
    return [*labelled, {"name": _STATES[dish.others], "share": 1 - dish.share}]
