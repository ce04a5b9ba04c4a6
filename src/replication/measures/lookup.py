"""Finding one run among those that a study stored."""

from typing import Any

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

    def __call__(self, **settings: Any) -> xr.Dataset:
        wanted = self._defaults | {key: label(value) for key, value in settings.items()}
        (found,) = (self.cases[list(wanted)] == pd.Series(wanted)).all(axis=1).to_numpy().nonzero()
        if not len(found):
            raise KeyError(f"params.yaml lists no run with {wanted}")
        return self.data.isel(case=found[0]).dropna("time", subset=["cells"])
