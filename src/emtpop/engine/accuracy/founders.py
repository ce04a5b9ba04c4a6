"""How few cells the outcome of a run descends from, by the theory of branching processes.

Each subpopulation is taken as a birth-death process at the rates that it had in the run, whose
cells pass to the others by the run's net flows. One pass backwards in time, with Kendall's formula
in each step, then gives the chance that a cell leaves a descendant.

The cells of one subpopulation count as alike. So if a few that last share one with many that soon
die or leave it, the founders are overestimated.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from emtpop.common.arrays import Array
from emtpop.engine.output.history import Turnover

# With fewer founders than this, real dishes differ widely from the equation.
# It is just under ten, so that a start of ten cells is not few by rounding.
_FEW = 10 - 1e-6
# A subpopulation is judged only while it has so many cells. So is a culture that starts from few,
# unless it first shrinks.
_ESTABLISHED = 100
# A subpopulation carries the outcome while it has at least this share of the cells.
_CARRYING = 0.1
# Its founders are the earliest, which give this part of its cells; later ones hardly matter.
_MOST = 0.9
# The times at which each such subpopulation is traced back.
_TRACED_TIMES = 12
# The crowd holds a subpopulation steady if it kills at least this part of what is born there.
_HELD = 0.1
# The most entries of the matrices of flows that are held at once.
_MOST_ENTRIES = 100_000


class Founders(NamedTuple):
    """The cells of a `subpopulation`, or all cells, at a `time` descend from a mean `number` of
    founders. `none` is the chance that a dish has no such founder."""

    subpopulation: int | None
    time: float
    number: float
    none: float


def few_founders(course: Sequence[Turnover]) -> Founders | None:
    """Those of the last cells, or else the fewest of any subpopulation that carries the outcome.

    It is None if there are enough, or about as many as a small start alone would give.
    """
    totals = np.array([each.cells[0].sum() for each in course])
    if not course or _is_fraction(totals, course[-1]):
        return None
    if totals[0] < _FEW and totals.min() > totals[0] / 2:
        if totals.max() < _ESTABLISHED:
            return None
        course = course[int(np.argmax(totals >= _ESTABLISHED)) :]
    start, after = course[0].cells[0].sum(), np.array([each.cells[1] for each in course])
    shares = after / after.sum(axis=1, keepdims=True)
    carrying = (shares >= _CARRYING) & (after >= _ESTABLISHED)
    traced = [(step, i) for i, each in enumerate(carrying.T) for step in _some(each)]
    steps = [step for step, _ in traced]
    targets = [*traced, *((step, None) for step in [*steps, len(course) - 1])]
    numbers = _numbers(course, targets)
    own, whole = numbers[: len(traced)], numbers[len(traced) : -1]
    fair = whole * [shares[each] for each in traced]
    if numbers[-1] < min(_FEW, start / 2):
        worst = -1
    elif (scarce := own < np.minimum(_FEW, fair / 2)).any():
        worst = int(np.where(scarce, own, np.inf).argmin())
    else:
        return None
    (step, subpopulation), number = targets[worst], float(numbers[worst])
    none = float(np.exp(start * np.log1p(-number / start)))
    return Founders(subpopulation, course[step].time, number, none)


def _is_fraction(totals: Array, last: Turnover) -> bool:
    """Whether the totals stay so low, or the crowd holds them so low, that they may be fractions
    of a capacity and no counts of cells."""
    _, _, births, crowded = last.cells.sum(axis=1)
    return bool(totals.max() < _FEW or (totals[-1] < _FEW and crowded > _HELD * births > 0))


def _numbers(course: Sequence[Turnover], targets: Sequence[tuple[int, int | None]]) -> Array:
    """For each target (step, subpopulation), the mean number of the first cells that found it.
    A subpopulation of None is the whole culture, which any surviving lineage founds."""
    before, after, births, crowded = np.stack([each.cells for each in course], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        growth, divisions = np.nan_to_num(after / before), np.nan_to_num(births / before)
        gain = np.log(growth)
    # Where the crowd makes up for chance losses, turnover does not end the lineages for good.
    held = (before >= _CARRYING * before.sum(axis=1, keepdims=True)) & (crowded > _HELD * births)
    clustering = np.maximum(np.where(held, 0, divisions), gain) * exprel(gain)
    wanted = np.array([[own in (i, None) for _, own in targets] for i in range(before.shape[1])])
    ends = np.array([step for step, _ in targets])
    # By subpopulation and target: a cell's chance of any descendants, and their mean number.
    chances, means = np.zeros((2, *wanted.shape))
    with np.errstate(over="ignore", invalid="ignore"):
        for step, passing in _passing(course, before, after):
            if (due := ends == step).any():
                chances[:, due] = means[:, due] = wanted[:, due]
            too_late = after[step] @ (means * wanted) > _MOST * (after[step] @ means)
            chances *= wanted | ~too_late
            factor = growth[step, :, None]
            chances = passing @ (factor * chances / (1 + clustering[step, :, None] * chances))
            means = passing @ (factor * means)
    return before[0] @ chances


def _some(marked: Array) -> list[int]:
    """A few of the steps that are `marked`, from the first to the last."""
    steps = np.flatnonzero(marked)
    picks = np.linspace(0, len(steps) - 1, min(len(steps), _TRACED_TIMES))
    return steps[picks.round().astype(int)].tolist()


def _passing(
    course: Sequence[Turnover], before: Array, after: Array
) -> Iterator[tuple[int, Array]]:
    """From the last step to the first, the chances that a cell goes from one subpopulation (row)
    to another (column) just before that step. It may pass through others on its way."""
    count = before.shape[1]
    gained = np.vstack([np.zeros(count), before[1:] - after[:-1]])
    backwards = np.arange(len(course))[::-1]
    for steps in np.array_split(
        backwards, min(len(course), 1 + len(course) * count**2 // _MOST_ENTRIES)
    ):
        flows = _between_neighbours(gained[steps], before[steps])
        for row, step in enumerate(steps):
            if step and course[step].flows is not None:
                flows[row] = course[step].flows
        net = np.maximum(flows - flows.swapaxes(1, 2), 0)
        staying = before[steps, :, None] * np.eye(count)
        present = np.maximum((net + staying).sum(axis=2, keepdims=True), np.finfo(float).tiny)
        found = np.linalg.solve(np.eye(count) - net / present, staying / present)
        yield from zip(steps.tolist(), found, strict=True)


def _between_neighbours(gained: Array, cells: Array) -> Array:
    """The flows (step, from, to) by which subpopulations in a row have `gained` so many `cells`.

    Each is summed on the side with fewer cells, where rounding does not hide it.
    """
    left, right = -gained.cumsum(axis=1)[:, :-1], gained[:, ::-1].cumsum(axis=1)[:, -2::-1]
    fewer_left = cells.cumsum(axis=1)[:, :-1] < cells.sum(axis=1, keepdims=True) / 2
    flows, cuts = np.zeros((*cells.shape, cells.shape[1])), np.arange(cells.shape[1] - 1)
    flows[:, cuts, cuts + 1] = np.where(fewer_left, left, right)
    return flows
