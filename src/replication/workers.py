"""Running a stage's tasks on all cores."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

from emtpop.common.cores.parallel import core_count, on_cores
from emtpop.common.progress import meter

# A forked worker has its imports already, which saves seconds in every stage.
_START = "fork" if sys.platform == "linux" else "loky"


def map_all(function: Callable[[Any], Any], items: Sequence[Any], title: str) -> list[Any]:
    """The values in order, with their progress shown; the first failure is raised."""
    # Within a worker the cores are taken already, and loky refuses to fork again.
    if len(items) <= 1 or multiprocessing.parent_process():
        return [function(item) for item in items]
    values: list[Any] = [None] * len(items)
    with (
        meter(len(items), "tasks", title) as advanced,
        closing(on_cores(function, items, core_count(), _START)) as outcomes,
    ):
        for index, outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise outcome
            values[index] = outcome
            advanced(1)
    return values
