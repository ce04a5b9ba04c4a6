"""What a claim is, and how its checks become a verdict."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

from emtpop.common.errors import SolverError
from replication.claims.evidence import Evidence

VERDICTS = ("reproduced", "partly", "not reproduced", "unresolved")
UNTESTED = "untested"
_BEST_FIRST = ("reproduced", "unresolved", "partly", "not reproduced")

# Why a claim is counted apart: no result of ours could count against it.
IDENTITY, IRREFUTABLE, NO_DATA = "true by construction", "cannot be refuted here", "needs data"


@dataclass(frozen=True)
class Check:
    """A measured value that must be above, or below, a bound, on one `reading` of a sentence.

    A value that is only a `floor` of the true one can confirm, but cannot refute.
    """

    label: str
    value: float
    relation: str
    bound: float
    reading: str = ""
    floor: bool = False
    error: float = 0.0

    def __post_init__(self) -> None:
        if not isfinite(self.value):
            raise SolverError(f"the check {self.label!r} is {self.value}, and decides nothing")

    @property
    def margin(self) -> float:
        return self.value - self.bound if self.relation == ">" else self.bound - self.value

    @property
    def holds(self) -> bool:
        return self.margin > 0

    @property
    def doubtful(self) -> bool:
        return not self.holds if self.floor else abs(self.margin) <= self.error


def above(label: str, value: Any, bound: float, reading: str = "") -> Check:
    return Check(label, float(value), ">", bound, reading)


def below(label: str, value: Any, bound: float, reading: str = "") -> Check:
    return Check(label, float(value), "<", bound, reading)


Measure = Callable[[Evidence], Iterable[Check]]


@dataclass(frozen=True)
class Claim:
    """A sentence of the paper, and the function that measures it.

    `criterion` names thresholds in braces, as in `{present}`. `apart` is the reason, if any, why
    the claim is counted apart. A `repair` is a reading that changes what is printed: it is shown,
    but decides nothing. A claim `on_the_scheme` depends on the regridding interval, which the
    paper omits.
    """

    id: str
    where: str
    text: str
    criterion: str
    measure: Measure
    apart: str = ""
    repair: str | None = None
    on_the_scheme: bool = False

    @property
    def title(self) -> str:
        words = self.measure.__name__.replace("_", " ")
        return re.sub(r"\b(emt|met|snail|\d+k)\b", lambda word: word[0].upper(), words)

    def by_reading(self, checks: Sequence[Check]) -> dict[str, str]:
        """The verdict on each reading, a repair included."""
        found = {}
        for reading in dict.fromkeys(check.reading for check in checks):
            outcome = verdict([check for check in checks if check.reading == reading])
            refuted = self.apart == IRREFUTABLE and outcome != "reproduced"
            found[reading] = "unresolved" if refuted else outcome
        return found

    def fair_readings(self, checks: Sequence[Check]) -> dict[str, str]:
        """The verdict on each reading of the sentence as printed."""
        return {key: each for key, each in self.by_reading(checks).items() if key != self.repair}

    def verdict(self, checks: Sequence[Check]) -> str:
        """The most favourable: the authors meant one fair reading, and we cannot know which."""
        return min(self.fair_readings(checks).values(), key=_BEST_FIRST.index, default=UNTESTED)


def claim(
    id: str, where: str, text: str, criterion: str, **kind: Any
) -> Callable[[Measure], Claim]:
    """Makes a claim of the function that yields its checks."""
    return lambda measure: Claim(id, where, text, criterion, measure, **kind)


def verdict(checks: Sequence[Check]) -> str:
    """Unresolved if the checks whose margin is within their error could change the verdict."""
    sure = {check.holds for check in checks if not check.doubtful}
    if len(sure) == 2:
        return "partly"
    if any(check.doubtful for check in checks):
        return "unresolved"
    return "reproduced" if sure == {True} else "not reproduced"
