"""How far the reduced model is from the unreduced network, as tables for git."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from replication import data
from replication.measures.errors import error_of, sampling_error
from replication.measures.lookup import Runs

_SHARES, _ERRORS = list(PHENOTYPES), [f"{name}_error" for name in PHENOTYPES]
_DECIMALS = 3


def _gaps(courses: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Of any share: the largest over time, and the mean over time of each time's largest."""
    keys = ["case", "varied", "value"]
    for labels, rows in courses.groupby(keys, sort=False):
        full, reduced = (rows[rows["model"] == model] for model in ("full", "reduced"))
        gaps = np.abs(full[_SHARES].to_numpy() - reduced[_SHARES].to_numpy()).max(axis=1)
        errors = full[_ERRORS].to_numpy() + reduced[_ERRORS].to_numpy()
        found = {"largest": gaps.max(), "mean": gaps.mean(), "error": errors.max()}
        final = {f"final_{name}": full[name].iloc[-1] for name in PHENOTYPES}
        yield dict(zip(keys, labels, strict=True)) | found | final | {"last": gaps[-1]}


def _finals(params: Params) -> Iterator[dict[str, Any]]:
    """Each of the paper's scenarios that runs for the whole time, at its end."""
    groups = data.group_names(params["studies"]["full_network"]["groups"])
    reduced = [Runs(data.arrays(f"population/{level}")) for level in data.LEVELS]
    full = [Runs(data.arrays(f"full_network/population/{level}")) for level in ("default", *groups)]
    for labels in full[0].cases.to_dict("records"):
        end = float(full[0](**labels)["time"][-1])
        if end == params["population"]["hours"]:
            for name in PHENOTYPES:
                (ours, *parts), (theirs, finer) = (
                    [float(runs(**labels)[name].sel(time=end)) for runs in model]
                    for model in (full, reduced)
                )
                found = {"full": ours, "full_error": sampling_error(ours, parts)}
                found |= {"reduced": theirs, "reduced_error": error_of(theirs, finer)}
                yield labels | {"phenotype": name} | found


def run(params: Params) -> None:
    courses = data.solved("network_variants")
    usual = courses.query("varied == 'jumps' and value == 'both'")
    tables = {
        "courses": usual[["case", "model", "time_h", *_SHARES, *_ERRORS]],
        "gaps": pd.DataFrame(_gaps(courses)),
        "finals": pd.DataFrame(_finals(params)),
    }
    for name, rows in tables.items():
        data.save_table(f"network_gap/{name}", rows.round(_DECIMALS))
