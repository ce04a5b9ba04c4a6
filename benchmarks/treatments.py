"""What a protocol and labels cost."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from solvers import Row, ratio

from emtpop import Scenario
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.run import compute
from emtpop.scenario.times import output_times

MODELS = {
    "paper's reduction": {},
    "slow manifold": {"reduction": "slow_manifold"},
    "full network": {"model": "full_population"},
}
DRUG = {"epithelial": 0.04, "hybrid": 0.02}


def _adaptive(every: float) -> list[dict[str, Any]]:
    return [
        {"every": every, "when": {"cells_above": "50K"}, "set": {"kill": DRUG}},
        {"every": every, "when": {"cells_below": "25K"}, "set": {"kill": 0}},
    ]


def _labelled(count: int) -> list[dict[str, str]]:
    """Always as many starts, so that only the labels differ."""
    return [{"name": "epi", "label": f"clone{i % count}"} for i in range(16)]


def _times(slow: dict[str, Any], fast: dict[str, Any]) -> float:
    runs = [partial(compute, Scenario(**keys)) for keys in (slow, fast)]
    runs[0]()  # the first call compiles
    return ratio(*runs, rounds=5)


def _unchecked(keys: dict[str, Any]) -> None:
    """One pass, without the further runs that give its errors."""
    scenario: Any = Scenario(**keys)
    scenario.solver.marginals([timeline_for(scenario, output_times(scenario))])


def treatments() -> Iterator[Row]:
    for name, keys in MODELS.items():
        title, treated = f"{name}: daily conditional protocol", keys | {"protocol": _adaptive(24)}
        yield f"{title}, time over that of the plain run", _times(treated, keys), "<=", 3
        once = ratio(partial(_unchecked, treated), partial(_unchecked, keys), rounds=5)
        yield f"{title}, the same without error checks", once, "<=", 3
    often, seldom = ({"protocol": _adaptive(every)} for every in (1, 4))
    yield "protocol: time for four times the steps", _times(often, seldom), "<=", 4.4
    many, few = ({"initial": _labelled(count)} for count in (16, 4))
    yield "labels: time for 16 over 4", _times(many, few), "<=", 4.4
