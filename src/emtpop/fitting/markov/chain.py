"""A culture whose states switch, divide and die at constant rates, integrated by LSODA."""

import warnings
from functools import lru_cache
from itertools import permutations

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.common.errors import SolverError
from emtpop.engine.model.starts import Stationary
from emtpop.engine.output.histogram import overlap
from emtpop.fitting.problem.predict import Series
from emtpop.scenario.culture.starts import Sorted
from emtpop.scenario.kinds.circuit_culture import CircuitCulture, PlaneBox

# The phenotypes of each state.
States = tuple[tuple[str, ...], ...]
# The time from which they hold, and a rate for each of the `permutations` of two states.
Switching = tuple[float, tuple[float, ...]]


# A search changes one rate at a time, which leaves most experiments as they were.
@lru_cache(maxsize=128)
def follow(
    scenario: CircuitCulture,
    states: States,
    periods: tuple[Switching, ...],
    times: tuple[float, ...],
) -> Series:
    """The series at the `times`, with the `scenario`'s start and rates of division and death.

    A stationary culture has settled under the first of the `periods`.
    """
    division, death = (
        np.array([getattr(rates, state[0]) for state in states])
        for rates in (scenario.growth, scenario.death)
    )
    flows = [_flows(rates, len(states)) for _, rates in periods]
    shares = _start(scenario, states, _stationary(flows[0], division, death))
    path = {0.0: np.r_[np.log(scenario.initial_cells), shares]}
    turns = np.clip([*(begin for begin, _ in periods), np.inf], 0, times[-1]).tolist()
    for flow, begin, end in zip(flows, turns, turns[1:], strict=False):
        if begin < end:
            stops = [begin, *(time for time in times if begin < time < end), end]
            path |= zip(stops, _advance(path[begin], stops, flow, division, death), strict=True)
    logarithm, *columns = np.array([path[time] for time in times]).T
    # A state's share stands under its first phenotype; no measurement splits it.
    series = dict.fromkeys(PHENOTYPES, np.zeros(len(times)))
    series |= {state[0]: column for state, column in zip(states, columns, strict=True)}
    return series | {"cells": np.exp(logarithm)}


def _flows(rates: tuple[float, ...], count: int) -> Array:
    flows = np.zeros((count, count))
    for (source, target), rate in zip(permutations(range(count), 2), rates, strict=True):
        flows[target, source] += rate
        flows[source, source] -= rate
    return flows


@compiled()
def _change(state: Array, _: float, flows: Array, division: Array, death: Array) -> Array:
    """Of the logarithm of the total, and of the shares."""
    shares = state[1:]
    net = division - death * np.exp(min(state[0], 600))
    change = np.empty_like(state)
    change[0] = (net * shares).sum() / shares.sum()
    change[1:] = (flows * shares).sum(axis=1) + (net - change[0]) * shares
    return change


def _advance(start: Array, times: list[float], *rates: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):  # its report says the same
        path, report = odeint(
            _change, start, times, rates, rtol=1e-9, atol=1e-11, mxstep=5000, full_output=True
        )
    if "successful" not in report["message"]:
        raise SolverError(f"the Markov chain failed: {report['message']}")
    return path


def _start(scenario: CircuitCulture, states: States, settled: Array) -> Array:
    found = np.zeros(len(states))
    for start in scenario.initial:
        if isinstance(start, PlaneBox):
            regions = scenario.phenotypes.regions
            inside = {name: overlap(np.array(start.x), span)[0] for name, span in regions.items()}
            parts = np.array([sum(inside[name] for name in state) for state in states])
            found += start.share * parts / parts.sum()
        elif isinstance(start, Sorted):
            members = {n: np.array([s[0] == n for s in states]) for n in start.sorted}
            chosen = Stationary(start.sorted, start.purity)
            found += start.share * chosen.sort(settled, np.arange(len(found)), members)
        else:
            found += settled
    return found / found.sum()


def _stationary(flows: Array, division: Array, death: Array) -> Array:
    """The leading eigenvector; where death rates differ, at the total that stops growth."""

    def leading(total: float) -> tuple[float, Array]:
        values, vectors = np.linalg.eig(flows + np.diag(division - death * total))
        shares = np.abs(vectors[:, values.real.argmax()])
        return values.real.max(), shares / shares.sum()

    if not np.ptp(death) or not division.any():
        return leading(0)[1]
    most = 2 * division.max() / max(death.min(), 1e-6 * death.max())
    total = brentq(lambda total: leading(total)[0], 0, most) if leading(most)[0] < 0 else most
    return leading(total)[1]
