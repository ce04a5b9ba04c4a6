"""Takes every measurement of the solvers' accuracy, on all cores."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any

import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.studies.verification import agreement, exact, mass, particles
from replication.workers import map_all


def run(params: Params) -> None:
    references = {dimensions: particles.converged(params, dimensions) for dimensions in (1, 2)}
    trials = sorted(particles.trials(params), key=lambda t: -(t["n"] ** t["dimensions"]))
    # Each gives rows of the table that it names. The shortest come last, to end together.
    tasks: list[tuple[str, Callable[[], Any]]] = [
        *(
            ("agreement", partial(agreement.compare, params, n))
            for n in agreement.scenarios(params)
        ),
        ("balances", partial(mass.balances, params)),
        ("logistic", partial(mass.logistic_totals, params)),
        ("leaks", partial(mass.operator_leaks, params)),
        *(("orders", partial(exact.convergence, params, key)) for key in exact.STUDIES),
        *(("particles", partial(particles.measure, params, references, t)) for t in trials),
    ]
    found = map_all(call, [task for _, task in tasks], "verification")
    tables = defaultdict(list)
    for (name, _), rows in zip(tasks, found, strict=True):
        tables[name].append(pd.DataFrame([rows] if isinstance(rows, dict) else rows))
    for name, parts in tables.items():
        data.save_solved(f"verification/{name}", pd.concat(parts))
