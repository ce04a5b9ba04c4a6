"""The runs of the drug tutorial: the equation and dishes of several sizes, under each schedule."""

import pandas as pd

from emtpop.common.params import Params
from emtpop.scenario.base import scenario_from
from emtpop.scenario.run import compute
from replication import data


def run(params: Params) -> None:
    study, tables, cures = params["studies"]["drug"], [], []
    for name, protocol in study["protocols"].items():
        keys = {**study["culture"], "protocol": protocol}
        columns = ["time_h", "cells", "cells_error", "mesenchymal", "mesenchymal_error"]
        result = compute(scenario_from(keys, params))
        tables.append(result.to_dataframe()[columns].assign(schedule=name))
        for cells, dishes in study["dishes"]:
            if cells <= study["largest"][name]:
                size = {"initial_cells": cells, "dishes": dishes}
                end = compute(scenario_from(keys | size, params)).isel(time=-1)
                cured = {"cured": float(end["extinct"]), "cured_error": float(end["extinct_error"])}
                cures.append({"schedule": name, **size, **cured})
    data.save_solved("drug/courses", pd.concat(tables))
    data.save_solved("drug/cures", cures)
