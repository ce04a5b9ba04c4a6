"""Running a culture of any model."""

from emtpop.results.last_cells import inherit
from emtpop.results.result import Result
from emtpop.results.views import add_remarks, add_warnings
from emtpop.scenario.culture.dishes import solve_dishes
from emtpop.scenario.culture.equation import goes_on, timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.pitfalls import culture_remarks, culture_warnings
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
    add_warnings(result, list(culture_warnings(scenario, result)))
    add_remarks(result, list(culture_remarks(scenario, result)))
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
