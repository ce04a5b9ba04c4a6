"""The `emtpop` command, and `python -m emtpop`."""

import atexit
import gc
import sys
from typing import Any

from emtpop.commands.cli import main


def run() -> None:
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # xarray loads Dask wherever it is installed, which costs 40 MB and half a second.
        absent: Any = None
        sys.modules.update(dask=absent, distributed=absent)
    atexit.register(gc.freeze)  # a last collection of all modules takes half a second
    main()


if __name__ == "__main__":
    run()
