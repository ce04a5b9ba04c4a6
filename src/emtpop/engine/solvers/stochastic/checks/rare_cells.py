"""Whether cells too rare to be sampled could matter, where there is no grid to ask."""

from collections.abc import Iterator

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.errors import LIMIT
from emtpop.engine.model.compiled import CompiledModel
from emtpop.engine.model.definition import Model
from emtpop.engine.output.solution import Marginals
from emtpop.engine.solvers.stochastic.motion.drifts import Drifts
from emtpop.engine.solvers.stochastic.plan import Plan
from emtpop.engine.solvers.stochastic.population.cells import Cells
from emtpop.engine.solvers.stochastic.population.origins import dealt_evenly, some_of
from emtpop.engine.solvers.stochastic.scheme import RandomCells, State
from emtpop.engine.solvers.stochastic.starts.draw import anywhere

_PROBE_CELLS = 2000
# A kind of cell of which a sample should hold this many is absent from one sample in twenty.
_MISSABLE = 3
# Probe cells that outnumber the sample by this factor matter wherever they are.
_OVERWHELMING = 100


def rare_cells(
    scheme: RandomCells, model: Model, state: State, sample: Marginals, seed: int
) -> Iterator[str]:
    """Probe cells start wherever the population has tails, as rare as cells that the sample could
    miss, and live among the crowd of each step of a finished run. If they become common where the
    sample is not, so could cells that were missed."""
    plans, random = scheme.plans(state.steps), np.random.default_rng([seed, 1])
    states = anywhere(model, random, _PROBE_CELLS)
    tails = np.any([_has_tails(plan, states) for plan in plans], axis=0)
    sorted_out = any(step.kept is not None and np.ptp(step.kept) for step in state.steps)
    if not (tails.any() and (sorted_out or any(plan.scales.selective for plan in plans))):
        return
    start = some_of(state.start, _PROBE_CELLS, model, random)
    start.states[tails] = states[tails]
    move = scheme.plan(model).mover(random, (1, _PROBE_CELLS))
    probes = Cells([start], dealt_evenly(model), move, random)
    # Below the limit at first, so that they must gain on the sample to pass it.
    size = np.log(min(_MISSABLE / scheme.samples, LIMIT / 2) * model.initial_cells)
    outputs = {time: i for i, time in enumerate(sample.times.tolist())}
    for step in scheme.replay(probes, model, state.steps):
        try:
            size += probes.advance_among(step)
        except SolverError as error:
            yield f"this result is unchecked for rare cells, since elsewhere in the domain {error}"
            return
        if size > np.log(_OVERWHELMING * step.crowd) or (
            step.end in outputs and _surplus(probes, size, sample, outputs[step.end]) > LIMIT
        ):
            yield (
                "cells in states that the sample lacks would outgrow it: if even a few arise, they "
                f"could pass {LIMIT:.0%} of the population by t = {step.end:g}; raise "
                "solver.samples to see whether the result moves, or add such cells to the start"
            )
            return


def absent_regions(scheme: RandomCells, state: State, sample: Marginals) -> Iterator[str]:
    """As `rare_cells`, where there is no domain to probe. It supposes that a region which the
    sample lacks holds as many cells as could be missed, and that these stay there."""
    plan, outputs = scheme.plan(state.first), {t: i for i, t in enumerate(sample.times.tolist())}
    shares, missable = sample.masses[0] / sample.cells[:, None], _MISSABLE / scheme.samples
    least = np.log(min(missable, LIMIT / 2))
    sizes, noisy = np.full(shares.shape[1], -np.inf), False
    for step in state.steps:
        model = step.period.model
        assert isinstance(model, CompiledModel)
        (division, death, kill), noisy = model.rates, noisy or bool(model.dynamics.noise.any())
        felt = (
            1.0 if step.shares is None else scheme.plan(model).subpopulations.felt(step.shares[0])
        )
        sizes += (division - kill - death * felt * step.crowd) * (step.end - step.start)
        sizes += 0.0 if step.kept is None else np.log(step.kept[0] + 1e-300)
        if not noisy or (output := outputs.get(step.end)) is None:
            continue
        total, absent = np.log(sample.cells[output]), shares[output] < missable
        # The last region takes the cells that are in no other, and so is often empty for good.
        absent[-1] &= shares[:, -1].any()
        sizes = np.where(absent, np.maximum(sizes, least + total), -np.inf)
        if sizes.max() - total > np.log(LIMIT):
            yield (
                f"the sample lacks {list(plan.model.regions)[sizes.argmax()]} cells, which would "
                f"outgrow it: if even a few arise and stay so, they could pass {LIMIT:.0%} of the "
                f"population by t = {step.end:g}; raise solver.samples to see whether the result "
                "moves, or add such cells to the start"
            )
            return


def _has_tails(plan: Plan, points: Array) -> Array:
    """For each axis, whether cells jump along it, or its drift follows such an axis."""
    tails = np.array([bool(axis.noise) for axis in plan.model.axes]) | callable(plan.model.initial)
    if not plan.adaptive:  # its drifts are hidden in its compiled code
        return np.full_like(tails, tails.any())
    drifts = Drifts(plan.model)
    while True:
        shuffled = np.where(tails[:, None], np.roll(points, 1, axis=1), points)
        reached = tails | (drifts(shuffled) != drifts(points)).any(axis=1)
        if (reached == tails).all():
            return tails
        tails = reached


def _surplus(probes: Cells, size: float, sample: Marginals, output: int) -> float:
    """The share by which probe cells, of the logarithmic `size`, outnumber the sample on an axis.

    They count as a tenth of it at most, so that it is their place which tells.
    """
    share, found = np.exp(min(size - np.log(sample.cells[output]), np.log(0.1))), []
    for places, edges, masses in zip(probes.states, sample.edges, sample.masses, strict=True):
        counted = np.histogram(places, edges, weights=probes.weights[0])[0] * share
        found.append(np.maximum(counted - masses[output] / sample.cells[output], 0).sum())
    return float(max(found))
