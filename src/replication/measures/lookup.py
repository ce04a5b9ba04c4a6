"""Finding one run among those that a study stored."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from replication.data import label


class Runs:
    """Stored runs along the dimension `case`, looked up by the settings that label them."""

    def __init__(self, data: xr.Dataset, **defaults: Any) -> None:
        self.data = data
        labels = [name for name, c in data.coords.items() if c.dims == ("case",)]
        self.cases = pd.DataFrame({name: data[name].values for name in labels})
        self._defaults = {key: label(value) for key, value in defaults.items() if key in labels}
        self._labels = self.cases.to_dict("records")
        self._run = cache(self._select)

    def __call__(self, **settings: Any) -> xr.Dataset:
        wanted = self._defaults | {key: label(value) for key, value in settings.items()}
        for number, labels in enumerate(self._labels):
            if wanted.items() <= labels.items():
                return self._run(number)
        raise KeyError(f"params.yaml lists no run with {wanted}")

    def _select(self, number: int) -> xr.Dataset:
        return self.data.isel(case=number, time=np.isfinite(self.data["cells"].values[number]))
