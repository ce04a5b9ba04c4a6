"""The drug tutorial and the fits of the co-cultures, rounded for git."""

from emtpop.common.params import Params
from replication import data

_DECIMALS = {"share": 4, "error": 2, "gain_nearby": 2, "mesenchymal": 4, "mesenchymal_error": 4}
_DECIMALS |= {"cured": 3, "cured_error": 3, "optimum": 2, "constant": 2}


def run(params: Params) -> None:
    tables = [
        *(f"drug/{name}" for name in ("estimates", "response", "levels", "courses", "cures")),
        *(f"co_cultures/{name}" for name in ("scores", "estimates", "curves")),
    ]
    for name in tables:
        rows = data.solved(name)
        leading = [key for key in ("schedule", "model") if key in rows]
        rows = rows[[*leading, *rows.columns.drop(leading)]]
        data.save_table(name, rows.round(_DECIMALS), digits=4)
