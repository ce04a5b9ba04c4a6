"""The error that a run inherits from a saved start, by finite differences in that start.

The saved cells are perturbed by each error that their run stated, and followed at a low
resolution. So a drug that spares only a rare phenotype magnifies the error of its share.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.close_calls import with_close_calls
from emtpop.engine.accuracy.errors import Errors, difference
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.model.culture import Culture, snapshots, starts
from emtpop.engine.model.snapshot import Binned, Snapshot
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.histogram import TINY, volumes
from emtpop.engine.solvers.interface import Solver

# Random cells get a perturbation of at least this size in the logarithm of their masses, so that
# it stands out from their noise. Its effect is scaled back.
_ABOVE_NOISE = 0.4
# The most by which the exponent of a density is lowered, to widen its tails.
_MOST_FLATTENING = 0.2
# A smaller change in a logarithm is rounding.
_ROUNDING = 1e-9

# For a part of the saved cells, the change in the logarithm of each of its masses.
Perturbation = Callable[[Snapshot], Array]


def saved_errors(solver: Solver, timeline: Timeline, reference: Reference) -> Errors | None:
    """The largest effect of an error in a share, plus those of the errors in tails and number.

    It is None unless the start has saved cells with errors.
    """
    if not any(part.errors for part in snapshots(timeline.model)):
        return None
    if timeline.model.cell.meshed:
        timeline = reference.with_cultures(timeline)
    model, rough = timeline.model, solver.rough()
    (base,) = rough.marginals([timeline])
    same = timeline.decided(base.history.taken)

    def effect(other: Culture, gain: float = 1.0) -> Errors:
        (run,) = rough.marginals([replace(same, model=other)])
        return difference(model, base, run).times(1 / gain)

    least = _ABOVE_NOISE if solver.supports.random else 0.0
    parts = [part for part in snapshots(model) if part.errors and part.masses.any()]
    shares = [_more_in(name, model, parts) for name in model.cell.phenotypes]
    effects = (effect(*each) for each in _perturbed(model, parts, shares, least))
    errors = reduce(Errors.at_least, effects, difference(model, base, base))
    # Wider tails leave the shares as they are, so the two errors come on top of each other.
    for each in _perturbed(model, parts, [partial(_flatter, model)], least):
        errors = errors.plus(effect(*each))
    if (growth := _error_in_number(model)) > _ROUNDING:
        errors = errors.plus(
            effect(replace(model, initial_cells=model.initial_cells * (1 + growth)))
        )
    errors = with_close_calls(timeline, errors, lambda each: rough.marginals([each])[0])
    return replace(errors, positions={}, margins=np.empty(0))


def _error_in_number(model: Culture) -> float:
    """Relative; it does not count where the saved cells are only a share of the start."""
    parts = snapshots(model)
    total = sum(part.masses.sum() for part in parts)
    alone = len(parts) == len(starts(model)) and np.isclose(total, model.initial_cells, atol=0)
    return (
        alone * sum(part.errors.cells * part.masses.sum() for part in parts if part.errors) / total
    )


def _perturbed(
    model: Culture, parts: list[Snapshot], perturbations: list[Perturbation], least: float
) -> Iterator[tuple[Culture, float]]:
    """Each perturbed model, and the gain that brought its perturbation up to the `least` size."""
    assert not callable(model.initial)
    for perturbation in perturbations:
        changes = {id(part): perturbation(part) for part in parts}
        size = max(np.ptp(changes[id(part)][part.masses > 0]) for part in parts)
        if size > _ROUNDING:
            gain = max(1.0, least / size)
            tilted = {id(part): _tilted(part, gain * changes[id(part)]) for part in parts}
            initial = [tilted.get(id(each), each) for each in model.initial]
            yield replace(model, initial=initial), gain


def _tilted(part: Snapshot, change: Array) -> Snapshot:
    masses = part.masses * np.exp(change - change.max())
    return replace(part, masses=masses * (part.masses.sum() / masses.sum()))


def _subpopulations(model: Culture, part: Snapshot) -> Array:
    """Of each of its masses."""
    lower, upper, _ = part.pieces()
    return model.cell.classify((lower + upper) / 2, 0.0).reshape(part.masses.shape)


def _more_in(region: str, model: Culture, parts: list[Snapshot]) -> Perturbation:
    """Raises a region's share by its error, or that of the other cells if they are the fewer."""

    def inside(part: Snapshot) -> Array:
        return model.cell.phenotypes[region][_subpopulations(model, part)]

    common = sum(part.masses[inside(part)].sum() - part.masses.sum() / 2 for part in parts) > 0

    def change(part: Snapshot) -> Array:
        assert part.errors
        # The saved run may have had other regions.
        error = part.errors.shares.get(region, max(part.errors.shares.values(), default=0.0))
        if common and not model.cell.axes and region in part.errors.shares:
            # All other cells have other phenotypes, whose shares may be known far better.
            others = (each for name, each in part.errors.shares.items() if name != region)
            error = min(error, 2 * sum(others))
        raised = inside(part) != common
        share, rest = (part.masses[each].sum() / part.masses.sum() for each in (raised, ~raised))
        if min(share, rest) < TINY:
            return np.zeros(raised.shape)
        return raised * (np.log(share + error) - np.log(share) + np.log1p(error / rest))

    return change


def _flatter(model: Culture, part: Snapshot) -> Array:
    """Widens the tails within each region, as far as the saved errors allow.

    Raising a density p to the power 1 - d adds d times the variance of ln p to its entropy. It
    would also change the regions' shares, by no larger a part than the least certain of them is
    uncertain. That is usually a rare one, which tells most of the tails.
    """
    if not (isinstance(part, Binned) and part.errors):
        return np.zeros(part.masses.shape)
    shares = np.maximum(part.masses / part.masses.sum(), TINY)
    marginal = shares.reshape(len(shares), -1).sum(axis=1)
    logs = np.log(marginal / np.diff(part.edges[0]))
    variance = marginal @ (logs - marginal @ logs) ** 2
    flattening = min(part.errors.entropy / (variance + _ROUNDING), _MOST_FLATTENING)
    stretch = _subpopulations(model, part)

    def by_stretch(values: Array) -> Array:
        return np.bincount(stretch.ravel(), values.ravel())

    depth = np.log(volumes(part.edges)) - np.log(shares)
    depth -= (shares * depth).sum()
    moved = most = 0.0
    for name, members in model.cell.phenotypes.items():
        inside = members[stretch]
        if name in part.errors.shares and part.masses[inside].any():
            moved = max(moved, abs(np.average(depth[inside], weights=shares[inside])))
            most = max(most, part.errors.shares[name] / shares[inside].sum())
    if flattening * moved > most > 0:
        flattening = most / moved
    before, after = (by_stretch(shares * np.exp(d * depth)) + TINY for d in (0, flattening))
    return flattening * depth + np.log(before / after)[stretch]
