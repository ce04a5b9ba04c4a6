"""How far each reduction is from the full network, as tables for git."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from replication import data

_SHARES = list(PHENOTYPES)
_DECIMALS = 3


def _gaps(courses: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The largest in any share at any output, beside the network's largest standard error."""
    for (case, kind, settings), rows in courses.groupby(["case", "kind", "settings"], sort=False):
        full = rows[rows["model"] == "full"]
        gaps = {
            model: np.abs(own[_SHARES].to_numpy() - full[_SHARES].to_numpy()).max()
            for model, own in rows[rows["model"] != "full"].groupby("model")
        }
        sampled = {"standard_error": full["error"].max(), "settings": settings}
        yield {"case": case, "kind": kind, **gaps, **sampled}


def run(params: Params) -> None:
    courses = data.solved("three_models")
    references = courses[courses["kind"] == "reference"][["case", "model", "time_h", *_SHARES]]
    data.save_table("three_models/courses", references.round(_DECIMALS))
    data.save_table("three_models/gaps", pd.DataFrame(_gaps(courses)).round(_DECIMALS))
