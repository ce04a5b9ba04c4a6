"""Running a stage's tasks on all cores."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from tqdm import tqdm

from emtpop.common.parallel import core_count, on_cores

# A forked worker has its imports already, which saves seconds in every stage.
_START = "fork" if sys.platform == "linux" else "spawn"


def map_all(function: Callable[[Any], Any], items: Sequence[Any], title: str) -> list[Any]:
    """The values in order, with a progress bar; the first failure is raised."""
    if len(items) <= 1:
        return [function(item) for item in items]
    values: list[Any] = [None] * len(items)
    tqdm.monitor_interval = 0  # its thread must not be alive at a fork
    outcomes = on_cores(function, items, core_count(), _START)
    for index, outcome in tqdm(outcomes, title, len(items), mininterval=2, ncols=90):
        if isinstance(outcome, BaseException):
            raise outcome
        values[index] = outcome
    return values
