"""Savings for the processes that are ours alone: the command, a stage, a worker."""

import atexit
import gc
import sys
from typing import Any


def lighten(*, needs_dask: bool = False) -> None:
    """Call before xarray is imported: it loads Dask if it can, at 40 MB and half a second."""
    if not needs_dask and not {"xarray", "dask"} & sys.modules.keys():
        absent: Any = None
        sys.modules.update(dask=absent, distributed=absent)
    atexit.register(gc.freeze)  # a last collection of all modules takes half a second
