"""What a claim is, and how its checks become a verdict."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

from emtpop.common.errors import SolverError
from replication.claims.evidence import Evidence

VERDICTS = ("reproduced", "partly", "not reproduced", "unresolved")
_BEST_FIRST = ("reproduced", "unresolved", "partly", "not reproduced")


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

    def __post_init__(self) -> None:
        if not isfinite(self.value):
            raise SolverError(f"the check {self.label!r} is {self.value}, and decides nothing")

    @property
    def margin(self) -> float:
        return self.value - self.bound if self.relation == ">" else self.bound - self.value

    @property
    def holds(self) -> bool:
        return self.margin > 0


def above(label: str, value: Any, bound: float, reading: str = "") -> Check:
    return Check(label, float(value), ">", bound, reading)


def below(label: str, value: Any, bound: float, reading: str = "") -> Check:
    return Check(label, float(value), "<", bound, reading)


Measure = Callable[[Evidence], Iterable[Check]]


@dataclass(frozen=True)
class Claim:
    """`criterion` names thresholds in braces, as in `{present}` or `{same[share]}`.

    An `identity` follows from how the model is built, so no alternative can test it. An `indirect`
    criterion can cast doubt on the sentence, but cannot refute it. A claim `on_the_scheme` depends
    on the regridding interval, which the paper omits.
    """

    id: str
    where: str
    text: str
    criterion: str
    measure: Measure
    identity: bool = False
    indirect: bool = False
    on_the_scheme: bool = False

    @property
    def title(self) -> str:
        words = self.measure.__name__.replace("_", " ")
        return re.sub(r"\b(emt|met|snail|\d+k)\b", lambda word: word[0].upper(), words)

    def verdicts(self, checks: Sequence[Check], errors: Sequence[float]) -> dict[str, str]:
        """For each reading."""
        found = {}
        for reading in dict.fromkeys(check.reading for check in checks):
            own = [pair for pair in zip(checks, errors, strict=True) if pair[0].reading == reading]
            outcome = verdict([check for check, _ in own], [error for _, error in own])
            found[reading] = "unresolved" if self.indirect and outcome != VERDICTS[0] else outcome
        return found


def claim(
    id: str, where: str, text: str, criterion: str, **kind: bool
) -> Callable[[Measure], Claim]:
    """Makes a claim of the function that yields its checks."""
    return lambda measure: Claim(id, where, text, criterion, measure, **kind)


def best(verdicts: Iterable[str]) -> str:
    """The authors meant one of the fair readings, and we cannot know which."""
    return min(verdicts, key=_BEST_FIRST.index)


def verdict(checks: Sequence[Check], errors: Sequence[float]) -> str:
    """Unresolved if the checks whose margin is within their error could change the verdict."""
    pairs = zip(checks, errors, strict=True)
    doubtful = [not c.holds if c.floor else abs(c.margin) <= error for c, error in pairs]
    sure = {check.holds for check, doubt in zip(checks, doubtful, strict=True) if not doubt}
    if len(sure) == 2:
        return "partly"
    if any(doubtful):
        return "unresolved"
    return "reproduced" if sure == {True} else "not reproduced"
