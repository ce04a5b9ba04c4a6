"""The measurements of accuracy, rounded to their meaningful digits."""

import numpy as np
import pandas as pd

from emtpop.common.params import Params
from replication import data

# Below this, a leak is rounding error and differs from one processor to the next.
_ROUNDING = 1e-14


def run(_: Params) -> None:
    def measured(name: str) -> pd.DataFrame:
        return data.solved(f"verification/{name}")

    leaks, totals = measured("leaks"), measured("logistic")
    distance = np.abs(totals["cells"] / totals["exact"] - 1).round(10).map("{:.2g}".format)
    order = ["dimensions", "series", "n", "regrid_every", "eps"]
    for name, rows, digits in (
        ("orders", measured("orders"), 4),
        ("leaks", leaks.assign(leak=np.maximum(leaks["leak"], _ROUNDING)), 2),
        ("logistic", totals.round(2).assign(relative_error=distance), data.DIGITS),
        ("balances", measured("balances"), 2),
        ("particles", measured("particles").sort_values(order), 4),
        ("agreement", measured("agreement").round(4), data.DIGITS),
    ):
        data.save_table(f"verification/{name}", rows, digits)
