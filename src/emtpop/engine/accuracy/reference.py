"""Checking a solution against that of another scheme."""

from typing import Protocol

from emtpop.common.errors import InputError, SolverError
from emtpop.engine.accuracy.errors import Errors, difference
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Solution


class Reference(Protocol):
    """A solver that others consult for what they cannot do themselves."""

    def errors(self, timeline: Timeline, refining: bool = False) -> Errors:
        """Its own marginals with their errors, at its defaults unless it is `refining` itself."""

    def with_cultures(self, timeline: Timeline) -> Timeline:
        """The timeline, with the masses of any stationary cultures in its start."""


def against_reference(
    timeline: Timeline, solution: Solution, reference: Reference, refining: bool = False
) -> tuple[Errors, Errors] | None:
    """The difference from the reference and its own errors. If it fails, that becomes a warning."""
    try:
        known = reference.errors(timeline.decided(solution.marginals.history.taken), refining)
    except (InputError, SolverError) as error:
        solution.warnings.append(
            f"this result is unchecked, since the grid solver fails on the model: {error}"
        )
        return None
    return difference(timeline.model, solution.marginals, known.of), known
