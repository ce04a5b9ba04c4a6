"""What a claim is, and how its checks become a verdict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from replication.claims.evidence import Evidence

VERDICTS = ("reproduced", "partly", "not reproduced", "unresolved")


@dataclass(frozen=True)
class Check:
    """A measured value that must be above, or below, a bound. A NaN fails."""

    label: str
    value: float
    relation: str
    bound: float

    @property
    def margin(self) -> float:
        return self.value - self.bound if self.relation == ">" else self.bound - self.value

    @property
    def holds(self) -> bool:
        return self.margin > 0


def above(label: str, value: float, bound: float) -> Check:
    return Check(label, float(value), ">", bound)


def below(label: str, value: float, bound: float) -> Check:
    return Check(label, float(value), "<", bound)


Measure = Callable[[Evidence], Iterable[Check]]


@dataclass(frozen=True)
class Claim:
    """`criterion` names thresholds in braces, as in `{present}` or `{same[share]}`."""

    id: str
    where: str
    text: str
    criterion: str
    measure: Measure


def claim(id: str, where: str, text: str, criterion: str) -> Callable[[Measure], Claim]:
    """Makes a claim of the function that yields its checks."""
    return lambda measure: Claim(id, where, text, criterion, measure)


def verdict(checks: Sequence[Check], errors: Sequence[float]) -> str:
    """Unresolved if the checks whose margin is within their error could change the verdict."""
    doubtful = [abs(check.margin) <= error for check, error in zip(checks, errors, strict=True)]
    sure = {check.holds for check, doubt in zip(checks, doubtful, strict=True) if not doubt}
    if len(sure) == 2:
        return "partly"
    if any(doubtful):
        return "unresolved"
    return "reproduced" if sure == {True} else "not reproduced"
