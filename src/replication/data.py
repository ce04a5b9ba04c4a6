"""The pipeline's results under `data/`, relative to the working directory."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from emtpop.common.storage import new_file, write_table, write_text

DATA = Path("data")
# Every study runs as configured, and again at a higher resolution to estimate its error.
LEVELS = ("default", "refined")
DIGITS = 6


def group_names(count: int) -> list[str]:
    """Further levels of a study of random cells: the independent groups that make it up."""
    return [f"group_{number}" for number in range(count)]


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


def label(value: Any) -> Any:
    """A setting as one table cell."""
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return value if isinstance(value, str | int | float) else json.dumps(value)


def save_solved(name: str, rows: Any) -> None:
    """An unrounded table for the DVC cache, from which a cheap stage writes what is in git."""
    write_text(DATA / "solved" / f"{name}.json", json.dumps(pd.DataFrame(rows).to_dict("list")))


def solved(name: str) -> pd.DataFrame:
    return pd.DataFrame(json.loads((DATA / "solved" / f"{name}.json").read_bytes()))
