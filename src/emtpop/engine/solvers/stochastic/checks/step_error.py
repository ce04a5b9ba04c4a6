"""The error that the steps add up to, which replicates share and so cannot show."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.errors import Errors
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.model.definition import Model
from emtpop.engine.output.solution import MEAN, Marginals
from emtpop.engine.solvers.stochastic.population.cells import HalfStepTwins, Twins
from emtpop.engine.solvers.stochastic.population.origins import dealt_evenly, some_of
from emtpop.engine.solvers.stochastic.scheme import RandomCells, State

_GROUPS, _MOST_CELLS = 16, 64
# Twins on a separatrix or in chaos part by chance. A gap counts from this many standard errors.
_SIGNIFICANT = 3.5
# The finer twin has an error too: half as much at worst.
_MARGIN = 2


def step_error(
    scheme: RandomCells, model: Model, state: State, sample: Marginals, seed: int
) -> Errors:
    """Some cells live through the steps of a finished run twice, with the same jumps, and the
    second time in steps of half the length: first those of the paths, then those of the crowd."""
    random, plans = np.random.default_rng([seed, 2]), scheme.plans(state.steps)
    # The crowd's steps are exact if all cells have the same rates, or none dies of it.
    crowded = any(plan.scales.selective and plan.model.death_rate for plan in plans)
    found = [
        _significant_gaps(kind, scheme, model, state, sample.times, random)
        for kind in (Twins, HalfStepTwins)[: 1 + crowded]
    ]
    growth, *rest = _MARGIN * np.max(found, axis=0)
    shares = dict(zip(model.regions, rest, strict=False))
    measured, places = {"cells": growth * sample.cells, **shares}, rest[len(shares) :]
    if isinstance(model, UnboundedModel):
        measured |= zip(sample.means, places, strict=True)
        # A level that stays below every floor may be rounding alone, which no step can mend.
        least = model.dynamics.limits.floors.min(initial=1.0)
        spans = {n: max(np.abs(sample.means[MEAN + n]).max(), least) for n in model.reported}
    else:
        spans = {axis.name: axis.length for axis in model.axes}
    positions = {name: gap / span for (name, span), gap in zip(spans.items(), places, strict=True)}
    return Errors(model, sample, measured, positions)


def _significant_gaps(
    kind: type[Twins],
    scheme: RandomCells,
    model: Model,
    state: State,
    times: Array,
    random: np.random.Generator,
) -> Array:
    """Between twins of that `kind`, as an array (quantity, output)."""
    size = min(scheme.size, _MOST_CELLS)
    groups = [some_of(state.start, size, model, random) for _ in range(_GROUPS)]
    move = scheme.plan(model).mover(random, (2 * _GROUPS, size), twins=True)
    twins = kind(2 * groups, dealt_evenly(model), move, random)
    twins.weights *= model.initial_cells
    outputs, gaps = set(times.tolist()), [_gaps(twins, model, 0.0)]
    for period, start, end, _, felt, _ in scheme.replay(twins, model, state.steps):
        twins.advance(period, start, end, felt)
        if end in outputs:
            gaps.append(_gaps(twins, period.model, end))
    mean, spread = np.abs(np.mean(gaps, axis=2)), np.std(gaps, axis=2, ddof=1)
    return np.where(mean > _SIGNIFICANT * spread / np.sqrt(_GROUPS), mean, 0).T


def _gaps(twins: Twins, model: Model, time: float) -> Array:
    """In the log of the total, in each share and in each mean, as an array (quantity, group)."""
    totals, states = twins.weights.sum(axis=1), twins.states.reshape(-1, *twins.weights.shape)
    inside = [
        (lower <= states[0]) & (states[0] <= upper) for lower, upper in model.regions.values()
    ]
    if isinstance(model, UnboundedModel):
        states = model.levels(twins.states, time).reshape(-1, *twins.weights.shape)
    means = (np.array([*inside, *states]) * (twins.weights / totals[:, None])).sum(axis=2)
    found = np.vstack([np.log(totals), means])
    return found[:, :_GROUPS] - found[:, _GROUPS:]
