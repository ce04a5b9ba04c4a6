"""The fits of the sorting experiment, rounded for git."""

from emtpop.common.params import Params
from replication import data


def run(params: Params) -> None:
    for name in ("estimates", "profiles", "scores", "curves"):
        rows = data.solved(f"sorting/{name}")
        if "parameter" in rows:  # so that the readings compare
            rows["parameter"] = rows["parameter"].str.replace(
                r"^growth\..*", "low_rate", regex=True
            )
        leading = [key for key in ("reading", "model", "sort") if key in rows]
        rows = rows.set_index(leading).reset_index()
        data.save_table(f"sorting/{name}", rows.round({"share": 4, "error": 4}), digits=4)
