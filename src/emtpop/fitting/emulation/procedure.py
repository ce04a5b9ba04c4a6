"""A fit on random cells: locate, emulate, profile, and confirm on fresh cells.

The searches see only a smooth emulator. The model is run wherever they end, and the emulator is
corrected, until that no longer changes what they found.
"""

import numpy as np

from emtpop.common.errors import SolverError
from emtpop.fitting.emulation.confirmation import confirm
from emtpop.fitting.emulation.emulator import Emulator
from emtpop.fitting.emulation.search import Search
from emtpop.fitting.estimation.estimate import Estimate, Profiled, profiled, tested
from emtpop.fitting.estimation.intervals import Interval
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.predict import Simulation
from emtpop.fitting.search.tasks import Tasks

# The most times that the region of the runs follows the optimum.
_MOST_MOVES = 8
# The most rounds of runs at the ends of the intervals.
_MOST_CHECKS = 5
# An interval is confirmed if runs at its ends move them by less than this part of its width.
_CONFIRMED = 0.1
# In thresholds, and beyond twice the chi-square: more than the luck of a run explains.
_FAR_WORSE = 10


def estimate_by_emulation(simulation: Simulation, tasks: Tasks) -> Estimate:
    """As `estimate`, for random cells. Its `best` point is the model's own."""
    simulation.weights.check_enough(len(simulation.problem.parameters))
    search = Search(simulation, tasks)
    for _ in range(_MOST_MOVES):
        region = search.region()
        places = region.places() + [each.place for each in search.optima[1:]]
        emulator = search.learn(places)
        if region.holds(search.optima[0].place):
            break
    found, unconfirmed = _checked_profiles(search, emulator, tasks)
    fresh = confirm(found.objective, found.best.place, unconfirmed, tasks)
    if unconfirmed:
        _check_found(simulation, fresh.point, search.best_run, found.intervals)
    return Estimate(*found, fresh.point, tested(found.objective, fresh.point), fresh)


def _check_found(
    simulation: Simulation, best: Point, best_run: Point, intervals: list[Interval]
) -> None:
    """An optimum that fits far worse than the search's `best_run` is no optimum."""
    threshold = max(each.profile.threshold for each in intervals)
    if best.chi_square > 2 * best_run.chi_square + _FAR_WORSE * threshold:
        values = simulation.problem.values(best_run.place)
        raise SolverError(
            "the search did not settle on an optimum of the model; narrow the bounds around its "
            f"best place, {', '.join(f'{key} = {value:.4g}' for key, value in values.items())}, "
            f"where chi-square is about {best_run.chi_square:.3g}, or raise solver.samples"
        )


def _checked_profiles(
    search: Search, emulator: Emulator, tasks: Tasks
) -> tuple[Profiled[Emulator], str]:
    """The profiles of an emulator that knows runs at the ends of the ones before; and a warning
    if those runs still moved an end."""
    found = profiled(emulator, search.optima, tasks)
    for _ in range(_MOST_CHECKS):
        search.objective, search.optima = found.objective, [found.best, *found.others]
        ends = [point.place for each in found.intervals for point in _ends(each)]
        known, before = len(search.runs), found.intervals
        emulator = search.learn([found.best.place, *ends])
        found = profiled(emulator, search.optima, tasks)
        moved = max(map(_move, before, found.intervals))
        if moved < _CONFIRMED:
            causes = [run.cause for run in search.runs[known:] if run.cause]
            unchecked = "an interval is unchecked, since the model fails at its end: "
            return found, unchecked + causes[0] if causes else ""
    return found, (
        f"the intervals are uncertain: the last runs of the model still moved an end by "
        f"{moved:.0%} of its interval; raise solver.samples"
    )


def _ends(interval: Interval) -> list[Point]:
    """On each side, the point of the profile that is nearest to the end."""
    held, points = interval.profile.held, [each for each in interval.points if each.residuals]
    return [min(points, key=lambda p: abs(p.place[held] - end.place)) for end in interval.ends]


def _move(before: Interval, after: Interval) -> float:
    """Of the end that moved most, as a part of the interval's width."""
    old, new = ([end.place for end in each.ends] for each in (before, after))
    return float(np.abs(np.subtract(new, old)).max() / max(np.ptp(old), np.ptp(new), 1e-12))
