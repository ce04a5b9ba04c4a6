"""Running a culture of any model."""

from emtpop.results.last_cells import inherit
from emtpop.results.result import Result
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.culture.dishes import solve_dishes
from emtpop.scenario.culture.equation import goes_on, timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.pitfalls import (
    capacity_remarks,
    crowding_warnings,
    saved_dish_remarks,
    saved_size_warnings,
    selected_start_remarks,
)
from emtpop.scenario.culture.starts import Saved
from emtpop.scenario.solving import solved
from emtpop.scenario.times import output_times


def solve_culture(scenario: CultureScenario) -> Result:
    """As dishes or by its equation, with warnings of keys that seem to be misread."""
    result = solve_dishes(scenario) if scenario.dishes else _solve_equation(scenario)
    for start in (each for each in scenario.initial if isinstance(each, Saved)):
        own_cells = bool(scenario.dishes) and goes_on(scenario)
        # The spread of dishes that go on from their own cells holds the earlier errors already.
        inherit(result, start.result[["cells"]] if own_cells else start.result)
        if goes_on(scenario):
            add_warnings(result, saved_size_warnings(scenario.initial_cells, start.result))
        if scenario.dishes and len(scenario.initial) == 1:
            add_remarks(result, saved_dish_remarks(scenario, own_cells))
    growth, death, cells = scenario.growth, scenario.death, float(result["cells"][0])
    add_warnings(result, crowding_warnings(growth, death, cells, scenario.hours))
    if not any(key.startswith("death") for step in scenario.protocol for key in step.changes):
        add_remarks(result, capacity_remarks(growth, death, result))
    add_remarks(result, selected_start_remarks(scenario))
    scenario.annotate(result)
    return result


def _solve_equation(scenario: CultureScenario) -> Result:
    timeline = timeline_for(scenario, output_times(scenario))
    return solved(
        timeline,
        scenario.solver,
        counts=True,
        steps=scenario.protocol,
        has_dishes=scenario.has_dishes,
    )
