"""The verification stage: every measurement as a table under `data/verification/`."""

from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from emtpop.common import data
from emtpop.common.parallel import map_all
from emtpop.common.params import Params
from emtpop.studies.verification import agreement, exact, mass, particles

# Below this, a leak is rounding error and differs from one processor to the next.
_ROUNDING = 1e-14


def run(params: Params) -> None:
    orders = map_all(partial(exact.convergence, params), list(exact.STUDIES), "exact solutions")
    data.save_table("verification/orders", chain(*orders), digits=4)

    leaks = pd.DataFrame(mass.operator_leaks(params))
    data.save_table(
        "verification/leaks", leaks.assign(leak=np.maximum(leaks["leak"], _ROUNDING)), 3
    )
    totals = mass.logistic_totals(params)
    distance = np.abs(totals["cells"] / totals["exact"] - 1).round(12)
    data.save_table("verification/logistic", totals.assign(relative_error=distance))
    data.save_table("verification/balances", mass.balances(params), digits=3)

    yardsticks = {dimensions: particles.converged(params, dimensions) for dimensions in (1, 2)}
    # The longest first, so that the workers finish together.
    trials = sorted(particles.trials(params), key=lambda t: -(t["n"] ** t["dimensions"]))
    rows = pd.DataFrame(
        map_all(partial(particles.measure, params, yardsticks), trials, "particles")
    )
    order = ["dimensions", "series", "n", "regrid_every", "eps"]
    data.save_table("verification/particles", rows.sort_values(order), digits=4)

    compared = map_all(
        partial(agreement.compare, params), list(agreement.scenarios(params)), "solvers"
    )
    data.save_table("verification/agreement", pd.DataFrame(chain(*compared)).round(5))
