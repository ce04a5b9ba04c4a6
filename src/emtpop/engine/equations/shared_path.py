"""Cells that are exactly alike, as all are at a start in one point, follow one path until they
jump.

That path is often the dearest part of a run: where levels rise from zero, each step must keep their
relative accuracy. So it is computed once, and each cell goes on from a point before its first jump.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import (
    ARRIVED,
    WAITING,
    Cohort,
    Progress,
    progress_of,
)
from emtpop.engine.equations.integrator.driver import Driver
from emtpop.engine.equations.integrator.jump_law import Jumps, no_jumps

# The points, as parts of the path. The steps of a transient are about even in the log of time.
_PARTS = np.array([1 / 81, 1 / 27, 1 / 9, 1 / 5, 1 / 3, 1 / 2, 3 / 4, 1])
# So many cells are looked at, and so many of them must be alike. Fewer cells than the last number
# would not repay the search.
_PROBES, _LEAST_ALIKE, _LEAST_CELLS = 32, 4, 256


def share_the_path(
    driver: Driver, cells: Array, cohort: Cohort, progress: Progress, jumps: Jumps, duration: float
) -> Array:
    """Advances the largest set of the `cells` that are alike, within a move of that `duration`.

    Returns all the cells that have further to go.
    """
    if not len(alike := _alike(cells, cohort)):
        return cells
    copies, ends = alike[:1].repeat(len(_PARTS)), np.minimum(cohort.ends[alike], duration)
    leaders = Cohort(*(each.take(copies, axis=-1) if each.size else each for each in cohort))
    leaders.ends[:] = ends.max() - (1 - _PARTS) * (ends.max() - leaders.begins)
    leaders.gains[:] = leaders.deaths[:] = 0
    none = no_jumps(len(_PARTS))
    # Any failure is reported when a cell itself meets it.
    if driver.move(np.arange(len(_PARTS)), leaders, progress_of(leaders, none, duration), none):
        return cells
    first, parting = jumps.first[alike], ends.copy()
    jumping = first < jumps.first[alike + 1]
    parting[jumping] = np.minimum(jumps.times[first[jumping]], ends[jumping])
    points = leaders.ends.searchsorted(parting, "right") - 1
    alike, ends, points = (each[points >= 0] for each in (alike, ends, points))
    for own, led in zip(cohort.states, leaders.states, strict=True):
        own[alike] = led[points]
    if leaders.fastest.any():
        cohort.fastest[:, alike] = np.maximum(cohort.fastest[:, alike], leaders.fastest[:, points])
    cohort.steps[alike] = leaders.steps[points]
    cohort.subpopulations[alike] = leaders.subpopulations[points]
    cohort.gains[alike] += leaders.gains[points]
    cohort.deaths[alike] += leaders.deaths[points]
    progress.clocks[alike] = leaders.ends[points]
    progress.reasons[alike[leaders.ends[points] >= ends]] = ARRIVED
    return cells[progress.reasons[cells] == WAITING]


def _alike(cells: Array, cohort: Cohort) -> Array:
    """Those that begin as the commonest probe does, or none if that is rare."""
    if len(cells) < _LEAST_CELLS:
        return cells[:0]
    probes = cells[:: len(cells) // _PROBES]
    sums = cohort.states[:, probes].sum(axis=0) + cohort.begins[probes]
    equals = (sums[:, None] == sums).sum(axis=0)
    if equals.max() < _LEAST_ALIKE:
        return cells[:0]
    one = probes[equals.argmax()]
    same = (cohort.states == cohort.states[:, [one]]).all(axis=0)
    return cells[(same & (cohort.begins == cohort.begins[one]))[cells]]
