"""The pipeline's results under `data/`, relative to the working directory."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from emtpop.common.storage import new_file, write_table, write_text

DATA = Path("data")
# Every study runs as configured, and again at a higher resolution to estimate its error.
LEVELS = ("default", "refined")
DIGITS = 6


def error_of(default: Any, refined: Any) -> Any:
    """Bounds the error of `default` if refining removes at least a third of it.

    Shares lose three quarters of theirs, but the entropy of a sharp peak only four tenths.
    """
    return 3 * abs(default - refined)


def metric(levels: Iterable[float], decimals: int) -> dict[str, float]:
    """A rounded value with its error, which is rounded up and so covers the rounding too."""
    default, refined = levels
    unit = 10.0**-decimals
    error = unit * (int(error_of(default, refined) / unit + 0.5) + 1)
    return {"value": round(float(default), decimals) + 0.0, "error": round(error, decimals)}


def save_metrics(name: str, metrics: dict[str, Any]) -> None:
    write_text(DATA / "metrics" / f"{name}.json", json.dumps(metrics, indent=1) + "\n")


def metrics(name: str) -> dict[str, Any]:
    return json.loads((DATA / "metrics" / f"{name}.json").read_bytes())


def save_table(name: str, rows: Any, digits: int = DIGITS) -> None:
    write_table(DATA / f"{name}.csv", pd.DataFrame(rows), digits)


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv")


def save_arrays(name: str, data: xr.Dataset) -> None:
    with new_file(DATA / f"{name}.nc") as scratch:
        data.drop_attrs().to_netcdf(scratch, engine="scipy")


def arrays(name: str) -> xr.Dataset:
    return xr.load_dataset(DATA / f"{name}.nc", engine="scipy", mmap=False)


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


def label(value: Any) -> Any:
    """A setting as one table cell."""
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return value if isinstance(value, str | int | float) else json.dumps(value)
