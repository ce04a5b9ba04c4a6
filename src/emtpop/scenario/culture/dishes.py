"""Running a culture as dishes of whole cells."""

from collections.abc import Iterator
from functools import partial

from emtpop.common.cores.blas import one_blas_thread
from emtpop.common.cores.workers import chosen_workers
from emtpop.common.params import default_params
from emtpop.engine.model.culture import labels
from emtpop.engine.model.events import Event, Passage
from emtpop.engine.solvers.choose import DefaultGrid
from emtpop.engine.solvers.stochastic.dishes.incubator import Incubator
from emtpop.engine.solvers.stochastic.dishes.solver import follow_dishes
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.results.dishes import check_dish_names, with_dishes
from emtpop.results.labelling import check_names
from emtpop.results.result import Result
from emtpop.results.views import Acted, add_protocol, add_remarks
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.record import acted
from emtpop.scenario.solving import result_of
from emtpop.scenario.times import output_times

# Fewer cells in all dishes together may lie near a wall by chance.
_PRESSING_CELLS = 100


def solve_dishes(scenario: CultureScenario) -> Result:
    """Its dishes, on the workers that the caller has chosen."""
    settings, count, times = scenario.solver, scenario.dishes, output_times(scenario)
    assert count
    assert isinstance(settings, StochasticSettings)
    workers, grid = chosen_workers(), DefaultGrid(default_params())
    recipe = partial(timeline_for, scenario, times)
    incubator = Incubator(recipe, settings, workers.seconds_per_task)
    model = incubator.timeline.model
    check_names(model.cell, labels(model))
    check_dish_names(scenario.phenotype_names, scenario.labels)
    with one_blas_thread():
        series, solution, short = follow_dishes(incubator, count, grid, workers)
    living = result_of(solution, model, settings, True, _PRESSING_CELLS / count)
    result = with_dishes(living, series, times)
    add_remarks(result, list(_short_passages(short)))
    steps = acted(scenario.protocol, solution.marginals.history, times[-1])
    add_protocol(result, [_as_shown(each, scenario) for each in steps])
    return result


def _as_shown(step: Acted, scenario: CultureScenario) -> Acted:
    """A step with a condition acts on some dishes, and its effect ends in each at its own time."""
    if scenario.dishes == 1 or not scenario.protocol[step["step"]].when:
        return step
    return {**step, "action": f"{step['action']}, in some dishes", "ends": step["times"]}


def _short_passages(short: list[Event]) -> Iterator[str]:
    for event in {each.step: each for each in reversed(short)}.values():
        assert isinstance(event.action, Passage)
        yield (
            f"protocol[{event.step}].passage asks for {event.action.cells:g} cells; a dish that "
            f"had fewer kept them all, first at t = {event.time:g}"
        )
