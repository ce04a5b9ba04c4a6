"""Following all dishes on some workers, and what they show together."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.workers import Workers
from emtpop.common.progress import progress
from emtpop.engine.accuracy.errors import LIMIT, Errors
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.model.culture import labels, stationary_starts
from emtpop.engine.model.events import Event
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.dishes import DishSeries, dish_series
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.stochastic.cells import Cells, joined
from emtpop.engine.solvers.stochastic.dishes.batch import Batch, stream
from emtpop.engine.solvers.stochastic.dishes.first_cells import FirstCells
from emtpop.engine.solvers.stochastic.dishes.incubator import Incubator
from emtpop.engine.solvers.stochastic.dishes.limits import check_dishes
from emtpop.engine.solvers.stochastic.dishes.media import (
    Moment,
    course_in_dishes,
    doses_in,
    unpacked,
)
from emtpop.engine.solvers.stochastic.dishes.path_error import CHECKED_CELLS, path_error
from emtpop.engine.solvers.stochastic.dishes.record import Record, Records
from emtpop.engine.solvers.stochastic.memory import check_memory
from emtpop.engine.solvers.stochastic.population.depth import Depth
from emtpop.engine.solvers.stochastic.starts.stationary import draw_settled
from emtpop.engine.solvers.stochastic.tally import Observation, by_label, thinned


class Dishes(NamedTuple):
    """What has become of them.

    Attributes:
        series: The numbers and shares of their cells, at all outputs.
        solution: All their cells together over the number of dishes, for as long as there are any.
            Its history has the events that acted on any dish.
        short: The passages that found fewer cells in some dish than they asked for.
    """

    series: DishSeries
    solution: Solution
    short: list[Event]


def follow_dishes(
    incubator: Incubator, count: int, reference: Reference, workers: Workers
) -> Dishes:
    """So many dishes in the `incubator`.

    The `reference` settles a stationary culture that a mesh can hold, or one in a few states.
    """
    timeline, settings = incubator.timeline, incubator.settings
    model, tally, random = timeline.model, incubator.tally, stream(settings.seed, 0)
    check_dishes(timeline, incubator.movers, count)
    settled, warnings = None, list[str]()
    if model.cell.meshed or model.cell.discrete:
        model = reference.with_cultures(timeline).model
    elif stationary_starts(model):
        settled, warnings = _settled(incubator, count, random)
    first = FirstCells(model, count, settled)
    census, record = _follow(incubator, first, count, settings.seed, workers)
    drugs, dosing = course_in_dishes(timeline, record.dosed, count)
    series = dish_series(Subpopulations(model), census, drugs.series)

    seen = [record.outputs[output] for output in range(len(record.outputs))]
    scales = np.ones(1 + settings.replicates) / count
    observations = (Observation([counts], cells * scales) for cells, counts in seen)
    solution = tally.solution(timeline.times[: len(seen)], observations)
    # The spread of the dishes tells nothing where all cells are in one of the tally's groups.
    alone = [np.count_nonzero(counts.sums.any(axis=1)) < 2 for _, counts in seen]
    solution.errors = {name: np.where(alone, np.nan, e) for name, e in solution.errors.items()}
    solution.last = _last(timeline, record.last, census[-1, :, 0].sum())
    solution.warnings += [*warnings, *first.warnings(), *sorted(record.warnings)]
    if not model.cell.discrete:
        some, missed = first.some(CHECKED_CELLS, random), _missed(timeline, record, count)
        _add_error(solution, series, path_error(timeline, settings, some, missed))
    events = {span.start: span.events for span in timeline.spans}
    history, moments = solution.marginals.history, (record.acted | dosing, record.short)
    history.acted, short = ([events[t][i] for t, i in sorted(each)] for each in moments)
    history.drugs = {name: series.together[name][: len(seen)] for name in drugs.series}
    history.between |= drugs.points
    return Dishes(series, solution, short)


def _settled(
    incubator: Incubator, count: int, random: np.random.Generator
) -> tuple[Cells, list[str]]:
    """A weighted sample of the start, for that `count` of dishes, and any warnings."""
    model, settings = incubator.timeline.model, incubator.settings
    replicates = settings.replicates
    check_memory(model, settings.samples)
    depth = Depth(incubator.timeline, incubator.movers)
    size, depths = settings.samples // replicates, [depth.at(-np.inf, count * model.initial_cells)]
    (drawn,), warnings = draw_settled([incubator.movers(model)], replicates, size, depths, random)
    return joined(drawn), warnings


def _follow(
    incubator: Incubator, first: FirstCells, count: int, seed: int, workers: Workers
) -> tuple[Array, Record]:
    """The census of each dish at each output, and the record of all.

    The latest batch goes on first, so that only a few are ever held.
    """
    model, times = incubator.timeline.model, incubator.timeline.times
    census = np.zeros((len(times), count, 1 + len(labels(model)), model.cell.subpopulations))
    fresh, waiting, records = first.batches(seed), list[Batch](), Records()
    reports = workers.work_off(incubator, lambda: waiting.pop() if waiting else next(fresh, None))
    with progress(times[-1], model.time_units, f"{count:,} dishes") as advanced, closing(reports):
        for number, dishes, hours, censuses, record, rest in reports:
            waiting += rest
            for output, each in censuses.items():
                census[output, dishes.start : dishes.stop] = each
            records.add(number, record, finished=not rest)
            advanced(hours * len(dishes) / count)
    return census, records.whole


def _missed(timeline: Timeline, record: Record, count: int) -> set[Moment]:
    """The conditional doses that were not given to the dish which has had the most of them."""
    had = sum((unpacked(each, count) for each in record.dosed.values()), np.zeros(count))
    dish, doses = had.argmax(), doses_in(timeline).items()
    conditional = (moment for moment, (_, own) in doses if own)
    return {each for each in conditional if not unpacked(record.dosed.get(each, ()), count)[dish]}


def _last(timeline: Timeline, cells: Cells | None, total: float) -> list[Snapshot]:
    """With their dishes, if all of that `total` were kept."""
    if cells is None:
        return []
    whole = len(cells.weights) == total and (cells.weights == 1).all()
    return [*by_label(timeline.model, cells if whole else thinned(cells), with_dishes=whole)]


def _add_error(solution: Solution, series: DishSeries, paths: Errors) -> None:
    """To the standard errors of the shares and the means, with a warning if it is too large."""
    added = {n: np.interp(solution.times, paths.of.times, e) for n, e in paths.measured.items()}
    for name in paths.model.cell.phenotypes:
        series.errors[name][: len(solution.times)] += added[name]
    means = {name: solution.errors[name] + added[name] for name in solution.marginals.means}
    solution.errors = {**solution.errors, **means}
    # The sample's total is not that of the dishes.
    judged = replace(paths, measured={n: e for n, e in paths.measured.items() if n != "cells"})
    if judged.worst > LIMIT:
        solution.warnings.append(f"the steps' error reaches {judged}; lower solver.step_fraction")
