"""Running a culture of any model."""

from emtpop.results.last_cells import inherit
from emtpop.results.result import Result
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.pitfalls import (
    capacity_remarks,
    crowding_warnings,
    saved_size_warnings,
    selected_start_remarks,
)
from emtpop.scenario.culture.starts import Saved
from emtpop.scenario.solving import solved
from emtpop.scenario.times import output_times


def solve_culture(scenario: CultureScenario) -> Result:
    """By its own solver, with its errors, and with warnings of keys that seem to be misread."""
    timeline = timeline_for(scenario, output_times(scenario))
    result = solved(
        timeline, scenario.solver, counts=True, steps=scenario.protocol, has_dishes=True
    )
    for start in scenario.initial:
        if isinstance(start, Saved):
            inherit(result, start.result)
            if len(scenario.initial) == 1:
                add_warnings(result, saved_size_warnings(scenario.initial_cells, start.result))
    growth, death, cells = scenario.growth, scenario.death, timeline.model.initial_cells
    add_warnings(result, crowding_warnings(growth, death, cells, scenario.hours))
    if not any(key.startswith("death") for step in scenario.protocol for key in step.changes):
        add_remarks(result, capacity_remarks(growth, death, result))
    add_remarks(result, selected_start_remarks(scenario))
    scenario.annotate(result)
    return result
